package unfold

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

func (o *Options) name(row int) string { return "row " + text.QuotedName(o.Names, row) }

func (o *Options) check(x problem.Factor) error {
	switch {
	case x.Rows < 2 || x.Rank < 1:
		return fmt.Errorf("the table is %d by %d; unfolding needs at least two rows and one feature", x.Rows, x.Rank)
	case len(x.Data) != x.Rows*x.Rank:
		return fmt.Errorf("a %d by %d table cannot hold %d numbers", x.Rows, x.Rank, len(x.Data))
	case o.Labels != nil && len(o.Labels) != x.Rows:
		return fmt.Errorf("there are %d rows but %d labels; give an empty label to a row that has none", x.Rows, len(o.Labels))
	case o.Names != nil && len(o.Names) != x.Rows:
		return fmt.Errorf("there are %d rows but %d names", x.Rows, len(o.Names))
	case o.Neighbours < 0 || o.Dim < 0 || o.Rank < 0:
		return errors.New("the neighbours, the dimension and the rank cannot be negative")
	case max(o.Dim, o.Rank) > min(x.Rows, maxRank):
		return fmt.Errorf("%d axes are too many; ask for at most %d", max(o.Dim, o.Rank), min(x.Rows, maxRank))
	case o.Rank > 0 && o.Rank < cmp.Or(o.Dim, usualDim):
		return fmt.Errorf("rank %d cannot give %d dimensions; raise the rank or lower the dimension",
			o.Rank, cmp.Or(o.Dim, usualDim))
	case o.Method != "" && !slices.Contains(Methods(), o.Method):
		return fmt.Errorf("%s cannot unfold; use one of %s", o.Method, strings.Join(Methods(), ", "))
	case len(o.From) != len(o.To):
		return fmt.Errorf("%d pairs have a first row, but %d a second", len(o.From), len(o.To))
	case len(o.From) > 0 && o.Neighbours > 0:
		return errors.New("give the pairs or a number of neighbours, not both")
	}
	for k, i := range o.From {
		if j := o.To[k]; min(i, j) < 0 || int(max(i, j)) >= x.Rows {
			return fmt.Errorf("pair %d is (%d, %d), but the rows run from 0 to %d", k+1, i, j, x.Rows-1)
		}
	}
	for at, v := range x.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("feature %d of %s is %v; fill it in with complete, or drop the row",
				at%x.Rank+1, o.name(at/x.Rank), v)
		}
	}
	return nil
}

// A cloud is the distinct rows of a table, centred and divided by unit.
type cloud struct {
	x            problem.Factor
	unit         float64
	point, first []int32 // the point of each row, and the first row of each point
}

// distinct numbers the different rows of x in order, and lists the first of each.
func distinct(x problem.Factor) (number, firsts []int32) {
	number = make([]int32, x.Rows)
	order := linalg.Iota(x.Rows)
	compare := func(i, j int32) int { return slices.Compare(x.Row(int(i)), x.Row(int(j))) }
	slices.SortStableFunc(order, compare)
	for at, row := range order {
		number[row] = row
		if at > 0 && compare(order[at-1], row) == 0 {
			number[row] = number[order[at-1]]
		}
	}
	for row, first := range number {
		number[row] = number[first]
		if int(first) == row {
			number[row] = int32(len(firsts))
			firsts = append(firsts, first)
		}
	}
	return number, firsts
}

func newCloud(x problem.Factor, o *Options) (*cloud, error) {
	c := &cloud{}
	c.point, c.first = distinct(x)
	if len(c.first) < 2 {
		return nil, errors.New("all rows are the same, so there is nothing to unfold")
	}
	c.x = factored.Pick(x, c.first)
	centre := make([]float64, x.Rank)
	sizes := make([]float64, c.x.Rows)
	for f := range centre {
		centre[f] = stats.Quantile(linalg.Columns(c.x.Data, x.Rank, f, f+1), 0.5)
	}
	for i := range sizes {
		floats.Sub(c.x.Row(i), centre)
		sizes[i] = floats.Norm(c.x.Row(i), math.Inf(1))
	}
	const (
		widest  = 1e60  // in units; squared distances get squared again, and must stay finite
		largest = 1e290 // in the user's units; sums of lengths must stay finite
	)
	worst := floats.MaxIdx(sizes)
	c.unit = stats.Quantile(slices.DeleteFunc(slices.Clone(sizes), func(s float64) bool { return s == 0 }), 0.5)
	if sizes[worst] > min(widest*c.unit, largest) {
		return nil, fmt.Errorf("%s lies %.3g from the middle of the table, too far to compute with; correct it or drop it",
			o.name(int(c.first[worst])), sizes[worst])
	}
	// Copies that differ by rounding would fill each other's lists of neighbours too.
	const cells = 1 << 16 // steps of the rounding in one unit
	rounded := problem.NewFactor(c.x.Rows, c.x.Rank)
	for at := range c.x.Data {
		c.x.Data[at] /= c.unit
		rounded.Data[at] = math.Round(cells * c.x.Data[at])
	}
	number, firsts := distinct(rounded)
	c.x = factored.Pick(c.x, firsts)
	c.point = lookUp(number, c.point)
	c.first = lookUp(c.first, firsts)
	return c, nil
}

// classes numbers the labels from zero, with −1 for an empty one. It returns nil
// if there are not two to tell apart.
func classes(labels []string) (class []int32, count int) {
	numbers := map[string]int32{"": -1}
	for _, label := range labels {
		if _, ok := numbers[label]; !ok {
			numbers[label] = int32(len(numbers) - 1)
		}
		class = append(class, numbers[label])
	}
	if len(numbers) < 3 {
		return nil, 0
	}
	return class, len(numbers) - 1
}

// lookUp returns table[i] for each i.
func lookUp(table, index []int32) []int32 {
	found := make([]int32, len(index))
	for k, i := range index {
		found[k] = table[i]
	}
	return found
}
