// Package libsvm reads LIBSVM text: lines of a label, then index:value for each
// feature that is not zero.
package libsvm

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/lowrank/lowrank/internal/format/text"
)

// maxIndex bounds the columns that a file may claim.
const maxIndex = 10_000_000

// The bytes that a value, and a row or column with its name, take at the peak of reading.
const (
	entryBytes = 40
	nameBytes  = 64
)

// A File lists the nonzeros of a table whose rows have labels.
type File struct {
	Labels []string
	// Cols counts the columns. Column 0 has the index Base, which is 1 unless the file uses 0.
	Cols, Base int
	Row, Col   []int32
	Values     []float64
}

// start matches the top of a LIBSVM file, as far as its first feature.
var start = sync.OnceValue(func() *regexp.Regexp {
	const (
		preamble = `\A(\s*(#.*|[^\s:,;]+[ \t]*)[\r\n])*` // comments, and rows that have only a label
		label    = `\s*[^\s:,;]+[ \t]+`
		query    = `((?i:qid):\d+[ \t]+)?`
		feature  = `\d+:[-+.\deE]+`
		another  = `(,\d+)?[ \t]+\d+:[-+.,\deE]*(\s|\z)`
		lineEnd  = `[ \t]*(#|[\r\n]|\z)`
	)
	return regexp.MustCompile(preamble + label + query + feature + `(` + another + `|` + lineEnd + `)`)
})

// Starts reports whether head is the start of a LIBSVM file.
func Starts(head []byte) bool { return bytes.IndexByte(head, ':') >= 0 && start().Match(head) }

func isWord(label string) bool {
	_, ok := text.Number([]byte(label), '.')
	return !ok
}

// Read reads a whole file.
func Read(f *text.File) (*File, error) {
	if err := f.Decode(); err != nil {
		return nil, err
	}
	m := &File{Base: 1}
	lines := text.Lines(f, text.MaxLine)
	firstLine := 0
	for line := 1; lines.Scan(); line++ {
		content, _, _ := strings.Cut(lines.Text(), "#")
		content = strings.TrimSpace(content)
		if content == "" {
			continue
		}
		firstLine = cmp.Or(firstLine, line)
		label := content
		if end := strings.IndexFunc(content, unicode.IsSpace); end > 0 {
			label = content[:end]
		}
		if strings.Contains(label, ":") {
			return nil, text.Errorf(f.Name, line, "the line starts with %s; it needs a label first", text.Quote(label))
		}
		last := -1
		for word := range strings.FieldsSeq(content[len(label):]) {
			before, after, _ := strings.Cut(word, ":")
			if strings.EqualFold(before, "qid") {
				continue
			}
			index, errIndex := strconv.Atoi(before)
			x, ok := text.Number([]byte(after), '.')
			switch {
			case errIndex != nil || !ok:
				return nil, text.Errorf(f.Name, line, "%s is not index:value with a finite value and a point for its decimal mark",
					text.Quote(word))
			case index <= last || index > maxIndex:
				return nil, text.Errorf(f.Name, line, "the index of %s is out of place; indices must rise along a line, up to %d",
					text.Quote(word), maxIndex)
			}
			last = index
			m.Base = min(m.Base, index)
			m.Cols = max(m.Cols, index+1)
			m.Row = append(m.Row, int32(len(m.Labels)))
			m.Col = append(m.Col, int32(index))
			m.Values = append(m.Values, x)
			bytesEach := entryBytes + nameBytes*float64(len(m.Labels))/float64(len(m.Values))
			if err := text.Room(f.Name, len(m.Values), "values", bytesEach); err != nil {
				return nil, err
			}
		}
		m.Labels = append(m.Labels, strings.Clone(label))
		if err := text.Room(f.Name, len(m.Labels), "rows", nameBytes); err != nil {
			return nil, err
		}
	}
	if lines.Err() != nil {
		return nil, text.Fail(f.Name, lines.Err())
	}
	if len(m.Values) == 0 {
		return nil, text.Errorf(f.Name, 1, "the file has no features")
	}
	if m.Row[0] > 0 && isWord(m.Labels[0]) && !slices.ContainsFunc(m.Labels[m.Row[0]:], isWord) {
		return nil, text.Errorf(f.Name, firstLine,
			"%s looks like a title, for the labels below are numbers; remove it, or put # before it",
			text.Quote(m.Labels[0]))
	}
	if err := text.Fits(f.Name, m.Cols, "columns", nameBytes); err != nil {
		return nil, err
	}
	for k := range m.Col {
		m.Col[k] -= int32(m.Base)
	}
	m.Cols -= m.Base
	return m, nil
}
