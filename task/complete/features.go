package complete

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/features"
	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

func (o *Options) hasFeatures() bool { return o.RowFeatures != nil || o.ColFeatures != nil }

// A described is a side of the data with its features.
type described struct {
	// names are those of the data, and then those that only the features have.
	names []string
	// without lists the lines that have no features.
	without  []int
	groups   []problem.FeatureGroup
	warnings []string
}

// withFeatures returns d with the names that only the features have, and the features of its two sides.
func withFeatures(d *Data, o Options) (joined *Data, sides [2]described, err error) {
	switch {
	case !o.hasFeatures():
		return d, sides, nil
	case o.PSD:
		return nil, sides, errors.New("a PSD fit takes no features; leave out one of them")
	case o.Resources.Group != nil:
		return nil, sides, errors.New("a fit with features runs in one process")
	}
	if sides[0], err = describeSide(sideWords[0], d.Rows, o.RowFeatures); err != nil {
		return nil, sides, err
	}
	if sides[1], err = describeSide(sideWords[1], d.Cols, o.ColFeatures); err != nil {
		return nil, sides, err
	}
	joined = new(*d)
	joined.Rows, joined.Cols = sides[0].names, sides[1].names
	return joined, sides, nil
}

// describeSide matches a table of features, which may be nil, with the names of a side.
func describeSide(word string, names []string, t *problem.Table) (s described, err error) {
	s.names = slices.Clip(names)
	if t == nil {
		return s, nil
	}
	found, err := kinds.Find(t, nil)
	if err != nil {
		return s, fmt.Errorf("the %s features: %w", word, err)
	}
	lineOf, err := s.match(word, rowNames(t))
	if err != nil {
		return s, err
	}
	var unused []string
	for j, kind := range found.Kinds {
		if t.Columns[j].Kind != problem.Ignore && (kind == problem.Text || kind == problem.Ignore) {
			unused = append(unused, t.Columns[j].Name)
		}
	}
	s.groups = features.Encode(t, found.Kinds, lineOf, len(s.names))
	if len(s.groups) == 0 {
		return s, fmt.Errorf("the %s features hold only free text, ids and constants; give numbers, dates, or categories that repeat", word)
	}
	if len(unused) > 0 {
		s.warnf("left out %s, as free text, ids or totals", text.List(word+" feature", unused))
	}
	return s, nil
}

// match returns the line of each of the given names, and adds those that the side lacks.
func (s *described) match(word string, given []string) (lineOf []int32, err error) {
	inData := len(s.names)
	place := make(map[string]int, inData)
	for i, name := range s.names {
		place[name] = i
	}
	hasFeatures := make([]bool, inData+len(given))
	for _, name := range given {
		i, known := place[name]
		if !known {
			i = len(s.names)
			place[name] = i
			s.names = append(s.names, name)
		}
		if hasFeatures[i] {
			return nil, fmt.Errorf("the %s features list %s twice; keep one of them", word, text.Quote(name))
		}
		hasFeatures[i] = true
		lineOf = append(lineOf, int32(i))
	}
	var without []string
	for i, name := range s.names[:inData] {
		if !hasFeatures[i] {
			without = append(without, name)
			s.without = append(s.without, i)
		}
	}
	if len(without) == inData {
		return nil, fmt.Errorf("the %s features are of names such as %s, and none is a %[1]s of the data, such as %[3]s; "+
			"check that they are not those of the other side, and that their first column holds the names",
			word, text.Quote(given[0]), text.Quote(without[0]))
	}
	if len(without) > 0 {
		s.warnf("no features for %s, which count as blank", text.List(word, without))
	}
	return lineOf, nil
}

// markUnknown makes unseen again the lines that have neither features nor values. lineOf has the line of each value.
func (s *described) markUnknown(side *posterior.Side, lineOf []int32) {
	if len(s.without) == 0 {
		return
	}
	hasValues := make([]bool, len(s.names))
	for _, i := range lineOf {
		hasValues[i] = true
	}
	for _, i := range s.without {
		if !hasValues[i] {
			side.Set(i, side.At(-1))
		}
	}
}

func (s *described) warnf(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}
