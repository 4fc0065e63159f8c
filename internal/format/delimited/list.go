package delimited

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// The bytes that a reader needs at its peak for each entry and for each name.
const (
	entryBytes = 24
	nameBytes  = 96
)

// maxEntries keeps every entry's place, and every id's code, within 32 bits.
const maxEntries = 2_000_000_000

// A list is a file of triples, pairs or names that is being read.
type list struct {
	*source
	*Arrangement
	tables [2]idTable
	ids    [2]pile[int32]
	values pile[float64]
}

// A chunk is one block of a list, parsed on its own. Its memory is used again in each batch.
type chunk struct {
	ids       [2]idList
	values    []float64
	blanks    []int // the entries whose value is missing
	lines     int
	fault     string // the first error's message, or empty
	faultLine int    // its line within the block
}

// readList parses batches of blocks in parallel, and numbers their ids in order.
func (src *source) readList(m *Matrix, threads int) error {
	l := &list{source: src, Arrangement: &m.Arrangement}
	for role := range l.tables {
		l.tables[role].byName = map[string]int32{}
	}
	buffers := make([][]byte, par.Threads(threads))
	chunks := make([]chunk, max(16, 2*len(buffers)))
	line := src.skipped
	entries := 0
	header := m.Header
	for !src.done || len(src.rest) > 0 {
		batch, err := l.parseBatch(chunks, buffers, header)
		header = false
		for _, c := range batch {
			if c.fault != "" {
				return text.Errorf(src.file.Name, line+c.faultLine, "%s", c.fault)
			}
			line += c.lines
			m.Blank += len(c.blanks)
			entries += len(c.ids[rowRole].codes) - len(c.blanks)
		}
		if err != nil {
			return err
		}
		if entries+m.Blank > maxEntries {
			return text.Errorf(src.file.Name, line, "the file has more than the limit of %s", text.Count(maxEntries, "line"))
		}
		names := len(l.tables[rowRole].names) + len(l.tables[colRole].names)
		if err := text.Fits(src.file.Name, entries+names*(nameBytes/entryBytes), "entries", entryBytes); err != nil {
			return err
		}
		l.store(batch, src.expected(entries), threads)
	}
	m.Rows = l.tables[rowRole].names
	m.Cols = l.tables[colRole].names
	m.Row = l.ids[rowRole].join()
	m.Col = l.ids[colRole].join()
	m.Values = l.values.join()
	if m.Layout == Names {
		m.Col = make([]int32, len(m.Row))
	}
	return nil
}

// expected estimates the entries in the whole file from the number read so far and the share of the file that held them.
func (src *source) expected(entries int) int {
	const margin = 1.08 // for lines that get shorter, and for what the buffers hold
	progress := src.file.Progress()
	if src.done && len(src.rest) == 0 || progress == 0 {
		return entries
	}
	all := margin * float64(entries) / progress
	if all < maxEntries && mem.Fits(all*entryBytes) {
		return int(all)
	}
	return entries
}

// parseBatch reads and parses a block for each chunk, on a thread for each buffer. It
// returns the chunks that it filled before the file ended or failed.
func (l *list) parseBatch(chunks []chunk, buffers [][]byte, header bool) (batch []chunk, err error) {
	var reading sync.Mutex
	taken := 0
	par.For(len(buffers), len(chunks), func(worker, _ int) {
		reading.Lock()
		if err != nil || l.done && len(l.rest) == 0 {
			reading.Unlock()
			return
		}
		buffers[worker], err = l.next(buffers[worker])
		n := taken
		taken++
		reading.Unlock()
		l.parse(&chunks[n], buffers[worker], header && n == 0)
	})
	return chunks[:taken], err
}

// store adds a batch's entries to the piles, less those whose value is missing.
func (l *list) store(batch []chunk, expected, threads int) {
	par.For(threads, l.Layout.roles(), func(_, role int) {
		for n := range batch {
			c := &batch[n]
			if role == valueRole {
				l.values.add(without(c.values, c.blanks), expected)
			} else {
				l.tables[role].renumber(&c.ids[role])
				l.ids[role].add(without(c.ids[role].codes, c.blanks), expected)
			}
		}
	})
}

// without removes the elements at the given places, which are in increasing order. It overwrites x.
func without[T any](x []T, places []int) []T {
	for n, place := range places {
		end := len(x)
		if n+1 < len(places) {
			end = places[n+1]
		}
		copy(x[place-n:], x[place+1:end])
	}
	return x[:len(x)-len(places)]
}

// parse fills a chunk from a block of whole records, and stops at the first fault.
func (l *list) parse(to *chunk, block []byte, header bool) {
	c := *to // Neighbouring chunks share cache lines, so each thread works on a copy.
	defer func() { *to = c }()
	roles := l.Layout.roles()
	needed := slices.Max(l.Places[:]) + 1
	s := newScanner(block, l.separator)
	room := 1 + min(bytes.Count(block, []byte{'\n'}), len(block)/(2*roles))
	for role := range min(roles, len(c.ids)) {
		c.ids[role].codes = slices.Grow(c.ids[role].codes[:0], room)
	}
	c.blanks = c.blanks[:0]
	if roles > valueRole {
		c.values = slices.Grow(c.values[:0], room)
	}
	if header {
		s.next()
	}
	quick := l.Places == [3]int{0, 1, 2} && len(l.codes.numbers) == 0
	for c.fault == "" {
		if quick {
			l.parseNumbered(&c, s)
		}
		if !s.next() {
			break
		}
		c.faultLine = s.line
		switch used := s.width(); {
		case s.unclosed:
			c.fault = unclosedQuote
		case used == 0: // The line holds only separators.
		case len(s.cells) < needed || used > l.width:
			c.fault = wrongWidth(len(s.cells), l.width)
		default:
			l.add(&c, s.cells)
		}
	}
	c.lines = s.lines
}

// parseNumbered takes lines such as "12,345,-6.7" in one pass, as most large files have
// nothing else. It leaves the first line of any other form to the scanner.
func (l *list) parseNumbered(c *chunk, s *scanner) {
	rest := s.data[s.at:]
	separator := s.separator
	step := 1
	if separator == colons {
		step = 2
	}
	separates := func(at int) bool {
		return at > 0 && at+step < len(rest) && rest[at] == separator && rest[at+step-1] == separator
	}
	rows := c.ids[rowRole].codes
	cols := c.ids[colRole].codes
	values := c.values
	for {
		row, at := plainID(rest)
		if !separates(at) {
			break
		}
		col, n := plainID(rest[at+step:])
		at += step + n
		if n == 0 || !separates(at) {
			break
		}
		at += step
		start := at
		for at < len(rest) && !s.stops[rest[at]] {
			at++
		}
		x, ok := text.Number(rest[start:at], l.point)
		for cells := 3; cells < l.width && separates(at); cells++ { // Further cells, such as a timestamp, are skipped.
			at += step
			for at < len(rest) && !s.stops[rest[at]] && rest[at] != '"' {
				at++
			}
		}
		if at < len(rest) && rest[at] == '\r' {
			at++
		}
		if !ok || at == len(rest) || rest[at] != '\n' {
			break
		}
		rows = append(rows, row)
		cols = append(cols, col)
		values = append(values, x)
		rest = rest[at+1:]
	}
	s.at = len(s.data) - len(rest)
	s.lines += len(values) - len(c.values)
	c.ids[rowRole].codes = rows
	c.ids[colRole].codes = cols
	c.values = values
}

func wrongWidth(have, want int) string {
	return fmt.Sprintf("this line has %s, but the first has %d; "+
		"look for a missing or stray separator, or pass --separator or --skip",
		text.Count(have, "cell"), want)
}

// add appends the entry of one record to c, or sets c.fault.
func (l *list) add(c *chunk, cells [][]byte) {
	for role := range c.ids {
		place := l.Places[role]
		if place < 0 {
			continue
		}
		if len(cells[place]) == 0 {
			c.fault = fmt.Sprintf("column %d is blank, but must name the %s; "+
				"remove a line of units or totals, or pass --skip for a title, or --layout table for a table",
				place+1, roleNames[role])
			return
		}
		ids := &c.ids[role]
		ids.codes = append(ids.codes, ids.code(cells[place], &l.tables[role]))
	}
	if place := l.Places[valueRole]; place >= 0 {
		x, k := l.value(cells[place])
		switch k {
		case words:
			c.fault = notAValue(cells[place], place, l.point)
		case missing:
			c.blanks = append(c.blanks, len(c.values))
		}
		c.values = append(c.values, x)
	}
}
