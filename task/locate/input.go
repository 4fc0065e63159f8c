package locate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// widest bounds distances and coordinates, in median distances, so that their squares stay finite.
const widest = 1e50

func (in Distances) name(i int32) string { return text.Name(in.Names, i) }

func (in Distances) pair(i, j int32) string {
	return text.Quote(in.name(i)) + " and " + text.Quote(in.name(j))
}

// check reports the first fault in the input, and takes o.Dim from the anchors.
func (in Distances) check(o *Options) error {
	switch {
	case len(in.From) != len(in.Values) || len(in.To) != len(in.Values):
		return fmt.Errorf("there are %d distances, but %d first points and %d second points",
			len(in.Values), len(in.From), len(in.To))
	case in.Names != nil && len(in.Names) != in.Points:
		return fmt.Errorf("there are %d points, but %d names", in.Points, len(in.Names))
	case o.Dim < 0 || max(o.Dim, o.Places.Rank) > maxDim:
		return fmt.Errorf("the dimension must be from 1 to %d", maxDim)
	case o.Start != nil:
		return errors.New("locate makes its own start; give known coordinates as anchors")
	case o.Method != "" && !slices.Contains(Methods(), o.Method):
		return fmt.Errorf("%s cannot refine a layout; use one of %s", o.Method, strings.Join(Methods(), ", "))
	}
	apart := false
	for k, d := range in.Values {
		switch i, j := in.From[k], in.To[k]; {
		case min(i, j) < 0 || int(max(i, j)) >= in.Points:
			return fmt.Errorf("distance %d is between points %d and %d, but the points count from 0 to %d", k, i, j, in.Points-1)
		case !(d >= 0) || math.IsInf(d, 0):
			return fmt.Errorf("the distance between %s is %g; "+
				"a distance is finite and not negative, so leave out those that are unknown", in.pair(i, j), d)
		case i == j && d != 0:
			return fmt.Errorf("the distance from %s to itself is %g, not 0; "+
				"if these are similarities, turn them into distances first", text.Quote(in.name(i)), d)
		}
		apart = apart || d > 0
	}
	if !apart {
		return errors.New("no distance is above zero, so there is nothing to locate")
	}
	return in.checkAnchors(o)
}

// Methods lists what Options.Method accepts.
func Methods() []string {
	return slices.DeleteFunc(lowrank.Methods(), func(name string) bool {
		return name == "als" || strings.HasPrefix(name, "romu") // they take no distances, and no start
	})
}

func (in Distances) checkAnchors(o *Options) error {
	places := o.Places
	switch {
	case places.Rows != len(o.Anchors) || len(places.Data) != places.Rows*places.Rank:
		return fmt.Errorf("there are %d anchors, but their places are %d numbers in %d rows of %d",
			len(o.Anchors), len(places.Data), places.Rows, places.Rank)
	case places.Rows == 0:
		return nil
	case places.Rank == 0:
		return errors.New("the anchors have no coordinates")
	case o.Dim != 0 && o.Dim != places.Rank:
		return fmt.Errorf("the anchors have %s each, but the dimension is %d", text.Count(places.Rank, "coordinate"), o.Dim)
	}
	o.Dim = places.Rank
	seen := map[int32]bool{}
	limit := widest * in.unit()
	for a, i := range o.Anchors {
		switch {
		case i < 0 || int(i) >= in.Points:
			return fmt.Errorf("anchor %d is point %d, but the points count from 0 to %d", a, i, in.Points-1)
		case seen[i]:
			return fmt.Errorf("anchor %s is given twice; keep one place for it", text.Quote(in.name(i)))
		case !linalg.Finite(places.Row(a)) || stats.RMS(places.Row(a)) > limit:
			return fmt.Errorf("anchor %s is at %v; its coordinates must be finite, and in the units of the distances",
				text.Quote(in.name(i)), places.Row(a))
		}
		seen[i] = true
	}
	return nil
}

// unit returns the median of the distances above zero.
func (in Distances) unit() float64 {
	return stats.Quantile(slices.DeleteFunc(slices.Clone(in.Values), func(d float64) bool { return d == 0 }), 0.5)
}

// network returns the edges between different points, and the place of each in the input.
func (in Distances) network(unit float64) (g *network, given []int) {
	m := len(in.Values)
	from := make([]int32, 0, m)
	to := make([]int32, 0, m)
	d := make([]float64, 0, m)
	for k, i := range in.From {
		if j := in.To[k]; i != j {
			from = append(from, i)
			to = append(to, j)
			d = append(d, min(in.Values[k]/unit, widest))
			given = append(given, k)
		}
	}
	return newNetwork(in.Points, from, to, d), given
}
