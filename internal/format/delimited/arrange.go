package delimited

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/internal/format/text"
)

// The roles of a list's columns.
const (
	rowRole = iota
	colRole
	valueRole
)

var roleNames = [3]string{"row", "column", "value"}

// usualHeaders are the words that mark each role, as plain returns them.
var usualHeaders = [3][]string{
	{"row", "i", "user", "u", "customer", "member", "person", "source", "from"},
	{"col", "column", "j", "item", "movie", "film", "product", "book", "song", "target", "to"},
	{"value", "val", "rating", "score", "stars", "reading", "measurement"},
}

// cornerHeaders mark a table's first column as labels even if it holds numbers.
var cornerHeaders = []string{"", "index", "name", "label", "sample", "time", "timestamp", "date", "year", "day", "hour", "t"}

// plain reduces a header such as "User_ID" to "user".
func plain(header string) string {
	return strings.TrimSuffix(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header), "id")
}

// A profile counts what some cells hold.
type profile struct {
	cells, distinct          int
	blank, missing           int // blank is the part of missing that is not even "NA"
	words, whole, fractional int
	first                    float64
	counting                 bool // whole numbers that rise by one
}

func (p profile) mostlyWords() bool { return p.words > p.whole+p.fractional }

func (src *source) profile(cells []string) profile {
	p, seen := profile{cells: len(cells)}, map[string]bool{}
	p.counting = len(cells) > 1
	for i, cell := range cells {
		seen[cell] = true
		x, k := parseCell([]byte(cell), src.point)
		switch {
		case k == missing:
			p.missing++
			if cell == "" {
				p.blank++
			}
		case k == words && otherNotation(cell):
			p.fractional++
		case k == words:
			p.words++
		case x == math.Trunc(x):
			p.whole++
		default:
			p.fractional++
		}
		if i == 0 {
			p.first = x
		}
		p.counting = p.counting && p.whole == i+1 && x == p.first+float64(i)
	}
	p.distinct = len(seen)
	return p
}

// column profiles a column of the sample, below the first line.
func (src *source) column(j int) profile {
	var cells []string
	for _, record := range src.sample[min(1, len(src.sample)-1):] {
		if j < len(record) && !saysNothing(record) {
			cells = append(cells, record[j])
		}
	}
	return src.profile(cells)
}

// arrange decides the layout, the header and the columns.
func (src *source) arrange(o Options) (Arrangement, error) {
	if o.Layout == "" && (o.Columns != [3]string{} || src.separator == colons) {
		o.Layout = Triples
	}
	if o.Layout == Table || o.Layout == "" && o.Labels != nil {
		return src.arrangeTable(o), nil
	}
	list, named, err := src.arrangeList(o)
	if o.Layout != "" || err == nil && named == len(roleNames) {
		return list, err
	}
	if err != nil || o.PreferSquare && src.squareTable() {
		return src.arrangeTable(o), nil
	}
	width := len(src.sample[0])
	gaps := 0
	const widest = 8 // columns that a list is likely to have
	for j := 1; j < min(width, 2*widest); j++ {
		p := src.column(j)
		if !p.mostlyWords() {
			gaps += p.missing
		}
	}
	rows := src.column(list.Places[rowRole])
	cols := src.column(list.Places[colRole])
	values := src.column(list.Places[valueRole])
	rare := func(n int) bool { return n*50 <= rows.cells }
	if cols.mostlyWords() && !values.mostlyWords() && rare(rows.blank+cols.blank) && (width <= 4 || rows.distinct < rows.cells && cols.distinct > 1 && width <= widest) {
		list.Ambiguous = width > len(roleNames)
		return list, nil
	}
	possible := (list.Header || src.sample[0][0] != "" && src.sample[0][1] != "") &&
		rare(rows.blank+rows.fractional) && rare(cols.missing+cols.fractional) && width <= widest
	likely := rows.distinct < rows.cells && (gaps == 0 || 2*values.missing < values.cells && src.pairsDiffer(list)) ||
		gaps == 0 && width <= 4 || named == 2
	if !possible || !likely {
		list = src.arrangeTable(o)
	}
	list.Ambiguous = possible
	return list, nil
}

// squareTable reports whether the sample is a whole file that has as many columns as
// rows, and mirrors itself or has the same names along its top and side.
func (src *source) squareTable() bool {
	rows := src.sample
	n := len(rows[len(rows)-1])
	if len(rows) == n+1 && src.profile(rows[0]).mostlyWords() {
		rows = rows[1:]
	}
	if len(rows) != n || slices.ContainsFunc(rows, func(r []string) bool { return len(r) != n }) {
		return false
	}
	for j := 1; j < n; j++ {
		a, kindA := parseCell([]byte(rows[0][j]), src.point)
		b, kindB := parseCell([]byte(rows[j][0]), src.point)
		if kindA != missing && kindB != missing && rows[0][j] != rows[j][0] && (kindA != numeric || kindB != numeric || a != b) {
			return false
		}
	}
	return true
}

// pairsDiffer reports whether most of the sample's (row, column) pairs are distinct.
func (src *source) pairsDiffer(a Arrangement) bool {
	pairs := map[[2]string]bool{}
	for _, record := range src.sample {
		if max(a.Places[rowRole], a.Places[colRole]) < len(record) {
			pairs[[2]string{record[a.Places[rowRole]], record[a.Places[colRole]]}] = true
		}
	}
	return 2*len(pairs) > len(src.sample)
}

func (l Layout) roles() int {
	switch l {
	case Names:
		return 1
	case Pairs:
		return 2
	}
	return 3
}

// arrangeList finds the columns of a list, and says how many a header marked.
func (src *source) arrangeList(o Options) (a Arrangement, named int, err error) {
	a = Arrangement{Layout: o.Layout, Places: [3]int{-1, -1, -1}}
	if a.Layout == "" {
		a.Layout = Triples
	}
	first := src.sample[0]
	roles := a.Layout.roles()
	fail := func(format string, args ...any) (Arrangement, int, error) {
		return a, 0, text.Errorf(src.file.Name, src.firstLine, format, args...)
	}
	if len(first) < roles {
		return fail("each line needs %d cells (%s), but this one has %d", roles, strings.Join(roleNames[:roles], ", "), len(first))
	}
	take := func(role int, match func(j int) bool) bool {
		for j := range first {
			if a.Places[role] < 0 && !slices.Contains(a.Places[:], j) && match(j) {
				a.Places[role] = j
				return true
			}
		}
		return false
	}
	for role, want := range o.Columns[:roles] {
		n, err := strconv.Atoi(want)
		if want == "" || take(role, func(j int) bool { return err == nil && j == n-1 }) {
			continue
		}
		a.Header = true
		if !take(role, func(j int) bool { return strings.EqualFold(first[j], want) }) {
			return fail("there is no free column %q for the %s; the first line is %s", want, roleNames[role], text.Quote(strings.Join(first, ",")))
		}
	}
	a.Header = a.Header || src.listHasHeader(o)
	if o.Header != nil {
		a.Header = *o.Header
	}
	for role := range roles {
		known := func(j int) bool {
			return o.Like != nil && o.Like.Names[role] != "" && strings.EqualFold(first[j], o.Like.Names[role])
		}
		if a.Header && (take(role, known) || take(role, func(j int) bool { return slices.Contains(usualHeaders[role], plain(first[j])) })) {
			named++
		}
	}
	for role := range roles {
		// A nameless first column is a data frame's index.
		index := func(j int) bool { return j == 0 && a.Header && first[0] == "" && len(first) > roles }
		take(role, func(j int) bool {
			return !a.Header && o.Like != nil && o.Like.Layout == Triples && j == o.Like.Places[role]
		})
		take(role, func(j int) bool {
			return !index(j) && (role != valueRole || !a.Header || !src.column(j).mostlyWords() && !slices.Contains(cornerHeaders, plain(first[j])))
		})
		take(role, func(int) bool { return true })
		if a.Header {
			a.Names[role] = first[a.Places[role]]
		}
	}
	return a, named, nil
}

// listHasHeader reports whether the first line names the columns. One word in a
// line of numbers is not a header but a fault, to be reported as one.
func (src *source) listHasHeader(o Options) bool {
	familiar, odd, numbers := 0, 0, 0
	for j, cell := range src.sample[0] {
		_, k := parseCell([]byte(cell), src.point)
		below := src.column(j)
		switch {
		case k == numeric || k == words && otherNotation(cell):
			numbers++
		case k == words && 10*below.words < below.cells-below.missing:
			odd++
		}
		known := o.Like != nil && cell != "" && slices.ContainsFunc(o.Like.Names[:], func(name string) bool { return strings.EqualFold(name, cell) })
		if known || slices.ContainsFunc(usualHeaders[:], func(h []string) bool { return slices.Contains(h, plain(cell)) }) && len(cell) > 1 {
			familiar++
		}
	}
	switch {
	case numbers > 0:
		return false
	case familiar >= min(2, len(src.sample[0])):
		return true
	case len(src.sample[0]) <= valueRole:
		return false // to take ids for a header would silently drop a line that was asked for
	case odd > 1:
		return true
	}
	// A first row whose name comes again is data.
	return odd == 1 && !slices.ContainsFunc(src.sample[1:], func(r []string) bool { return r[0] == src.sample[0][0] })
}

// arrangeTable decides whether a table has a header and row labels.
func (src *source) arrangeTable(o Options) Arrangement {
	first := src.sample[0]
	var overNumbers []string // the first line's cells above columns of numbers, the first aside
	left := src.column(0)
	body := profile{}
	for j := min(1, len(first)-1); j < len(first); j++ {
		if below := src.column(j); !below.mostlyWords() {
			overNumbers = append(overNumbers, first[j])
			body = below
		}
	}
	top := src.profile(overNumbers)
	_, corner := parseCell([]byte(first[0]), src.point)
	marked := first[0] == "" || corner == words &&
		(slices.Contains(cornerHeaders, plain(first[0])) || slices.Contains(usualHeaders[rowRole], plain(first[0])))
	numbered := func(p profile) bool { return p.counting && (p.first == 0 || p.first == 1) }

	const earliestYear = 1000
	a := Arrangement{Layout: Table}
	switch whole := src.profile(first); {
	case o.Header != nil:
		a.Header = *o.Header
	case top.mostlyWords():
		a.Header = true
	case top.missing > 0 || top.fractional > 0:
	case corner == numeric: // a data frame's 0, 1, 2, …
		a.Header = whole.counting && whole.first == 0 && (body.fractional > 0 || len(first) > 4)
	case left.mostlyWords():
		a.Header = marked && top.distinct == top.cells || top.counting && (top.first >= earliestYear || body.fractional > 0)
	case corner == words:
		a.Header = top.distinct == top.cells && (marked || top.counting)
	default:
		a.Header = numbered(top) && left.missing == 0 && left.distinct == left.cells && left.fractional == 0
	}
	const longCount = 10                                                           // a column that counts this far is not a measurement
	short := a.Header && len(src.sample) > 1 && len(src.sample[1]) == len(first)+1 // R leaves out the corner
	unique := left.blank == 0 && left.distinct == left.cells &&
		(a.Header || !slices.ContainsFunc(src.sample[1:], func(r []string) bool { return r[0] == first[0] }))
	a.Labels = short || unique && (left.mostlyWords() || a.Header && left.missing == 0 && (marked || numbered(left) && left.cells >= longCount))
	a.NumbersAsNames = o.Header == nil && a.Header && !top.mostlyWords() || o.Labels == nil && a.Labels && !left.mostlyWords()
	if o.Labels != nil {
		a.Labels = *o.Labels
	}
	return a
}
