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
	return fmt.Errorf("%s: several processes can share only a list in an uncompressed text file, not in UTF-16, with LF or CRLF line ends; convert it, or use one process", name)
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

// Share moves f to this process's part of the lines below the first skip, and calls read,
// which counts lines from the start of that part. All processes then get the first error
// of any, at its line in the whole file. before is this process's error so far.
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
	if above := skip + g.Before(part.lines); err != nil {
		if fault, ok := errors.AsType[lineError](err); ok {
			fault.line += above
			err = fault
		}
	}
	return g.Agree(err)
}

func (f *File) part(g *cluster.Group, skip int) (io.Reader, error) {
	raw, ok := f.closer.(*os.File)
	if !ok || f.packed {
		return nil, NotShareable(f.Name)
	}
	info, err := raw.Stat()
	head := make([]byte, 1<<16)
	n, _ := raw.ReadAt(head, 0)
	if _, wide := utf16Order(head[:min(n, 512)]); err != nil || !info.Mode().IsRegular() || wide ||
		bytes.IndexByte(head, '\n') < 0 && bytes.IndexByte(head, '\r') >= 0 {
		return nil, NotShareable(f.Name)
	}
	// after returns the place that follows some line ends from at on.
	after := func(at int64, lines int) int64 {
		for r := bufio.NewReader(io.NewSectionReader(raw, at, info.Size()-at)); lines > 0 && at < info.Size() && err == nil; {
			var line []byte
			if line, err = r.ReadSlice('\n'); err == nil {
				lines--
			} else if err == bufio.ErrBufferFull || err == io.EOF && at+int64(len(line)) == info.Size() {
				err = nil
			}
			at += int64(len(line))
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
