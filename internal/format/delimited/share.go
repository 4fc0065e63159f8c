package delimited

import (
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// ReadShare reads this process's run of the lines of a file of triples. Rows, Cols and
// Blank are those of the whole file. Each process reads the top of it to learn its dialect.
func ReadShare(g *cluster.Group, path string, o Options) (*Matrix, error) {
	f, err := text.Open(path)
	if err != nil {
		return nil, g.Agree(err)
	}
	defer f.Close()
	m := &Matrix{}
	skip := 0
	src, err := newSource(f, o)
	if err == nil {
		m.Arrangement, err = src.arrange(o)
		skip = src.firstLine - 1
	}
	header := m.Header
	if header {
		skip++
		m.Header = false // The header is in no process's share.
	}
	if err == nil && m.Layout != Triples {
		err = text.NotShareable(f.Name)
	}
	readLines := func() error {
		src.blockReader = blockReader{file: f, separator: src.separator}
		src.skipped = 0
		return src.readList(m, o.Threads)
	}
	if err := f.Share(g, skip, err, readLines); err != nil {
		return nil, err
	}
	m.Header = header
	m.Blank = cluster.Total(g, m.Blank)
	m.Rows = g.Names(m.Rows, m.Row)
	m.Cols = g.Names(m.Cols, m.Col)
	return m, m.finish(src, cluster.Total(g, len(m.Row)), o)
}
