package delimited

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/text"
)

// The roles of a list's columns.
const (
	rowRole = iota
	colRole
	valueRole
)

var roleNames = [3]string{"row", "column", "value"}

// usualHeaders are the words that mark each role, as headerKey returns them.
var usualHeaders = [3][]string{
	{"row", "i", "user", "u", "customer", "member", "person", "source", "from"},
	{"col", "column", "j", "item", "movie", "film", "product", "book", "song", "target", "to"},
	{"value", "val", "rating", "score", "stars", "reading", "measurement"},
}

// cornerHeaders mark a table's first column as labels even if it holds numbers.
var cornerHeaders = []string{"", "index", "name", "label", "sample", "time", "timestamp", "date", "year", "day", "hour", "t"}

// headerKey reduces a header such as "User_ID" to "user", so that it can be looked up in the lists above.
func headerKey(header string) string {
	return strings.TrimSuffix(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header), "id")
}

// A profile counts what some cells hold.
type profile struct {
	cells      int
	distinct   int
	missing    int // cells that are empty or say "NA" or the like
	blank      int // the missing cells that are empty
	words      int
	whole      int     // whole numbers
	fractional int     // other numbers
	first      float64 // the value of the first cell
	counting   bool    // whether the cells are whole numbers that rise by one
}

func (p profile) mostlyWords() bool { return p.words > p.whole+p.fractional }

func (p profile) allDistinct() bool { return p.distinct == p.cells }

// numbered reports whether the cells count up from 0 or 1, as row and column numbers do.
func (p profile) numbered() bool { return p.counting && (p.first == 0 || p.first == 1) }

func (src *source) profile(cells []string) profile {
	p := profile{cells: len(cells)}
	seen := map[string]bool{}
	p.counting = len(cells) > 1
	limits := 0
	for i, cell := range cells {
		seen[cell] = true
		x, k := parseCell([]byte(cell), src.point)
		switch {
		case k == missing || k == words && src.codes.hasWord([]byte(cell)):
			p.missing++
			if cell == "" {
				p.blank++
			}
		case k == words && otherNotation(cell):
			p.fractional++
		case k == words && isLimit([]byte(cell), src.point):
			limits++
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
	// Limits such as "<5" are numbers among numbers. Alone, they may name classes.
	if p.whole+p.fractional > 0 {
		p.fractional += limits
	} else {
		p.words += limits
	}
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
	if o.Layout == Table || o.Layout == "" && (o.Labels != nil || src.namesKnownColumn(len(src.sample[0])-1, o)) {
		return src.arrangeTable(o), nil
	}
	list, named, err := src.arrangeList(o)
	if o.Layout != "" {
		return list, err
	}
	if err == nil && named == len(roleNames) {
		return list, nil
	}
	if err != nil || o.PreferSquare && src.squareTable() {
		return src.arrangeTable(o), nil
	}
	return src.listOrTable(list, named, o), nil
}

// The widths that a list is expected to have. Both are rules of thumb.
const (
	usualListWidth = 4 // row, column, value and one more, such as a time
	maxListWidth   = 8
)

// listOrTable chooses between reading the file as the given list and reading it as a table, when
// neither the options nor the header settle it. named is the number of roles that the header marked.
func (src *source) listOrTable(list Arrangement, named int, o Options) Arrangement {
	first := src.sample[0]
	width := len(first)
	gaps := 0 // missing cells in the columns of numbers
	for j := 1; j < min(width, 2*maxListWidth); j++ {
		p := src.column(j)
		if !p.mostlyWords() {
			gaps += p.missing
		}
	}
	rows := src.column(list.Places[rowRole])
	cols := src.column(list.Places[colRole])
	values := src.column(list.Places[valueRole])
	rare := func(n int) bool { return n*50 <= rows.cells } // on at most 2% of the lines
	rowsRepeat := !rows.allDistinct()

	// A column of words beside a column of numbers most likely names the matrix's columns.
	namedColumns := cols.mostlyWords() && !values.mostlyWords() && rare(rows.blank+cols.blank)
	listShaped := width <= usualListWidth || rowsRepeat && cols.distinct > 1 && width <= maxListWidth
	refuted := src.refutesList(list)
	if namedColumns && listShaped {
		if refuted {
			list = src.arrangeTable(o)
		}
		list.Ambiguous = refuted || width > len(roleNames)
		return list
	}

	// Otherwise the ids may be numbers. Ids are seldom missing or fractional, and a list has few gaps.
	startsLikeList := list.Header || first[0] != "" && first[1] != ""
	validIDs := rare(rows.blank+rows.fractional) && rare(cols.missing+cols.fractional)
	possible := startsLikeList && validIDs && width <= maxListWidth
	repeats, lines := src.repeatedPairs(list)
	fewGaps := gaps == 0 || 2*values.missing < values.cells && 2*repeats < lines
	narrowAndFull := gaps == 0 && width <= usualListWidth
	likely := rowsRepeat && fewGaps || narrowAndFull || named == 2
	if !possible || !likely || refuted {
		list = src.arrangeTable(o)
	}
	list.Ambiguous = possible
	return list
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
		bothPresent := kindA != missing && kindB != missing
		sameNumber := kindA == numeric && kindB == numeric && a == b
		if bothPresent && !sameNumber && rows[0][j] != rows[j][0] {
			return false
		}
	}
	return true
}

// roles returns how many of the row, the column and the value each line of a list holds.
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
	// take gives a role that has no column yet the first free column that matches, and reports whether it did.
	take := func(role int, match func(j int) bool) bool {
		for j := range first {
			if a.Places[role] < 0 && !slices.Contains(a.Places[:], j) && match(j) {
				a.Places[role] = j
				return true
			}
		}
		return false
	}
	// First come the columns that the user chose, by number or by header.
	for role, want := range o.Columns[:roles] {
		n, err := strconv.Atoi(want)
		if want == "" || take(role, func(j int) bool { return err == nil && j == n-1 }) {
			continue
		}
		a.Header = true
		if !take(role, func(j int) bool { return strings.EqualFold(first[j], want) }) {
			return fail("there is no free column %q for the %s; the first line is %s",
				want, roleNames[role], text.Quote(strings.Join(first, ",")))
		}
	}
	a.Header = a.Header || src.listHasHeader(o)
	if o.Header != nil {
		a.Header = *o.Header
	}
	// Times are never taken for the users or the items of choices.
	fits := func(role, j int) bool { return !o.Choices || role == valueRole || !src.holdsTimes(j, a.Header) }
	// Next come the columns whose header marks a role, in the related file or in common use.
	for role := range roles {
		asInRelatedFile := func(j int) bool {
			return o.Like != nil && o.Like.Names[role] != "" && strings.EqualFold(first[j], o.Like.Names[role])
		}
		usual := func(j int) bool { return slices.Contains(usualHeaders[role], headerKey(first[j])) && fits(role, j) }
		if a.Header && (take(role, asInRelatedFile) || take(role, usual)) {
			named++
		}
	}
	// Each remaining role takes its place in the related file, or else a plausible column, or else any.
	hasIndex := a.Header && first[0] == "" && len(first) > roles // A nameless first column is a data frame's index.
	hasPlaces := o.Like != nil && o.Like.Layout == Triples
	if o.Choices && o.Like != nil { // A file that is too narrow for the related file's places has its own.
		hasPlaces = o.Like.Layout != "" && max(o.Like.Places[rowRole], o.Like.Places[colRole]) < len(first)
	}
	for role := range roles {
		take(role, func(j int) bool {
			return !a.Header && hasPlaces && j == o.Like.Places[role] && fits(role, j)
		})
		take(role, func(j int) bool {
			if j == 0 && hasIndex || !fits(role, j) {
				return false
			}
			if role != valueRole || !a.Header {
				return true
			}
			return !src.column(j).mostlyWords() && !slices.Contains(cornerHeaders, headerKey(first[j]))
		})
		take(role, func(j int) bool { return fits(role, j) })
		if a.Places[role] < 0 {
			return fail("each line needs a user and an item besides its dates or times; " +
				"to use those as names, pass --row-column and --col-column")
		}
		if a.Header {
			a.Names[role] = first[a.Places[role]]
		}
	}
	return a, named, nil
}

// listHasHeader reports whether the first line names the columns. One word in a
// line of numbers is not a header but a fault, to be reported as one.
func (src *source) listHasHeader(o Options) bool {
	// The first line's cells are counted by kind.
	familiar := 0 // known headers
	odd := 0      // words above a column of numbers
	numbers := 0
	for j, cell := range src.sample[0] {
		_, k := parseCell([]byte(cell), src.point)
		below := src.column(j)
		switch {
		case k == numeric || k == words && otherNotation(cell):
			numbers++
		case k == words && 10*below.words < below.cells-below.missing:
			odd++
		}
		sameName := func(name string) bool { return strings.EqualFold(name, cell) }
		inRelatedFile := o.Like != nil && cell != "" && slices.ContainsFunc(o.Like.Names[:], sameName)
		if inRelatedFile || len(cell) > 1 && isUsualHeader(cell) {
			familiar++
		}
	}
	switch {
	case numbers > 0:
		return false
	case familiar >= min(2, len(src.sample[0])):
		return true
	case len(src.sample[0]) <= valueRole:
		return false // Taking a line of ids for a header would silently drop it.
	case odd > 1:
		return true
	}
	return odd == 1 && !src.firstCellRecurs()
}

// isUsualHeader reports whether cell marks any of the roles.
func isUsualHeader(cell string) bool {
	key := headerKey(cell)
	return slices.ContainsFunc(usualHeaders[:], func(headers []string) bool { return slices.Contains(headers, key) })
}

// firstCellRecurs reports whether a later record starts as the first does, which suggests that the first is data.
func (src *source) firstCellRecurs() bool {
	return slices.ContainsFunc(src.sample[1:], func(record []string) bool { return record[0] == src.sample[0][0] })
}

// arrangeTable decides whether a table has a header and row labels.
func (src *source) arrangeTable(o Options) Arrangement {
	first := src.sample[0]
	var overNumbers []string // the first line's cells above columns of numbers, the first aside
	left := src.column(0)
	body := profile{} // the last column of numbers
	for j := min(1, len(first)-1); j < len(first); j++ {
		if below := src.column(j); !below.mostlyWords() {
			overNumbers = append(overNumbers, first[j])
			body = below
		}
	}
	top := src.profile(overNumbers)
	_, corner := parseCell([]byte(first[0]), src.point)
	key := headerKey(first[0])
	// A corner that is blank, or says "date" or the like, marks the first column as labels.
	labelHeader := slices.Contains(cornerHeaders, key) || slices.Contains(usualHeaders[rowRole], key)
	marked := first[0] == "" || corner == words && labelHeader

	const earliestYear = 1000
	a := Arrangement{Layout: Table}
	switch {
	case o.Header != nil:
		a.Header = *o.Header
	case top.mostlyWords() || src.namesMirror(o.Full):
		a.Header = true
	case src.headerOfYears():
		a.Header = true
	case src.mixed && top.cells == 0: // Only the first column can hold numbers.
		a.Header = corner == words && !left.mostlyWords() || marked && first[0] != "" || src.headerOverWords()
	case top.missing > 0 || top.fractional > 0: // The first line is data.
	case corner == numeric: // A data frame names its columns 0, 1, 2, … by default.
		line := src.profile(first)
		a.Header = line.counting && line.first == 0 && (body.fractional > 0 || len(first) > 4)
	case left.mostlyWords():
		countUnlikeData := top.counting && (top.first >= earliestYear || body.fractional > 0)
		a.Header = marked && top.allDistinct() || countUnlikeData
	case corner == words:
		a.Header = top.allDistinct() && (marked || top.counting)
	default:
		a.Header = top.numbered() && left.missing == 0 && left.allDistinct() && left.fractional == 0
	}

	const longCount = 10 // A column that counts this far is not a measurement.
	// R writes no cell above the row labels, so its header is one cell short.
	noCorner := a.Header && len(src.sample) > 1 && len(src.sample[1]) == len(first)+1
	unique := left.blank == 0 && left.allDistinct() && (a.Header || !src.firstCellRecurs())
	rowNumbers := left.numbered() && left.cells >= longCount
	numericLabels := a.Header && left.missing == 0 && (marked || rowNumbers)
	aboveTotals := a.Header && left.whole+left.words == left.cells && src.onlyWordsAreTotals()
	a.Labels = noCorner || unique && (left.mostlyWords() || numericLabels || aboveTotals)
	ids := a.Header && unique && left.whole == left.cells && kinds.IsIDHeader(first[0])
	src.guessedIDs = ids && !a.Labels && o.Labels == nil
	a.Labels = a.Labels || ids
	if src.namesKnownColumn(0, o) {
		a.Labels = false
		src.guessedIDs = false
	}
	if src.mixed && len(first) == 1 && !noCorner { // A lone column is the data.
		a.Labels = false
	}

	guessedNumericHeader := o.Header == nil && a.Header && !top.mostlyWords() && (top.cells > 0 || !src.mixed)
	guessedNumericLabels := o.Labels == nil && a.Labels && !left.mostlyWords()
	a.NumbersAsNames = guessedNumericHeader || guessedNumericLabels
	if o.Labels != nil {
		a.Labels = *o.Labels
	}
	return a
}
