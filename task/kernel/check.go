package kernel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

func (o Options) name(i int32) string { return text.QuotedName(o.Names, i) }

func (o Options) pair(links Links, k int) string {
	return o.name(links.A[k]) + " and " + o.name(links.B[k])
}

func (o Options) check(x problem.Factor) error {
	_, err := simd.Path()
	validCounts := o.Rank >= 0 && o.Neighbours >= 0 && o.MaxIterations >= 0
	validWeights := o.Gamma >= 0 && o.Lambda >= 0 && !math.IsInf(o.Gamma+o.Lambda, 0)
	switch {
	case err != nil:
		return err
	case x.Rows < 2 || x.Rank < 1:
		return fmt.Errorf("the features are %d by %d; a kernel needs at least 2 rows and 1 column", x.Rows, x.Rank)
	case len(x.Data) != x.Rows*x.Rank:
		return fmt.Errorf("%d numbers do not fill %d rows of %d features", len(x.Data), x.Rows, x.Rank)
	case o.Names != nil && len(o.Names) != x.Rows:
		return fmt.Errorf("there are %d names for %d rows", len(o.Names), x.Rows)
	case !validCounts || !validWeights || !(o.Tolerance >= 0):
		return errors.New("rank, neighbours, gamma, lambda and the limits must be finite and not negative")
	case !o.byLoss() && o.Gamma+o.Lambda > 0:
		return errors.New("the default method learns its own weights; gamma and lambda need a loss, such as mcp")
	case o.byMethod() && !slices.Contains(Methods(), o.Method):
		return fmt.Errorf("%s cannot learn a kernel; use one of %s", o.Method, strings.Join(Methods(), ", "))
	}
	for at, v := range x.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("row %s has %v as feature %d of %d; fill it in or drop the column",
				o.name(int32(at/x.Rank)), v, at%x.Rank+1, x.Rank)
		}
	}
	return nil
}

func (o Options) checkLinks(rows int, links Links) error {
	const maxValue = 1e50 // its square must not overflow
	if len(links.A) != len(links.Values) || len(links.B) != len(links.Values) {
		return fmt.Errorf("the links have %d first rows, %d second rows and %d values; each needs all three",
			len(links.A), len(links.B), len(links.Values))
	}
	anyCannotLink := false
	for k, v := range links.Values {
		switch a, b := links.A[k], links.B[k]; {
		case min(a, b) < 0 || int(max(a, b)) >= rows:
			return fmt.Errorf("link %d joins rows %d and %d, but the rows run from 0 to %d", k, a, b, rows-1)
		case !(math.Abs(v) <= maxValue):
			return fmt.Errorf("the link of %s has the value %v; use 1 for must-link and 0 for cannot-link", o.pair(links, k), v)
		case a == b && v <= 0.5:
			return fmt.Errorf("row %s has a cannot-link to itself; remove it", o.name(a))
		}
		anyCannotLink = anyCannotLink || v <= 0.5
	}
	if !anyCannotLink {
		return errors.New("no pair is a cannot-link, so a kernel of all ones would fit; add some pairs that differ")
	}
	return nil
}
