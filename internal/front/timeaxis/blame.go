package timeaxis

import (
	"fmt"
	"io"
	"os"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
)

// blame returns an error about the time of a row, with its place in the file.
func (a *Axis) blame(row int, cause string) error {
	switch {
	case a.Long:
		return a.blameList(a.times.words[row], cause)
	case a.file.Stored.Parquet != nil:
		return fmt.Errorf("%s: row %d: %s", a.name, row+1, cause)
	}
	return text.Errorf(a.name, a.file.LineOf(row), "%s", cause)
}

// blameList is blame for a list, whose lines are not kept. It looks for the word again, if the file can be read twice.
func (a *Axis) blameList(word, cause string) error {
	line := 0
	find := func(r *delimited.Record) error {
		for j := range r.Cells {
			if r.Label(j) == word {
				line = r.Line
				return io.EOF
			}
		}
		return nil
	}
	if info, err := os.Stat(a.name); err == nil && info.Mode().IsRegular() && a.name != "-" {
		text.With(a.name, func(f *text.File) (any, error) { return nil, matrix.EachRecord(f, delimited.Options{}, find) })
	}
	if line == 0 {
		return fmt.Errorf("%s: %s", a.name, cause)
	}
	return text.Errorf(a.name, line, "%s", cause)
}
