// Package sdpa reads and writes semidefinite programs in SDPA's sparse format, and
// their solutions in CSDP's format or as factors. docs/solve.md specifies them.
package sdpa

import (
	"bufio"
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/text"
)

// maxLine bounds a line, in bytes. A right side of ten million numbers fits.
const maxLine = 256 << 20

// A scanner reads a file line by line, and a line word by word.
type scanner struct {
	*bufio.Scanner
	name string
	line int
	rest []byte // of the line
}

func newScanner(f *text.File) (*scanner, error) {
	if err := f.Decode(); err != nil {
		return nil, err
	}
	return &scanner{Scanner: text.Lines(f, maxLine), name: f.Name}, nil
}

func (s *scanner) fail(format string, args ...any) error {
	if s.Err() != nil {
		return text.Fail(s.name, s.Err())
	}
	return text.Errorf(s.name, max(s.line, 1), format, args...)
}

var separates = func() (table [256]bool) {
	for _, c := range []byte(" \t,;|{}()=") {
		table[c] = true
	}
	return table
}()

// more skips separators, and reports whether the line has another word.
func (s *scanner) more() bool {
	for len(s.rest) > 0 && separates[s.rest[0]] {
		s.rest = s.rest[1:]
	}
	return len(s.rest) > 0
}

// nextLine moves to the next line that is not blank or a comment.
func (s *scanner) nextLine() bool {
	for s.Scan() {
		s.line++
		s.rest = s.Bytes()
		if s.more() && s.rest[0] != '"' && s.rest[0] != '*' {
			return true
		}
	}
	s.rest = nil
	return false
}

// word returns the next word of the line, or nothing.
func (s *scanner) word() []byte {
	s.more()
	n := 0
	for n < len(s.rest) && !separates[s.rest[n]] {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return word
}

// number reads a finite number from the line. Fortran's D is taken for E.
func (s *scanner) number(what string) (float64, error) {
	word := s.word()
	if len(word) == 0 {
		return 0, s.fail("the line ends before %s; it may be cut off", what)
	}
	x, ok := text.Number(word, '.')
	if !ok {
		if at := bytes.IndexAny(word, "dD"); at > 0 {
			x, ok = text.Number(slices.Concat(word[:at], []byte{'e'}, word[at+1:]), '.')
		}
	}
	if !ok {
		return 0, s.fail("%s is %s, which is not a finite number", what, text.Quote(word))
	}
	return x, nil
}

// whole reads a whole number from low to high.
func (s *scanner) whole(what string, low, high int) (int, error) {
	x, err := s.number(what)
	if err == nil && (x != math.Trunc(x) || x < float64(low) || x > float64(high)) {
		err = s.fail("%s is %v, but must be a whole number from %d to %d", what, x, low, high)
	}
	return int(x), err
}

// list calls read count times, over as many lines as that takes. Words may follow
// on the last line, but not numbers.
func (s *scanner) list(what string, count int, read func() error) error {
	s.rest = nil
	for n := range count {
		if !s.more() && !s.nextLine() {
			return s.fail("the file ends after %d of the %d %s", n, count, what)
		}
		if err := read(); err != nil {
			return err
		}
	}
	if _, err := strconv.ParseFloat(string(s.word()), 64); err == nil {
		return s.fail("this line has more numbers than the %d %s; "+
			"check the counts in the header, and that the decimal mark is a point",
			count, what)
	}
	return nil
}

// numbers reads count numbers. Memory grows with what is there, not with count.
func (s *scanner) numbers(what string, count int) (x []float64, err error) {
	err = s.list(what, count, func() error {
		v, err := s.number("one of the " + what)
		x = append(x, v)
		return cmp.Or(err, text.Room(s.name, len(x), what, 20))
	})
	return x, err
}
