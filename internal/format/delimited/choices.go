package delimited

import (
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/text"
)

// choiceHeaders are further words that mark each role in a list of choices, as headerKey returns them.
var choiceHeaders = [3][]string{
	{"visitor", "account", "client", "reader", "listener", "buyer", "session", "basket", "order"},
	{"page", "url", "article", "track", "artist", "video", "game", "sku", "isbn", "title"},
	{"count", "quantity", "plays", "clicks", "views"},
}

// arrangeChoices is arrange for a file that says who chose what. It is a list of pairs unless a column holds values.
func (src *source) arrangeChoices(o Options) (Arrangement, error) {
	if o.Layout == Table || o.Layout == "" && o.Labels != nil {
		return src.arrangeTable(o), nil
	}
	asList := o
	if o.Header == nil && src.headsChoices(o) {
		asList.Header = new(true)
	}
	if asList.Header != nil && *asList.Header {
		asList.Like = src.choiceRoles(o.Like)
	}
	asList.Layout = Pairs
	pairs, named, err := src.arrangeList(asList)
	if err != nil {
		return pairs, err
	}
	list := src.withValues(pairs, asList)
	if o.Layout == Triples && list.Layout == Pairs || o.Columns[valueRole] != "" {
		asList.Layout = Triples
		list, _, err = src.arrangeList(asList)
	} else if o.Layout != Triples && named < 2 && src.isTableOfChoices(list, o) {
		if !src.holdsTimes(0, pairs.Header) {
			return src.arrangeTable(o), nil
		}
		if len(src.sample[0]) > usualListWidth {
			return list, text.Errorf(src.file.Name, src.firstLine, "the first column holds times, not users; "+
				"name the columns of a list with --row-column and --col-column, or pass --layout table for a table")
		}
	}
	if err == nil {
		err = src.checkRoles(pairs, asList)
	}
	if o.Bare {
		return pairs, err
	}
	return list, err
}

// checkRoles refuses a list of many columns whose header marks one for the user or the item, but not both.
func (src *source) checkRoles(pairs Arrangement, o Options) error {
	if !pairs.Header || len(src.sample[0]) <= usualListWidth {
		return nil
	}
	isMarked := func(role int) bool {
		return o.Columns[role] != "" || o.Like != nil && strings.EqualFold(pairs.Names[role], o.Like.Names[role])
	}
	if isMarked(rowRole) == isMarked(colRole) {
		return nil
	}
	things, flag := "items", "--col-column"
	if isMarked(colRole) {
		things, flag = "users", "--row-column"
	}
	return text.Errorf(src.file.Name, src.firstLine,
		"no header says which column holds the %s; name it with %s, or pass --layout table for a table", things, flag)
}

// choiceRoles returns the headers that mark each role: that of the related file, or else a usual one.
func (src *source) choiceRoles(related *Arrangement) *Arrangement {
	var roles Arrangement
	if related != nil {
		roles = *related
	}
	first := src.sample[0]
	for role, name := range roles.Names {
		if name != "" && slices.ContainsFunc(first, func(header string) bool { return strings.EqualFold(header, name) }) {
			continue
		}
		for _, key := range slices.Concat(usualHeaders[role], choiceHeaders[role]) {
			if j := slices.IndexFunc(first, func(header string) bool { return headerKey(header) == key }); j >= 0 && !src.holdsTimes(j, true) {
				roles.Names[role] = first[j]
				break
			}
		}
	}
	return &roles
}

// isTableOfChoices reports whether a file that could be the given list is a table of users by items.
func (src *source) isTableOfChoices(list Arrangement, o Options) bool {
	if o.Columns != [3]string{} || list.Layout != Triples || src.column(list.Places[colRole]).mostlyWords() {
		return false
	}
	if slices.Contains(choiceHeaders[valueRole], headerKey(list.Names[valueRole])) {
		return false
	}
	// One choice for each user is nothing to learn from, though it may test or update a model.
	isWhole := src.done && len(src.sample) < maxRecords
	if o.Like == nil && isWhole && src.column(0).allDistinct() && src.arrangeTable(o).Labels {
		return true
	}
	guess, err := src.arrange(o)
	return err == nil && guess.Layout == Table && (guess.Labels || len(src.sample[0]) > usualListWidth)
}

// withValues turns pairs into triples if a further column holds values. One that its header marks comes first.
func (src *source) withValues(pairs Arrangement, o Options) Arrangement {
	first := src.sample[0]
	place := -1
	for j, header := range first {
		if slices.Contains(pairs.Places[:], j) {
			continue
		}
		if pairs.Header && o.Like != nil && header != "" && strings.EqualFold(header, o.Like.Names[valueRole]) {
			place = j
			break
		}
		if place < 0 && src.holdsValues(j, pairs.Header) {
			place = j
		}
	}
	if place < 0 {
		return pairs
	}
	triples := pairs
	triples.Layout = Triples
	triples.Places[valueRole] = place
	if pairs.Header {
		triples.Names[valueRole] = first[place]
	}
	return triples
}

// holdsValues reports whether a column may hold ratings or counts, and not words, ids, money or times.
func (src *source) holdsValues(j int, hasHeader bool) bool {
	// The date 19700101 is above this, as are the seconds since 1970 of any later year.
	const earliestStamp = 1.9e7
	header := src.sample[0][j]
	if hasHeader && (slices.Contains(stampHeaders, headerKey(header)) || kinds.IsIDHeader(header) || isMoneyHeader(header)) {
		return false
	}
	if p := src.column(j); p.mostlyWords() || p.missing == p.cells && len(src.sample[0]) <= maxListWidth {
		return false
	}
	stamps, others := 0, 0
	for _, record := range src.sample {
		if j >= len(record) {
			continue
		}
		switch x, k := parseCell([]byte(record[j]), src.point); {
		case k == numeric && x >= earliestStamp:
			stamps++
		case k == numeric:
			others++
		}
	}
	return stamps <= 10*others
}
