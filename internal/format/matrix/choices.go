package matrix

import (
	"bytes"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
)

// ReadChoices is Read for a file that says who chose what. A dense array of two or three columns is a list.
func ReadChoices(f *text.File, o delimited.Options) (*Matrix, error) {
	o.Choices = true
	s, err := Open(f, o)
	switch {
	case err != nil:
		return nil, err
	case s == nil:
		return fromAnyText(f, o)
	case s.Array != nil && !s.Array.Sparse && o.Layout == "" && (s.Width == 2 || s.Width == 3):
		return s.asList(o)
	}
	return s.Matrix(o)
}

// ReadNames reads a file that has one of the known names on each line, perhaps among other cells. It may be empty.
func ReadNames(f *text.File, known []string, o delimited.Options) ([]string, error) {
	o.Layout = delimited.Names
	s, err := Open(f, o)
	if err != nil {
		return nil, err
	}
	var m *Matrix
	if s != nil {
		m, err = s.Matrix(o)
	} else {
		head, _ := f.Peek(f.Size())
		if len(bytes.TrimSpace(head)) == 0 {
			return nil, nil
		}
		if hasWholeLines(string(head), known) {
			o.Separator = '\t'
			o.Skip = new(0)
		}
		m, err = fromText(f, o)
	}
	if err != nil {
		return nil, err
	}
	if m.Sparse {
		m.keepListedRows()
	}
	return m.Rows, nil
}

// hasWholeLines reports whether each line is one name, so that a space or a comma in it is no separator.
func hasWholeLines(head string, known []string) bool {
	lines := map[string]bool{}
	for line := range strings.Lines(head) {
		lines[strings.TrimSpace(line)] = true
	}
	spacesOnly := !strings.ContainsAny(head, ",;|")
	return slices.ContainsFunc(known, func(name string) bool { return lines[name] || spacesOnly && strings.Contains(name, " ") })
}
