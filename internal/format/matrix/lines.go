package matrix

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// separator can stand beside either decimal mark, and no reader takes it for padding.
const separator = ';'

// lines turns cells into delimited text, one line to a row, so that every format follows
// the very rules of CSV for layouts, headers and labels.
type lines struct {
	out            *bufio.Writer
	point          byte
	skipped, cells int // cells to leave out of each line; cells so far in this one
	line           []byte
}

func writeLines(w io.Writer, point byte, header []string, skipped int, rows func(*lines) error) error {
	l := &lines{out: bufio.NewWriterSize(w, 1<<16), point: point}
	if header != nil {
		for _, name := range header {
			addCell(l, name, false)
		}
		l.end() // an error lasts until Flush
	}
	l.skipped = skipped
	if err := rows(l); err != nil {
		return err
	}
	return l.out.Flush()
}

func addCell[S string | []byte](l *lines, cell S, number bool) {
	l.cells++
	if l.cells <= l.skipped {
		return
	}
	quoted := !number && len(cell) > 0
	if quoted {
		l.line = append(l.line, '"')
	}
	for i := range len(cell) {
		c := cell[i]
		switch {
		case c == '.' && number:
			c = l.point
		case c == '"':
			l.line = append(l.line, c)
		case c == '\n' || c == '\r' || c == 0:
			c = ' '
		}
		l.line = append(l.line, c)
	}
	if quoted {
		l.line = append(l.line, '"')
	}
	l.line = append(l.line, separator)
}

func (l *lines) end() error {
	_, err := l.out.Write(append(l.line[:max(0, len(l.line)-1)], '\n'))
	l.line, l.cells = l.line[:0], 0
	return err
}

// linesAsRows rewords an error for a file that has rows and no lines. above is 1 if a header was added.
func linesAsRows(name string, above int, err error) error {
	rest, ok := strings.CutPrefix(err.Error(), name)
	if !ok {
		return err
	}
	return errors.New(name + regexp.MustCompile(`^:\d+| on line \d+`).ReplaceAllStringFunc(rest, func(place string) string {
		line, _ := strconv.Atoi(place[strings.LastIndexAny(place, ": ")+1:])
		switch {
		case place[0] != ':':
			return fmt.Sprintf(" in row %d", line-above)
		case line > above:
			return fmt.Sprintf(": row %d", line-above)
		}
		return ""
	}))
}

// writeLines gives a line for each row of an array, whose entries are in C order, or for
// each entry of a sparse matrix.
func (m *Matrix) writeLines(l *lines) (err error) {
	var cell []byte
	add := func(x float64) {
		cell = strconv.AppendFloat(cell[:0], x, 'f', -1, 64)
		addCell(l, cell, true)
	}
	k := 0
	for ; m.Sparse && k < len(m.Values) && err == nil; k++ {
		add(float64(m.Row[k] + 1))
		add(float64(m.Col[k] + 1))
		add(m.Values[k])
		err = l.end()
	}
	for i := 0; !m.Sparse && i < len(m.Rows) && err == nil; i++ {
		for j := range m.Cols {
			if k < len(m.Values) && int(m.Row[k]) == i && int(m.Col[k]) == j {
				add(m.Values[k])
				k++
			} else {
				addCell(l, "NA", false)
			}
		}
		err = l.end()
	}
	return err
}
