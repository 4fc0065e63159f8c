package recommend

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// takeFeatures adds the names of the feature tables to the model, with their traits. A trait is a
// level of a category, or a range of a number.
func (m *Model) takeFeatures(o Options) (warnings []string, err error) {
	take := func(t *problem.Table, word string, known *names, traits *itemitem.Lists) {
		if t == nil || err != nil {
			return
		}
		var said []string
		*traits, said, err = traitsOf(t, word, known)
		warnings = append(warnings, said...)
		if err != nil {
			err = fmt.Errorf("the features of the %ss: %w", word, err)
		}
	}
	take(o.RowFeatures, "user", &m.users, &m.userTraits)
	take(o.ColFeatures, "item", &m.items, &m.itemTraits)
	return warnings, err
}

func traitsOf(t *problem.Table, word string, known *names) (traits itemitem.Lists, warnings []string, err error) {
	if err := t.Check(); err != nil {
		return traits, nil, err
	}
	if !slices.ContainsFunc(t.Rows, func(name string) bool { return known.find(name) >= 0 }) {
		return traits, nil, errors.New("none of their names is in the data; the first column must have the names that the data has")
	}
	found, err := kinds.Find(t, nil)
	if err != nil {
		return traits, nil, err
	}
	owners := known.add(t.Rows)
	rows := slices.Repeat([]int{-1}, len(known.list))
	for row, owner := range owners {
		if rows[owner] >= 0 {
			return traits, nil, fmt.Errorf("%s has two lines; keep one", text.Quote(t.Rows[row]))
		}
		rows[owner] = row
	}
	var columns [][]int32
	var unused []string
	count := int32(0)
	for j, c := range t.Columns {
		if kind := found.Kinds[j]; kind != problem.Text && kind != problem.Ignore {
			columns = append(columns, traitsIn(c, kind, &count)...)
		} else if c.Kind == "" {
			unused = append(unused, c.Name)
		}
	}
	traits.Start = []int{0}
	var without []string
	for owner, row := range rows {
		for n := 0; n < len(columns) && row >= 0; n++ {
			if trait := columns[n][row]; trait >= 0 {
				traits.Index = append(traits.Index, trait)
			}
		}
		if row < 0 {
			without = append(without, known.list[owner])
		}
		traits.Start = append(traits.Start, len(traits.Index))
	}
	if len(unused) > 0 {
		warnings = append(warnings, fmt.Sprintf("of the %ss' features, the free text or ids in %s are left out", word, text.List("column", unused)))
	}
	if len(without) > 0 {
		warnings = append(warnings, fmt.Sprintf("there are no features for %s", text.List(word, without)))
	}
	return traits, warnings, nil
}

// traitsIn returns one or two lists with a trait for each cell. Numbers get their range. If they
// recur they may be codes, so they get their level too. New traits are numbered on from count.
func traitsIn(c problem.Column, kind problem.Kind, count *int32) (lists [][]int32) {
	const (
		ranges         = 6
		minMembers     = 2
		membersPerCode = 10
	)
	given := slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN)
	slices.Sort(given)
	// numbered takes the key of a value from its first place among the given ones. A blank, or a key of −1, has no trait.
	numbered := func(keyAt func(place int) int) []int32 {
		numbers := map[int]int32{-1: -1}
		traits := slices.Repeat([]int32{-1}, len(c.Values))
		for row, x := range c.Values {
			if math.IsNaN(x) {
				continue
			}
			place, _ := slices.BinarySearch(given, x)
			key := keyAt(place)
			if _, seen := numbers[key]; !seen {
				numbers[key] = *count
				*count++
			}
			traits[row] = numbers[key]
		}
		return traits
	}
	levels := len(slices.Compact(slices.Clone(given)))
	onlyLevels := c.Levels != nil || kind == problem.Category || levels <= ranges
	if onlyLevels || levels*membersPerCode <= len(given) {
		lists = append(lists, numbered(func(place int) int {
			if last := place + minMembers - 1; last >= len(given) || given[last] != given[place] {
				return -1 // The level is too rare to learn from.
			}
			return place
		}))
	}
	if !onlyLevels {
		lists = append(lists, numbered(func(place int) int { return place * ranges / len(given) }))
	}
	return lists
}

// listOf returns the traits of an owner, who may be unknown.
func listOf(traits itemitem.Lists, owner int32) []int32 {
	if owner < 0 || int(owner) >= traits.Len() {
		return nil
	}
	return traits.Of(int(owner))
}

func countOf(traits itemitem.Lists) int {
	if len(traits.Index) == 0 {
		return 0
	}
	return int(slices.Max(traits.Index)) + 1
}
