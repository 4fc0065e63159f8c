package delimited

import (
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/kinds"
)

// choiceHeaders are further words that head the users or the items of a list of choices, as headerKey returns them.
var choiceHeaders = []string{
	"visitor", "session", "account", "client", "reader", "listener", "buyer", "basket", "order",
	"page", "url", "article", "track", "artist", "video", "game", "sku", "isbn", "title",
}

// arrangeChoices is arrange for a file that says who chose what. It is a list of pairs unless a column holds values.
func (src *source) arrangeChoices(o Options) (Arrangement, error) {
	if o.Layout == Table || o.Layout == "" && o.Labels != nil {
		return src.arrangeTable(o), nil
	}
	asList := o
	if o.Header == nil && src.headsChoices() {
		asList.Header = new(true)
	}
	if o.Layout == Triples || o.Columns[valueRole] != "" {
		asList.Layout = Triples
		triples, _, err := src.arrangeList(asList)
		return triples, err
	}
	asList.Layout = Pairs
	pairs, named, err := src.arrangeList(asList)
	if err != nil {
		return pairs, err
	}
	list := src.withValues(pairs, asList)
	mayBeTable := named < 2 && list.Layout == Triples && !src.column(list.Places[colRole]).mostlyWords()
	if !mayBeTable {
		return list, nil
	}
	guess, err := src.arrange(o)
	if err == nil && guess.Layout == Table && (guess.Labels || len(src.sample[0]) > usualListWidth) {
		return guess, nil
	}
	return list, nil
}

// withValues turns pairs into triples if a further column holds values. One that its header marks comes first.
func (src *source) withValues(pairs Arrangement, o Options) Arrangement {
	first := src.sample[0]
	place := -1
	for j, header := range first {
		if slices.Contains(pairs.Places[:], j) {
			continue
		}
		asInRelatedFile := o.Like != nil && header != "" && strings.EqualFold(header, o.Like.Names[valueRole])
		if pairs.Header && (asInRelatedFile || slices.Contains(usualHeaders[valueRole], headerKey(header))) {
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

// holdsValues reports whether a column may hold ratings or counts, and not words, ids or times.
func (src *source) holdsValues(j int, hasHeader bool) bool {
	// The date 19700101 is above this, as are the seconds since 1970 of any later year.
	const earliestStamp = 1.9e7
	header := src.sample[0][j]
	if hasHeader && (slices.Contains(stampHeaders, headerKey(header)) || kinds.IsIDHeader(header)) {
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

// headsChoices reports whether the first line is a header. Users and items recur, and their headers do not.
func (src *source) headsChoices() bool {
	marked := false
	for j, cell := range src.sample[0] {
		_, k := parseCell([]byte(cell), src.point)
		recurs := slices.ContainsFunc(src.sample[1:], func(record []string) bool { return j < len(record) && record[j] == cell })
		if k == numeric || k == words && recurs {
			return false
		}
		familiar := len(cell) > 1 && isUsualHeader(cell) || slices.Contains(choiceHeaders, headerKey(cell)) || kinds.IsIDHeader(cell)
		below := src.column(j)
		aboveNumbers := k == words && below.words == 0 && below.missing < below.cells
		marked = marked || familiar || aboveNumbers
	}
	return marked
}
