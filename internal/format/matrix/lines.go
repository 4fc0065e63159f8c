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
	out     *bufio.Writer
	point   byte // the decimal mark
	skipped int  // cells to leave out at the start of each line
	cells   int  // cells so far in this line
	line    []byte
}

// writeLines writes the header, if there is one, and then the lines that rows makes.
func writeLines(w io.Writer, point byte, header []string, skipped int, rows func(*lines) error) error {
	l := &lines{out: bufio.NewWriterSize(w, 1<<16), point: point}
	if header != nil {
		for _, name := range header {
			addCell(l, name, false)
		}
		l.end() // Flush reports any error.
	}
	l.skipped = skipped
	if err := rows(l); err != nil {
		return err
	}
	return l.out.Flush()
}

// addCell appends a cell to the current line. Text is quoted, and its line ends become spaces.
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

// end writes the current line, without its last separator, and starts the next.
func (l *lines) end() error {
	_, err := l.out.Write(append(l.line[:max(0, len(l.line)-1)], '\n'))
	l.line = l.line[:0]
	l.cells = 0
	return err
}

// linesAsRows rewords an error for a file that has rows and no lines. above is 1 if a header was added.
func linesAsRows(name string, above int, err error) error {
	rest, ok := strings.CutPrefix(err.Error(), name)
	if !ok {
		return err
	}
	places := regexp.MustCompile(`^:\d+| on line \d+`)
	reword := func(place string) string {
		line, _ := strconv.Atoi(place[strings.LastIndexAny(place, ": ")+1:])
		switch {
		case place[0] != ':':
			return fmt.Sprintf(" in row %d", line-above)
		case line > above:
			return fmt.Sprintf(": row %d", line-above)
		}
		return ""
	}
	return errors.New(name + places.ReplaceAllStringFunc(rest, reword))
}

// writeLines gives a line for each row of an array, whose entries are in C order, or for
// each entry of a sparse matrix.
func (m *Matrix) writeLines(l *lines) error {
	var cell []byte
	add := func(x float64) {
		cell = strconv.AppendFloat(cell[:0], x, 'f', -1, 64)
		addCell(l, cell, true)
	}
	if m.Sparse {
		for k, x := range m.Values {
			add(float64(m.Row[k] + 1))
			add(float64(m.Col[k] + 1))
			add(x)
			if err := l.end(); err != nil {
				return err
			}
		}
		return nil
	}
	k := 0 // the next entry
	for i := range m.Rows {
		for j := range m.Cols {
			if k < len(m.Values) && int(m.Row[k]) == i && int(m.Col[k]) == j {
				add(m.Values[k])
				k++
			} else {
				addCell(l, "NA", false)
			}
		}
		if err := l.end(); err != nil {
			return err
		}
	}
	return nil
}
