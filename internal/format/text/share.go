package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// NotShareable is the refusal of a file that several processes cannot divide by its lines.
func NotShareable(name string) error {
	return fmt.Errorf("%s: several processes can share only a list in an uncompressed text file, not in UTF-16, "+
		"with LF or CRLF line ends; convert it, or use one process",
		name)
}

// A lineCounter counts the line ends that pass through it.
type lineCounter struct {
	io.Reader
	lines int
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.lines += bytes.Count(p[:n], []byte{'\n'})
	return n, err
}

// Share moves f to this process's part of the lines that follow the first skip lines, and calls read,
// which counts lines from the start of that part. If any process fails, all get the first error,
// at its line in the whole file. before is an error that this process has met already, or nil.
func (f *File) Share(g *cluster.Group, skip int, before error, read func() error) error {
	part := &lineCounter{}
	if before == nil {
		part.Reader, before = f.part(g, skip)
	}
	if err := g.Agree(before); err != nil {
		return err
	}
	f.Reader = bufio.NewReader(part)
	f.decoded = false
	err := f.Decode()
	if err == nil {
		err = read()
	}
	above := skip + g.Before(part.lines) // Every process must make this call, with or without an error.
	if fault, ok := errors.AsType[lineError](err); ok {
		fault.line += above
		err = fault
	}
	return g.Agree(err)
}

// part returns a reader of this process's share of the bytes, cut at line ends.
func (f *File) part(g *cluster.Group, skip int) (io.Reader, error) {
	raw, ok := f.closer.(*os.File)
	if !ok || f.packed {
		return nil, NotShareable(f.Name)
	}
	info, err := raw.Stat()
	head := make([]byte, 1<<16)
	n, _ := raw.ReadAt(head, 0)
	_, isUTF16 := utf16Order(head[:min(n, 512)])
	endsInCR := bytes.IndexByte(head, '\n') < 0 && bytes.IndexByte(head, '\r') >= 0
	if err != nil || !info.Mode().IsRegular() || isUTF16 || endsInCR {
		return nil, NotShareable(f.Name)
	}
	// after returns the place that follows the given number of line ends, from at on. It leaves a failure in err.
	after := func(at int64, lines int) int64 {
		r := bufio.NewReader(io.NewSectionReader(raw, at, info.Size()-at))
		for lines > 0 && at < info.Size() && err == nil {
			var line []byte
			line, err = r.ReadSlice('\n')
			at += int64(len(line))
			if err == nil {
				lines--
			} else if err == bufio.ErrBufferFull || err == io.EOF && at == info.Size() {
				err = nil
			}
		}
		return at
	}
	first := after(0, skip)
	start := func(p int) int64 {
		if lo, _ := g.Part(int(info.Size()-first), p); lo > 0 {
			return after(first+int64(lo)-1, 1)
		}
		return first
	}
	from, to := start(g.Rank()), start(g.Rank()+1)
	if err != nil {
		return nil, Fail(f.Name, err)
	}
	f.stored = counter{Reader: io.NewSectionReader(raw, from, to-from)}
	f.size = to - from
	return &f.stored, nil
}
