// Package delimited reads and writes CSV and its relatives: lists of (row,
// column, value) triples, lists of pairs, and tables with blanks.
//
// It has its own scanner because encoding/csv knows neither "::" nor runs of
// spaces, and cannot share a file among cores; BenchmarkReadTriples compares them.
package delimited

import (
	"bytes"
	"io"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// The separators that are not one literal byte.
const (
	spaces = ' ' // any run of spaces and tabs
	colons = ':' // MovieLens's "::"
)

// A scanner splits whole records that are in memory into trimmed cells.
type scanner struct {
	data      []byte
	at        int
	separator byte
	line      int // of the record last returned, counting from 1 within data
	lines     int // line ends passed
	cells     [][]byte
	unclosed  bool      // the last record has a quote that does not end properly
	keepEmpty bool      // an empty line is a record too
	start     int       // where the last record starts
	stops     [256]bool // the bytes that can end a cell
}

func newScanner(data []byte, separator byte) *scanner {
	s := &scanner{data: data, separator: separator}
	s.stops['\n'] = true
	s.stops['\r'] = true
	s.stops[separator] = true
	s.stops['\t'] = separator == spaces || separator == '\t'
	return s
}

// next moves to the next record, and passes over empty lines unless keepEmpty is set.
// The record's cells are valid until the call after.
func (s *scanner) next() bool {
	for s.at < len(s.data) {
		s.line = s.lines + 1
		s.cells = s.cells[:0]
		s.unclosed = false
		s.start = s.at
		s.record()
		if len(s.cells) > 1 || len(s.cells[0]) > 0 || s.unclosed {
			return true
		}
		if s.keepEmpty && !s.endsLineAbove() {
			return true
		}
	}
	return false
}

// endsLineAbove reports whether the last record is only the rest of a line end "\r\r\n",
// which comes of converting "\n" to "\r\n" twice.
func (s *scanner) endsLineAbove() bool {
	return s.start > 0 && bytes.HasPrefix(s.data[s.start-1:], []byte("\r\r\n"))
}

// hasQuote reports whether the last record was typed with a quote.
func (s *scanner) hasQuote() bool { return bytes.IndexByte(s.data[s.start:s.at], '"') >= 0 }

// padding reports whether c is trimmed from the ends of a cell.
func (s *scanner) padding(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

// record appends the cells of the record at s.at to s.cells, and moves past it.
func (s *scanner) record() {
	data, at := s.data, s.at
	for {
		for at < len(data) && data[at] <= ' ' && s.padding(data[at]) {
			at++
		}
		start := at
		var quoted []byte
		if at < len(data) && data[at] == '"' {
			quoted, at = s.quoted(at + 1)
			start = at
		}
		for ; at < len(data); at++ {
			// A single colon is text.
			if c := data[at]; s.stops[c] && (c != colons || at+1 < len(data) && data[at+1] == colons) {
				break
			}
		}
		end := at
		for end > start && data[end-1] <= ' ' && s.padding(data[end-1]) {
			end--
		}
		last := at == len(data) || data[at] == '\n' || data[at] == '\r'
		switch {
		case len(s.cells) > maxCells: // The caller refuses so wide a line, so further cells are not kept.
		case quoted != nil:
			s.cells = append(s.cells, quoted)
			s.unclosed = s.unclosed || end > start
		case end > start || s.separator != spaces || len(s.cells) == 0:
			s.cells = append(s.cells, data[start:end])
		}
		if at == len(data) {
			s.at = at
			return
		}
		// "::" and "\r\n" take two bytes.
		if at+1 < len(data) && (data[at] == colons || data[at] == '\r' && data[at+1] == '\n') {
			at++
		}
		at++
		if last {
			s.at = at
			s.lines++
			return
		}
	}
}

// quoted returns the cell whose text starts at at, and the place after its closing quote.
func (s *scanner) quoted(at int) (cell []byte, end int) {
	doubled := false
	for end = at; ; end += 2 {
		n := bytes.IndexByte(s.data[end:], '"')
		if n < 0 {
			s.unclosed = true
			return s.data[at:], len(s.data)
		}
		end += n
		if end+1 == len(s.data) || s.data[end+1] != '"' {
			break
		}
		doubled = true
	}
	cell = s.data[at:end]
	s.lines += bytes.Count(cell, []byte{'\n'})
	if doubled {
		cell = bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return cell, end + 1
}

const unclosedQuote = `a quote does not close at the end of its cell; inside quotes, write " as ""`

// width returns the number of cells up to the last that is not empty.
func (s *scanner) width() int {
	n := len(s.cells)
	for n > 0 && len(s.cells[n-1]) == 0 {
		n--
	}
	return n
}

const (
	blockBytes = 1 << 18 // the unit of parallel parsing; fits in a core's cache
	maxCells   = 1 << 22 // in a record
)

// A blockReader cuts a file into blocks of whole records.
type blockReader struct {
	file      *text.File
	separator byte
	rest      []byte // read, and not yet handed out
	done      bool
	lines     int // line ends handed out, to place a fault
}

// fill reads until rest holds n bytes or the file ends. It uses buffer's memory if it can.
func (b *blockReader) fill(buffer []byte, n int) error {
	if cap(buffer) < n {
		if err := text.Fits(b.file.Name, n, "bytes of a line", 3); err != nil {
			return err
		}
		buffer = mem.Make[byte](n + n/16) // with room to be used again
	}
	buffer = buffer[:max(n, len(b.rest))]
	have := copy(buffer, b.rest)
	for have < len(buffer) && !b.done {
		got, err := b.file.Read(buffer[have:])
		have += got
		b.done = err == io.EOF
		if err != nil && !b.done {
			return text.Fail(b.file.Name, err)
		}
	}
	b.rest = buffer[:have]
	return nil
}

// next returns the next block, which is empty at the end of the file. buffer is
// an earlier block whose memory may be used again, or nil.
func (b *blockReader) next(buffer []byte) ([]byte, error) {
	for n := len(b.rest) + blockBytes; ; n = min(2*n, text.MaxLine) {
		if err := b.fill(buffer, n); err != nil {
			return nil, err
		}
		if err := b.checkWidth(); err != nil {
			return nil, err
		}
		if cut := b.wholeRecords(); cut > 0 || b.done {
			block := b.rest[:cut]
			b.rest = bytes.Clone(b.rest[cut:])
			b.lines += bytes.Count(block, []byte{'\n'})
			return block, nil
		}
		if n >= text.MaxLine {
			return nil, b.tooLong()
		}
	}
}

func (b *blockReader) tooLong() error {
	return text.Errorf(b.file.Name, b.lines+1,
		"this line runs past the limit of %d MB; look for a stray quote or missing line ends",
		text.MaxLine>>20)
}

func tooWide() string {
	return "this line has more than the limit of " + text.Count(maxCells, "cell") + "; write the matrix as triples"
}

// checkWidth refuses a line of rest that has too many cells, before they are split.
func (b *blockReader) checkWidth() error {
	if len(b.rest) <= maxCells {
		return nil
	}
	at := b.lines
	for line := range bytes.Lines(b.rest) {
		at++
		if len(line) < maxCells {
			continue
		}
		for _, separator := range append([]byte(",;|\t"), b.separator) {
			if separator != spaces && bytes.Count(line, []byte{separator}) >= maxCells {
				return text.Errorf(b.file.Name, at, "%s", tooWide())
			}
		}
	}
	return nil
}

// wholeRecords returns how many bytes of rest certainly end on a record's end.
func (b *blockReader) wholeRecords() int {
	if b.done {
		return len(b.rest)
	}
	if bytes.IndexByte(b.rest, '"') < 0 {
		cut := bytes.LastIndexByte(b.rest, '\n')
		if cut < 0 {
			cut = bytes.LastIndexByte(b.rest[:len(b.rest)-1], '\r')
		}
		return cut + 1
	}
	// A line end may be inside quotes, so the records have to be scanned. The last may be incomplete.
	s := newScanner(b.rest, b.separator)
	for {
		cut := s.at
		s.cells = s.cells[:0]
		if s.at < len(b.rest) {
			s.record()
		}
		if s.at == len(b.rest) {
			return cut
		}
	}
}
