package delimited

import (
	"github.com/lowrank/lowrank/internal/format/text"
)

// A Record is a line of a file, in cells. It is valid only during the call that gets it.
type Record struct {
	file  string
	Line  int
	Cells [][]byte // without the empty ones at the end
	point byte
}

// Label returns cell j as text.
func (r *Record) Label(j int) string { return string(unescape(r.Cells[j])) }

// Number returns cell j as a finite number.
func (r *Record) Number(j int) (float64, error) {
	x, k := parseCell(r.Cells[j], r.point)
	if k != numeric {
		return 0, r.Errorf("%s", notANumber(r.Cells[j], j, r.point))
	}
	return x, nil
}

// Errorf returns an error that names the record's file and line.
func (r *Record) Errorf(format string, args ...any) error {
	return text.Errorf(r.file, r.Line, format, args...)
}

// EachRecord calls do on each line of f that is not empty, and stops at the first error.
func EachRecord(f *text.File, o Options, do func(*Record) error) error {
	o.Layout = Pairs
	src, err := newSource(f, o)
	if err != nil {
		return err
	}
	var block []byte
	r := &Record{file: f.Name, point: src.point}
	for line := src.skipped; !src.done || len(src.rest) > 0; {
		if block, err = src.next(block); err != nil {
			return err
		}
		s := newScanner(block, src.separator)
		for s.next() {
			r.Line = line + s.line
			r.Cells = s.cells[:s.width()]
			if s.unclosed {
				return r.Errorf("%s", unclosedQuote)
			}
			if len(r.Cells) > 0 {
				if err := do(r); err != nil {
					return err
				}
			}
		}
		line += s.lines
	}
	return nil
}
