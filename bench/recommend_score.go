package main

import (
	"bufio"
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// listLength is how many items of each list are scored.
const listLength = 10

// eachChoice visits the lines of a file of users, items and perhaps values, none of them quoted. A bare pair has the value 1.
func eachChoice(path string, visit func(user, item string, value float64)) {
	file := must(text.Open(path))
	defer file.Close()
	lines := bufio.NewScanner(file)
	for first := true; lines.Scan(); first = false {
		cells := strings.Split(strings.ReplaceAll(lines.Text(), "\t", ","), ",")
		if first && slices.Contains([]string{"user", "reader", "row"}, cells[0]) {
			continue
		}
		value := 1.0
		if len(cells) > 2 {
			value = must(strconv.ParseFloat(cells[2], 64))
		}
		visit(cells[0], cells[1], value)
	}
	check(lines.Err())
}

// A judge scores lists against held-out choices. It shares no code with the recommender.
type judge struct {
	// seen has the training items of each user, and liked their other items that count in the test.
	seen, liked map[string]map[string]bool
	popular     []string // The items, from the most chosen to the least.
}

// newJudge reads a split. A test item counts if its value is at least liked. Only the first maxUsers of the training file are judged.
func newJudge(train, test string, liked float64, maxUsers int) judge {
	j := judge{seen: map[string]map[string]bool{}, liked: map[string]map[string]bool{}}
	counts := map[string]int{}
	eachChoice(train, func(user, item string, _ float64) {
		counts[item]++
		if j.seen[user] != nil || len(j.seen) < maxUsers {
			addItem(j.seen, user, item)
		}
	})
	eachChoice(test, func(user, item string, value float64) {
		if value >= liked && j.seen[user] != nil && !j.seen[user][item] {
			addItem(j.liked, user, item)
		}
	})
	j.popular = slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b]-counts[a], strings.Compare(a, b))
	})
	return j
}

func addItem(sets map[string]map[string]bool, user, item string) {
	if sets[user] == nil {
		sets[user] = map[string]bool{}
	}
	sets[user][item] = true
}

// A listScore is a mean over the users who like a test item.
type listScore struct{ ndcg, recall float64 }

// scoreFile scores the lists in a file. A user who has none scores zero.
func (j judge) scoreFile(path string) listScore {
	lists := map[string][]string{}
	eachChoice(path, func(user, item string, _ float64) {
		if j.liked[user] != nil {
			lists[user] = append(lists[user], item)
		}
	})
	return j.score(func(user string) []string { return lists[user] })
}

// scorePopular scores the lists of the most chosen items that each user has not seen.
func (j judge) scorePopular() listScore {
	return j.score(func(user string) (list []string) {
		for n := 0; n < len(j.popular) && len(list) < listLength; n++ {
			if !j.seen[user][j.popular[n]] {
				list = append(list, j.popular[n])
			}
		}
		return list
	})
}

func (j judge) score(listOf func(user string) []string) (mean listScore) {
	users := float64(len(j.liked))
	for user, liked := range j.liked {
		list := listOf(user)
		var gain, ideal, hits float64
		for place := range listLength {
			discount := 1 / math.Log2(float64(place+2))
			if place < len(liked) {
				ideal += discount
			}
			if place < len(list) && liked[list[place]] && !slices.Contains(list[:place], list[place]) {
				gain += discount
				hits++
			}
		}
		mean.ndcg += gain / ideal / users
		mean.recall += hits / float64(len(liked)) / users
	}
	return mean
}
