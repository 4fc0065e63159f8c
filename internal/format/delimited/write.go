package delimited

import (
	"bytes"
	"io"
	"strconv"
	"strings"
)

// A Writer writes CSV or TSV one cell at a time.
type Writer struct {
	out       io.Writer
	separator byte
	line      []byte
	err       error
}

// NewWriter separates cells by tabs if name ends in .tsv, and otherwise by commas.
func NewWriter(out io.Writer, name string) *Writer {
	if strings.HasSuffix(strings.ToLower(name), ".tsv") {
		return &Writer{out: out, separator: '\t'}
	}
	return &Writer{out: out, separator: ','}
}

// Label adds cells of text. One that a spreadsheet would run as a formula gets a
// leading apostrophe, which this package's readers take off again.
func (w *Writer) Label(labels ...string) *Writer {
	for _, label := range labels {
		if wouldRun([]byte(label)) {
			label = "'" + label
		}
		hasSeparator := strings.ContainsAny(label, "\",;|\t\r\n") || strings.Contains(label, "::")
		if hasSeparator || strings.Trim(label, " ") != label || strings.HasPrefix(label, "# ") {
			label = `"` + strings.ReplaceAll(label, `"`, `""`) + `"`
		}
		w.line = append(append(w.line, label...), w.separator)
	}
	return w
}

// Number adds cells with the fewest digits that read back exactly.
func (w *Writer) Number(values ...float64) *Writer {
	for _, x := range values {
		w.line = append(AppendNumber(w.line, x), w.separator)
	}
	return w
}

// AppendNumber appends x with the fewest digits that read back exactly.
func AppendNumber(to []byte, x float64) []byte {
	format := byte('g')
	if size := max(x, -x); size >= 1e-4 && size < 1e15 {
		format = 'f'
	}
	return strconv.AppendFloat(to, x, format, -1, 64)
}

// SpellsMissing reports whether a cell is empty, or one of the usual words for a missing value.
func SpellsMissing(cell []byte) bool {
	_, k := parseCell(cell, '.')
	return k == missing
}

// Digits adds a number as it was typed, with a point for its decimal mark.
func (w *Writer) Digits(cell []byte) *Writer {
	at := len(w.line)
	w.line = append(append(w.line, cell...), w.separator)
	if comma := bytes.IndexByte(cell, ','); comma >= 0 {
		w.line[at+comma] = '.'
	}
	return w
}

// End finishes a line of at least one cell, and returns the first error so far.
func (w *Writer) End() error {
	w.line[len(w.line)-1] = '\n'
	if w.err == nil {
		_, w.err = w.out.Write(w.line)
	}
	w.line = w.line[:0]
	return w.err
}
