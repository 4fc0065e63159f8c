package delimited

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
)

// A source is a file whose dialect is known.
type source struct {
	blockReader
	point      byte       // the decimal mark
	skipped    int        // lines before the first record
	firstLine  int        // the line of that record
	width      int        // its cells, with any that trailing separators make
	sample     [][]string // the first records, without those cells
	starts     []int      // the line of each, counting from 1 within rest
	codes      missingCodes
	mixed      bool // whether a table may hold words as data
	timed      bool // whether such a table may be a series
	guessedIDs bool // whether only a header of ids marks the first column as labels
}

// maxRecords is the most records in the sample.
const maxRecords = 500

// newSource finds the dialect of f, and passes over whatever stands above the header or the data.
func newSource(f *text.File, o Options) (*source, error) {
	if err := f.Decode(); err != nil {
		return nil, err
	}
	if o.Skip == nil {
		if err := text.RefuseMarket(f); err != nil {
			return nil, err
		}
	}
	src := &source{blockReader: blockReader{file: f, separator: o.Separator}, mixed: o.Mixed, timed: o.Timed}
	if err := src.skipPreamble(o.Skip); err != nil {
		return nil, err
	}
	given := src.separator
	if err := src.takeSample(given, o); err != nil || o.Skip != nil {
		return src, err
	}
	titles := src.titleRecords(o)
	if titles == 0 {
		return src, nil
	}
	for range src.starts[titles] - 1 {
		src.dropLine()
	}
	hasText := func(record []string) bool { return filled(record) > 0 }
	if o.Warn != nil && slices.ContainsFunc(src.sample[:titles], hasText) {
		o.Warn(text.TitleNote(f.Name, src.skipped+1))
	}
	return src, src.takeSample(given, o)
}

// peekLine returns the first line of rest, and its length with its end.
func (src *source) peekLine() (line []byte, length int) {
	end := bytes.IndexAny(src.rest, "\r\n")
	switch {
	case end < 0:
		return src.rest, len(src.rest)
	case bytes.HasPrefix(src.rest[end:], []byte("\r\n")):
		return src.rest[:end], end + 2
	}
	return src.rest[:end], end + 1
}

func (src *source) dropLine() {
	_, length := src.peekLine()
	src.rest = src.rest[length:]
	src.skipped++
	src.lines++
}

// readAhead reads until rest holds a block's worth of text and some whole lines, or all that is left.
func (src *source) readAhead(lines int) error {
	ends := func() int { return max(bytes.Count(src.rest, []byte{'\n'}), bytes.Count(src.rest, []byte{'\r'})) }
	n := max(blockBytes, len(src.rest))
	for !src.done && (len(src.rest) < blockBytes || ends() < lines) {
		if len(src.rest) >= text.MaxLine {
			if ends() == 0 {
				return src.tooLong()
			}
			break
		}
		if err := cmp.Or(src.fill(nil, n), src.checkWidth()); err != nil {
			return err
		}
		n = min(2*n, text.MaxLine)
	}
	return nil
}

// skipPreamble drops the lines asked for, then blank lines, comments and Excel's "sep=" line.
func (src *source) skipPreamble(skip *int) error {
	for {
		line, length := src.peekLine()
		if length == len(src.rest) && !src.done {
			if err := src.readAhead(2); err != nil {
				return err
			}
			line, length = src.peekLine()
		}
		hint := text.SeparatorHint(line)
		asked := skip != nil && src.skipped < *skip
		blank := len(bytes.TrimLeft(line, " ")) == 0
		comment := bytes.HasPrefix(line, []byte("# "))
		preamble := asked || blank || comment || hint != 0
		if length == 0 || !preamble {
			return nil
		}
		src.separator = cmp.Or(src.separator, hint)
		src.dropLine()
	}
}

// takeSample splits the first records, and finds the separator if it is 0, and the decimal mark.
func (src *source) takeSample(separator byte, o Options) error {
	const (
		minRecords = 3
		maxSampled = 1 << 20 // cells, once the sample has minRecords
	)
	if err := src.readAhead(minRecords); err != nil {
		return err
	}
	src.separator = separator
	if separator == 0 {
		src.separator = src.guessSeparator()
		if src.separator == ',' {
			decimal, err := src.commasAreDecimal(o)
			if err != nil {
				return err
			}
			if decimal {
				src.separator = spaces
			}
		}
	}
	src.sample, src.starts = nil, nil
	s := newScanner(src.rest, src.separator)
	used := 1 // the columns up to the last that holds anything
	cells := 0
	for len(src.sample) < maxRecords && (cells < maxSampled || len(src.sample) < minRecords) && s.next() {
		mayBeCut := !src.done && s.at >= len(src.rest)
		if mayBeCut && src.sample != nil {
			break
		}
		cells += len(s.cells)
		if len(s.cells) > maxCells {
			return text.Errorf(src.file.Name, src.skipped+s.line, "%s", tooWide())
		}
		if s.unclosed && src.done && s.at == len(src.rest) { // The quote swallowed the lines that would show the layout.
			return text.Errorf(src.file.Name, src.skipped+s.line, "%s", unclosedQuote)
		}
		if err := text.Fits(src.file.Name, len(s.cells), "columns", 2*nameBytes); err != nil {
			return err
		}
		record := make([]string, len(s.cells))
		for i, cell := range s.cells {
			record[i] = string(cell)
		}
		src.sample = append(src.sample, record)
		src.starts = append(src.starts, s.line)
		used = max(used, s.width())
	}
	if src.sample == nil {
		return text.Errorf(src.file.Name, 1, "the file is empty; it needs (row, column, value) lines or a table of numbers")
	}
	src.firstLine = src.skipped + src.starts[0]
	src.width = len(src.sample[0])
	// A few blank columns at the right come from trailing separators. More belong to a sparse table.
	const maxSpare = 3
	if src.width-used <= maxSpare || o.Full {
		for i, record := range src.sample {
			src.sample[i] = record[:min(used, len(record))]
		}
	}
	src.point = o.Decimal
	if src.point == 0 {
		src.point = src.guessPoint()
	}
	src.codes = newMissingCodes(o.Missing, src.point)
	return nil
}

// guessSeparator picks the separator that splits most of the first lines. Among
// near equals it takes the one least likely to stand inside a cell.
func (src *source) guessSeparator() byte {
	const records = 50
	best := byte(',')
	bestScore := 0
	for _, separator := range []byte{colons, '\t', ';', '|', ',', spaces} {
		s := newScanner(src.rest, separator)
		score := 0
		for n := 0; n < records && s.next(); n++ {
			if len(s.cells) > 1 && !s.unclosed {
				score++
			}
		}
		// Names and dates hold spaces too, so a few bad lines must not hand spaces the win.
		if score > bestScore+bestScore/3 && (separator != spaces || score > 2*bestScore) {
			best, bestScore = separator, score
		}
	}
	return best
}

// commasAreDecimal reports whether each comma stands within a number, in a file of
// spaced columns or of one column.
func (src *source) commasAreDecimal(o Options) (bool, error) {
	const records = 50
	s := newScanner(src.rest, spaces)
	width := 0
	named := false // whether the first line is a heading
	commas := 0
	for n := 0; n < records && s.next() && (src.done || s.at < len(src.rest)); n++ {
		numbers := 0
		for _, cell := range s.cells {
			_, k := parseCell(cell, ',')
			comma := bytes.Count(cell, []byte{','})
			commas += comma
			strayComma := comma > 0 && (k == words || cell[0] == ',' || cell[len(cell)-1] == ',')
			if s.unclosed || strayComma {
				return false, nil
			}
			if k != words {
				numbers++
			}
		}
		switch {
		case n == 0 && numbers == 0:
			named = true
		case width != 0 && len(s.cells) != width:
			return false, nil
		case numbers < min(2, len(s.cells)) && !named && o.Decimal != ',':
			return false, nil // The comma of "Sensor 1,5" is a separator.
		default:
			width = len(s.cells)
		}
	}
	switch {
	case commas == 0 || o.Decimal == '.' || width < 2 && o.Layout == Pairs:
		return false, nil
	case width == 1 && named && o.Decimal == 0:
		return false, text.Errorf(src.file.Name, src.skipped+1,
			"below this heading, each line could be one number or two; pass --decimal comma for one, or --skip %d for two",
			src.skipped+1)
	}
	return width > 1 || o.Decimal == ',', nil
}

// guessPoint returns a comma if more of the sample's numbers show one than a point.
func (src *source) guessPoint() byte {
	votes := 0
	for _, record := range src.sample {
		for _, typed := range record {
			cell := []byte(typed)
			if text.ShowsComma(cell) {
				votes++
			} else if _, ok := text.Number(cell, '.'); ok && bytes.IndexByte(cell, '.') >= 0 {
				votes--
			}
		}
	}
	if votes > 0 {
		return ','
	}
	return '.'
}

// filled counts the cells that are not empty.
func filled(record []string) (n int) {
	for _, cell := range record {
		if cell != "" {
			n++
		}
	}
	return n
}

// titleRecords returns how many records at the top are a title, notes or empty rows.
// It passes over nothing that could well be data.
func (src *source) titleRecords(o Options) int {
	const maxTitle = 20
	widest := 0
	for _, record := range src.sample[min(maxTitle, len(src.sample)/2):] {
		widest = max(widest, len(record))
	}
	// These describe the records passed so far, leaving out the empty ones.
	fullest := 0  // the most cells that one of them fills
	short := true // whether all are too short to be lines of the table
	last := 0     // the place of the last
	for n, record := range src.sample[:min(maxTitle, len(src.sample))] {
		cells := filled(record)
		if cells == 0 {
			continue
		}
		tableWide := len(record) >= widest-1 && cells >= min(2, widest)
		unlikeAbove := cells > fullest || fullest > widest
		if n > 0 && tableWide && unlikeAbove {
			// The data would start here. The fuller the records above, the more evidence it takes to drop them.
			below := *src
			below.sample = src.sample[n:]
			top := below.profile(record)
			header := len(below.sample) > 1 && (below.arrangeTable(Options{}).Header || below.listHasHeader(o))
			if o.Header != nil {
				header = header && *o.Header
			}
			gap := src.starts[n] > src.starts[last]+1
			var isTitle bool
			switch fullest {
			case 0: // Empty records are rows of missing values only in a bare table that may have gaps.
				a, _ := below.arrange(o)
				isTitle = header || o.Full || a.Layout != Table || a.Labels
			case 1:
				onlyNumbers := top.words == 0 && below.column(0).words == 0
				isTitle = header || gap || short && widest > 2 || onlyNumbers
			default:
				isTitle = header && top.words >= len(record)-1 && (gap || short)
			}
			if isTitle {
				return n
			}
			return 0
		}
		if _, k := parseCell([]byte(record[0]), src.point); k == numeric || cells == widest {
			return 0
		}
		fullest = max(fullest, cells)
		short = short && len(record) < widest
		last = n
	}
	return 0
}
