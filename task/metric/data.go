package metric

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// largest bounds the values, and the reciprocals of their spreads, so that sums of
// them and the map's weights stay finite.
const largest = 1e290

func checkShape(what string, x problem.Factor) error {
	if x.Rows < 1 || x.Rank < 1 || len(x.Data) != x.Rows*x.Rank {
		return fmt.Errorf("the %s is %d by %d and holds %d numbers; it must be whole, and not empty",
			what, x.Rows, x.Rank, len(x.Data))
	}
	return nil
}

func (d Data) name(row int32) string { return text.QuotedName(d.Names, row) }

func (d Data) check() error {
	n := d.X.Rows
	if err := checkShape("table", d.X); err != nil {
		return err
	}
	switch {
	case d.Labels != nil && len(d.Labels) != n:
		return fmt.Errorf("there are %d labels for %d rows", len(d.Labels), n)
	case d.Names != nil && len(d.Names) != n:
		return fmt.Errorf("there are %d names for %d rows", len(d.Names), n)
	}
	for k, v := range d.X.Data {
		if !(math.Abs(v) <= largest) {
			return fmt.Errorf("row %s has %g in feature %d; use finite values below %g",
				d.name(int32(k/d.X.Rank)), v, k%d.X.Rank+1, largest)
		}
	}
	first := make(map[[2]int32]int, len(d.Links))
	for k, l := range d.Links {
		pair := [2]int32{min(l.A, l.B), max(l.A, l.B)}
		before, seen := first[pair]
		switch {
		case pair[0] < 0 || int(pair[1]) >= n:
			return fmt.Errorf("pair %d links rows %d and %d, but the rows count from 0 to %d", k+1, l.A, l.B, n-1)
		case l.A == l.B:
			return fmt.Errorf("pair %d links row %s to itself; remove it", k+1, d.name(l.A))
		case !seen:
			first[pair] = k
		case d.Links[before].Must != l.Must:
			return fmt.Errorf("pairs %d and %d make rows %s and %s both must-link and cannot-link; remove one",
				before+1, k+1, d.name(l.A), d.name(l.B))
		}
	}
	return nil
}

// evidence is what a map is learned from: classes or links, over the rows that have any.
type evidence struct {
	rows     []int32 // the other fields count places in this
	class    []int32 // nil for links
	names    []string
	from, to []int32
	must     []bool
}

func (d Data) evidence() (e evidence, err error) {
	if len(d.Links) == 0 {
		e = classesOf(d.Labels)
		switch {
		case len(e.names) == 0:
			err = errors.New("no row has a label, and there are no links; give one or the other")
		case len(e.names) == 1:
			err = fmt.Errorf("every label is %s; a metric needs two classes", text.Quote(e.names[0]))
		case len(e.names) == len(e.rows):
			err = errors.New("no two rows have the same label; labels must be classes, not names or amounts")
		}
		return e, err
	}
	places := map[int32]int32{}
	place := func(row int32) int32 {
		if _, ok := places[row]; !ok {
			places[row] = int32(len(e.rows))
			e.rows = append(e.rows, row)
		}
		return places[row]
	}
	for _, l := range d.Links {
		e.from = append(e.from, place(l.A))
		e.to = append(e.to, place(l.B))
		e.must = append(e.must, l.Must)
	}
	if musts := e.mustLinks(); musts == 0 || musts == len(e.must) {
		err = fmt.Errorf("there are %s and %s; a metric needs both kinds",
			text.Count(musts, "must-link"), text.Count(len(e.must)-musts, "cannot-link"))
	}
	return e, err
}

// classesOf numbers the classes in order of appearance.
func classesOf(labels []string) (e evidence) {
	number := map[string]int32{}
	for i, label := range labels {
		if label == "" {
			continue
		}
		if _, ok := number[label]; !ok {
			number[label] = int32(len(e.names))
			e.names = append(e.names, label)
		}
		e.rows = append(e.rows, int32(i))
		e.class = append(e.class, number[label])
	}
	return e
}

func (e evidence) mustLinks() (n int) {
	for _, must := range e.must {
		if must {
			n++
		}
	}
	return n
}

// kinds returns each statement's class, or for links 1 for must and 0 for cannot.
func (e evidence) kinds() []int32 {
	if e.class != nil {
		return e.class
	}
	kinds := make([]int32, len(e.must))
	for k, must := range e.must {
		if must {
			kinds[k] = 1
		}
	}
	return kinds
}

// members lists the places that hold each kind, in random order.
func members(rng *rand.Rand, kinds []int32) [][]int32 {
	places := make([][]int32, slices.Max(kinds)+1)
	for _, k := range rng.Perm(len(kinds)) {
		places[kinds[k]] = append(places[kinds[k]], int32(k))
	}
	return places
}

// deal gives each place a random fold, spreading each kind evenly over the folds.
func deal(rng *rand.Rand, kinds []int32, folds int) []int {
	fold := make([]int, len(kinds))
	for turn, k := range slices.Concat(members(rng, kinds)...) {
		fold[k] = turn % folds
	}
	return fold
}
