package graph

import (
	"cmp"
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/lowrank/lowrank/internal/format/text"
)

// A line holds the cells of a line of the file that is neither blank nor a comment.
type line struct {
	cells     []string
	number    int
	separator byte
}

// maxCells is more than any line of a graph has; the rest of a line is not split.
const maxCells = 64

// decimalComma matches a spaced edge whose only comma is in its weight, which must not split it.
var decimalComma = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[^\s,;|]+\s+[^\s,;|]+\s+[-+]?\d+,\d+([eE][-+]?\d+)?$`)
})

// next returns the next line, which has no cells at the end of the file.
func (r *reader) next() line {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead = r.ahead[1:]
		return l
	}
	for r.Scan() {
		r.line++
		if r.quick && r.plainEdge(r.Bytes()) {
			continue
		}
		typed := strings.TrimSpace(r.Text())
		if hint := text.SeparatorHint(r.Bytes()); hint != 0 && r.line == 1 {
			r.Separator = cmp.Or(r.Separator, hint)
			continue
		}
		if typed == "" || typed[0] == '#' || typed[0] == '%' || strings.HasPrefix(typed, "//") {
			continue
		}
		l := line{number: r.line, separator: r.Separator}
		if l.separator == 0 {
			l.separator = separatorOf(typed, r.last)
		}
		if endsInQuotes(typed, l.separator) {
			r.unclosed = append(r.unclosed, r.line)
		}
		l.cells = split(typed, l.separator)
		if len(l.cells) > 0 {
			r.last = l.separator
			return l
		}
	}
	return line{}
}

// endsInQuotes reports whether a line's last quote opens a cell. One within a name, as in 12", does not.
func endsInQuotes(typed string, separator byte) bool {
	if strings.Count(typed, `"`)%2 == 0 {
		return false
	}
	typed = strings.ReplaceAll(typed, `""`, "")
	at := strings.LastIndexByte(typed, '"')
	return at == 0 || typed[at-1] == separator || typed[at-1] == ' '
}

// separatorOf guesses a line's separator. That of the line before comes first, and then
// the one least likely to stand in a name.
func separatorOf(typed string, before byte) byte {
	if strings.Contains(typed, `"`) { // Quoted text is masked, so that no separator is found in it.
		quoted := false
		typed = strings.Map(func(c rune) rune {
			quoted = quoted != (c == '"')
			if quoted {
				return '"'
			}
			return c
		}, typed)
	}
	for _, separator := range []byte{before, '\t', ';', ',', '|'} {
		switch {
		case separator == 0 || separator == ' ' || strings.IndexByte(typed, separator) < 0:
		// It is not on this line.
		case separator == '\t' && !strings.ContainsFunc(typed, unicode.IsLetter) && strings.Contains(typed, " "):
		// The line is numbers, aligned by tabs and spaces alike.
		case separator == ',' && before != ',' && decimalComma().MatchString(typed):
		// The comma is the weight's decimal mark.
		case separator == ',' && before != ',' && strings.Count(typed, "|") > 1:
		// The comma is within a cell, and pipes separate the cells.
		case separator == '|' && before != '|' && spacedNames(typed):
			// The pipes are within names.
		default:
			return separator
		}
	}
	return ' '
}

// spacedNames reports whether the pipes of a line are within names, as in "sp|P1|A sp|P2|B 0.5".
func spacedNames(typed string) bool {
	if !strings.Contains(typed, " ") {
		return false
	}
	cells := split(typed, '|')
	if len(cells) != 3 {
		return len(cells) > 3
	}
	isWeight := isNumber(strings.Replace(cells[2], ",", ".", 1))
	return !isWeight && role(cells[2]) < 0
}

func blank(cell string) bool { return cell == "" }

// split returns the trimmed cells of a line, without the empty ones at its end.
func split(typed string, separator byte) (cells []string) {
	switch {
	case strings.Contains(typed, `"`) && strings.Count(typed, string(separator)) < 1<<16:
		quoted := csv.NewReader(strings.NewReader(typed))
		quoted.Comma = rune(separator)
		quoted.LazyQuotes = true
		quoted.TrimLeadingSpace = true
		cells, _ = quoted.Read()
	case separator == ' ':
		cells = make([]string, 0, 4)
		for word := range strings.FieldsSeq(typed) {
			cells = append(cells, word)
			if len(cells) == maxCells {
				break
			}
		}
	default:
		cells = strings.SplitN(typed, string(separator), maxCells)
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	for len(cells) > 0 && strings.Trim(cells[len(cells)-1], string(separator)) == "" {
		cells = cells[:len(cells)-1]
	}
	if separator == '\t' && slices.ContainsFunc(cells, blank) {
		// Several tabs in a row only align the columns, if what is left could be an edge.
		if filled := slices.DeleteFunc(slices.Clone(cells), blank); len(filled) <= 3 {
			cells = filled
		}
	}
	return cells
}

// usualHeaders mark the columns of an edge's two nodes and its weight.
var usualHeaders = [][]string{
	{"source", "from", "src", "node1", "row"},
	{"target", "to", "dst", "node2", "col"},
	{"weight", "value"},
}

const weightRole = 2

// role returns the place in usualHeaders of a cell such as "Node_1", or −1.
func role(cell string) int {
	cell = strings.ToLower(strings.ReplaceAll(strings.ReplaceAll(cell, "_", ""), " ", ""))
	return slices.IndexFunc(usualHeaders, func(words []string) bool { return slices.Contains(words, cell) })
}

// named reports whether the line is a header in the usual words.
func (l line) named() bool {
	return len(l.cells) > 1 && role(l.cells[0]) >= 0 && role(l.cells[1]) >= 0 || l.columns() != nil
}

// columns returns the places that a header gives to the two nodes and the weight,
// or nil if it does not name all three.
func (l line) columns() (places []int) {
	for want := range usualHeaders {
		at := slices.IndexFunc(l.cells, func(cell string) bool { return role(cell) == want })
		if at < 0 {
			return nil
		}
		places = append(places, at)
	}
	return places
}

// pick returns the cells at the places that a header of width cells gave. A line that
// does not fit the header is joined into one cell, so that it is refused as an edge.
func (l line) pick(places []int, width int) []string {
	if places == nil || width == len(places) && slices.IsSorted(places) {
		return l.cells
	}
	if len(l.cells) > width || len(l.cells) <= slices.Max(places) {
		return []string{strings.Join(l.cells, " ")}
	}
	return []string{l.cells[places[0]], l.cells[places[1]], l.cells[places[2]]}
}

// numbered reports whether the line starts with two numbers.
func (l line) numbered() bool {
	return len(l.cells) > 1 && isNumber(l.cells[0]) && isNumber(l.cells[1])
}

func isNumber(cell string) bool {
	_, ok := text.Number([]byte(cell), '.')
	return ok
}

// skipTitle passes over lines of words that stand above a header or above numbers, and
// differ in form from them.
func (r *reader) skipTitle() {
	const maxTitle = 5
	var top []line
	defer func() { r.ahead = top }()
	for len(top) <= maxTitle {
		l := r.next()
		if l.cells == nil {
			return
		}
		top = append(top, l)
		if !l.named() && !l.numbered() {
			r.last = 0
			continue
		}
		above := top[:len(top)-1]
		// data reports whether a line above l could belong to the graph.
		data := func(t line) bool {
			if isNumber(t.cells[0]) {
				return true
			}
			if len(t.cells) != 2 && len(t.cells) != 3 {
				return false
			}
			sameSeparator := t.separator == l.separator
			if l.named() {
				return sameSeparator && len(t.cells) == len(l.cells) && t.number+len(above) >= l.number
			}
			weighted := isNumber(t.cells[len(t.cells)-1])
			adjacent := above[len(above)-1].number+1 == l.number
			return r.Header != nil || sameSeparator && (weighted || adjacent)
		}
		if !slices.ContainsFunc(above, data) {
			top = top[len(above):]
			if len(above) > 0 && r.Warn != nil {
				r.Warn(text.TitleNote(r.name, l.number))
			}
		}
		return
	}
}
