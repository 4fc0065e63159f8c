package lowrank

import (
	"io"

	"github.com/lowrank/lowrank/internal/conic"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// ReadSDPA reads a problem in SDPA's sparse format, gzipped or not. Errors start
// with name and the line.
func ReadSDPA(name string, r io.Reader) (*problem.SDP, error) {
	f, err := text.New(name, r)
	if err != nil {
		return nil, err
	}
	return sdpa.Read(f)
}

// WriteSDPA writes p in SDPA's sparse format. The format has only equations, so
// inequalities get slacks in one more block. Rank and Loss are left out.
func WriteSDPA(w io.Writer, p *problem.SDP) error {
	if err := p.Check(); err != nil {
		return err
	}
	return sdpa.Write(w, conic.WithSlacks(p))
}
