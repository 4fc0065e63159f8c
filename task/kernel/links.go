package kernel

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// readings returns the probability that each value stands for 1 and not for 0. It fits
// the values as 0 or 1 plus noise that is either narrow or wide, so that a wild value
// says little however large it is. Values that are all 0 or 1 come back as they are.
func readings(values []float64) []float64 {
	const (
		rounds    = 30
		minNarrow = 1e-3
		maxNarrow = 0.5 // beyond this the two peaks are one
		minWide   = 1
	)
	says := slices.Clone(values)
	misses := make([]float64, len(values))
	for e, v := range values {
		misses[e] = min(math.Abs(v), math.Abs(v-1))
	}
	if slices.Max(misses) == 0 {
		return says
	}
	narrow := stats.Sigma(misses)
	wide := stats.RMS(misses)
	outlierShare := 0.1
	for range rounds {
		narrow = max(minNarrow, min(narrow, maxNarrow))
		wide = max(minWide, wide)
		var inliers, inlierSquares, outlierSquares float64
		for e, v := range values {
			var mass [2]float64
			var near, nearSquares, farSquares float64
			for t := range mass {
				r := v - float64(t)
				a := (1 - outlierShare) / narrow * math.Exp(-r*r/(2*narrow*narrow))
				b := outlierShare / wide * max(math.Exp(-r*r/(2*wide*wide)), 1e-200)
				mass[t] = a + b
				near += a
				nearSquares += a * r * r
				farSquares += b * r * r
			}
			total := mass[0] + mass[1]
			says[e] = mass[1] / total
			inliers += near / total
			inlierSquares += nearSquares / total
			outlierSquares += farSquares / total
		}
		// One pseudo-observation of each kind keeps every share above zero.
		outliers := float64(len(values)) - inliers + 1
		narrow = math.Sqrt(inlierSquares / (inliers + 1))
		wide = math.Sqrt(outlierSquares / outliers)
		outlierShare = outliers / float64(len(values)+2)
	}
	return says
}

// A network holds each linked pair once, among the rows that are in some pair. Repeats
// are averaged, not multiplied: a pair listed both ways is one opinion.
type network struct {
	*sparse.Pattern           // each edge from both ends
	rows            []int32   // the table's row for each of ours
	ends            [][2]int  // each edge's two positions in the pattern
	edge            []int32   // the edge at each position
	says            []float64 // the probability that each edge says must-link
	edgeOf          []int     // for each given link; −1 if it joins a row to itself
	disputed        []int     // a given link for each pair whose repeats disagree
}

func newNetwork(rows int, links Links) *network {
	w := &network{}
	says := readings(links.Values)
	place := slices.Repeat([]int32{-1}, rows)
	own := func(i int32) int32 {
		if place[i] < 0 {
			place[i] = int32(len(w.rows))
			w.rows = append(w.rows, i)
		}
		return place[i]
	}
	type tally struct{ first, count, must int }
	var from, to []int32
	var tallies []tally
	seen := make(map[[2]int32]int, len(says))
	for k, a := range links.A {
		b := links.B[k]
		if a == b {
			w.edgeOf = append(w.edgeOf, -1)
			continue
		}
		pair := [2]int32{min(a, b), max(a, b)}
		e, ok := seen[pair]
		if !ok {
			e = len(from)
			seen[pair] = e
			from = append(from, own(a))
			to = append(to, own(b))
			w.says = append(w.says, 0)
			tallies = append(tallies, tally{first: k})
		}
		w.edgeOf = append(w.edgeOf, e)
		w.says[e] += says[k]
		tallies[e].count++
		if links.Values[k] > 0.5 {
			tallies[e].must++
		}
	}
	for e, t := range tallies {
		w.says[e] /= float64(t.count)
		if t.must > 0 && t.must < t.count {
			w.disputed = append(w.disputed, t.first)
		}
	}
	w.Pattern = sparse.New(1, len(w.rows), slices.Concat(from, to), slices.Concat(to, from))
	w.ends = make([][2]int, len(from))
	for at, source := range w.Source {
		e := int(source) % len(from)
		w.edge = append(w.edge, int32(e))
		w.ends[e][int(source)/len(from)] = at
	}
	return w
}

// disputes returns a warning that names the pairs given both as must-link and as cannot-link.
func (w *network) disputes(links Links, o Options) string {
	const shown = 5
	var names []string
	for _, k := range w.disputed[:min(shown, len(w.disputed))] {
		names = append(names, o.pair(links, k))
	}
	if more := len(w.disputed) - shown; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return "given both as must-link and as cannot-link, so the other evidence decides: " + strings.Join(names, "; ")
}
