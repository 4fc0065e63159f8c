package complete

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// symmetrise gives rows and columns one list of names, and puts each entry in the
// lower triangle. An entry that only mirrors another, with the same value, is not
// a second measurement, and is merged with it. source maps d's entries to the new ones.
func symmetrise(d *Data) (s *Data, source []int32) {
	s = &Data{Rows: slices.Clone(d.Rows)}
	place := map[string]int32{}
	colPlace := make([]int32, len(d.Cols))
	for i, name := range d.Rows {
		place[name] = int32(i)
	}
	for j, name := range d.Cols {
		i, ok := place[name]
		if !ok {
			i = int32(len(s.Rows))
			s.Rows = append(s.Rows, name)
		}
		colPlace[j] = i
	}
	s.Cols = s.Rows
	low := make([]int32, len(d.Row))
	high := make([]int32, len(d.Row))
	for k, i := range d.Row {
		low[k] = min(i, colPlace[d.Col[k]])
		high[k] = max(i, colPlace[d.Col[k]])
	}
	byRow := sparse.New(0, len(s.Rows), high, low)
	source = make([]int32, len(d.Row))
	for i := range s.Rows {
		entries := byRow.Source[byRow.Start[i]:byRow.Start[i+1]]
		order := func(a, b int32) int {
			return cmp.Or(cmp.Compare(low[a], low[b]), cmp.Compare(d.Values[a], d.Values[b]))
		}
		slices.SortStableFunc(entries, order)
		var unpaired []int32 // equal entries from one side of the diagonal that have no mirror yet
		for _, k := range entries {
			switch {
			case len(unpaired) > 0 && order(unpaired[0], k) != 0:
				unpaired = unpaired[:0]
			case len(unpaired) > 0 && d.Row[unpaired[0]] != d.Row[k]:
				source[k] = source[unpaired[0]]
				unpaired = unpaired[1:]
				continue
			}
			source[k] = int32(len(s.Row))
			unpaired = append(unpaired, k)
			s.Row = append(s.Row, int32(i))
			s.Col = append(s.Col, low[k])
			s.Values = append(s.Values, d.Values[k])
		}
	}
	return s, source
}

// findUnits records in file a centre and a spread for each column, or failing that for
// each row, if they plainly have different units.
func findUnits(g *cluster.Group, d *Data, file *model.File, o Options) {
	if !findAxisUnits(g, &file.Cols, d.Col, d.Values, o) && len(d.Rows) < len(d.Cols) {
		findAxisUnits(g, &file.Rows, d.Row, d.Values, o)
	}
}

// inCommonUnits returns d's values in the units that findUnits found. The rank stays what it was.
func inCommonUnits(d *Data, file *model.File, firstRow int) []float64 {
	axis, line, first := &file.Cols, d.Col, 0
	if file.Rows.Scale != nil {
		axis, line, first = &file.Rows, d.Row, firstRow
	}
	if axis.Scale == nil {
		return d.Values
	}
	values := make([]float64, len(d.Values))
	for k, x := range d.Values {
		values[k] = inUnits(axis, first+int(line[k]), x)
	}
	return values
}

func inUnits(a *model.Axis, i int, x float64) float64 {
	if a.Scale == nil || i < 0 {
		return x
	}
	return max(-math.MaxFloat64, min((x-a.Centre[i])/a.Scale[i], math.MaxFloat64))
}

// sampleLines returns up to plenty values of each line, evenly spaced among its entries.
func sampleLines(g *cluster.Group, lines int, line []int32, values []float64) [][]float64 {
	const plenty = 128
	counts := make([]int, lines)
	for _, i := range line {
		counts[i]++
	}
	before := make([]int, lines) // entries in earlier processes
	cluster.Reduce(g, before, func(p int) []int { return map[bool][]int{true: counts, false: make([]int, lines)}[p > g.Rank()] })
	type cursor struct{ wait, taken int32 }
	cursors, start := make([]cursor, lines), make([]int, lines+1)
	place := func(i int32, k int32) int { return int(k) * counts[i] / min(counts[i], plenty) }
	for i, n := range cluster.Sum(g, counts) {
		start[i+1] = start[i] + min(n, plenty)
		if n > 0 {
			taken := int32((before[i]*min(n, plenty) + n - 1) / n)
			cursors[i] = cursor{int32(place(int32(i), taken) - before[i]), taken}
		}
	}
	all := make([]float64, start[lines])
	for k, i := range line {
		c := &cursors[i]
		if c.wait == 0 {
			all[start[i]+int(c.taken)] = values[k]
			*c = cursor{int32(place(i, c.taken+1) - place(i, c.taken)), c.taken + 1}
		}
		c.wait--
	}
	cluster.Sum(g, all)
	samples := make([][]float64, lines)
	for i := range samples {
		samples[i] = all[start[i]:start[i+1]]
	}
	return samples
}

// findAxisUnits sets the axis's centres and scales, if they differ by more than the
// lines of one random low-rank matrix do.
func findAxisUnits(g *cluster.Group, a *model.Axis, line []int32, values []float64, o Options) bool {
	const (
		enough   = 12 // entries for a line's median to resist gross errors
		larger   = 10 // times the typical spread
		smaller  = 100
		further  = 30   // typical spreads from the typical centre
		smallest = 0.02 // share of the lines that may be smaller by chance
	)
	samples := sampleLines(g, len(a.Names), line, values)
	centre := make([]float64, len(a.Names))
	scale := make([]float64, len(a.Names))
	first, end := g.Part(len(samples), g.Rank())
	par.Range(o.Threads, end-first, 64, func(_, lo, hi int) {
		for i := first + lo; i < first+hi; i++ {
			sample := samples[i]
			if !o.NoOffsets {
				centre[i] = stats.Quantile(sample, 0.5)
			}
			if len(sample) >= enough && slices.Min(sample) < slices.Max(sample) {
				scale[i] = lineSpread(sample, centre[i])
			}
		}
	})
	cluster.Sum(g, centre)
	var centres, spreads []float64
	for i, spread := range cluster.Sum(g, scale) {
		if len(samples[i]) >= enough {
			centres = append(centres, centre[i])
		}
		if spread > 0 {
			spreads = append(spreads, spread)
		}
	}
	if len(spreads) < 2 || 2*len(centres) < len(centre) {
		return false
	}
	middle := stats.Quantile(centres, 0.49)
	typical := stats.Quantile(spreads, 0.49)
	if slices.Max(spreads) < larger*typical && stats.Quantile(spreads, smallest)*smaller > typical &&
		max(slices.Max(centres)-middle, middle-slices.Min(centres)) < further*typical {
		return false
	}
	for i := range scale {
		if len(samples[i]) == 0 {
			centre[i] = middle
		}
		if scale[i] == 0 {
			scale[i] = typical
		}
	}
	a.Centre, a.Scale = centre, scale
	return true
}

// lineSpread is stats.Spread, raised for a line that is mostly near its centre.
func lineSpread(sample []float64, centre float64) float64 {
	spread := stats.Spread(sample, centre)
	for k, x := range sample {
		sample[k] = min(math.Abs(x-centre), math.MaxFloat64)
	}
	const share, deviations = 0.85, 3 // twice what a Gaussian has there, to keep gross errors out of it
	return max(spread, stats.Quantile(sample, share)/deviations)
}

// units returns the centre and scale of line i of an axis, or typical ones if i is negative.
func units(a *model.Axis, i int) (centre, scale float64) {
	switch {
	case a.Scale == nil:
		return 0, 1
	case i < 0:
		return stats.Median(a.Centre), stats.Median(a.Scale)
	}
	return a.Centre[i], a.Scale[i]
}

func typicalUnit(f *model.File) float64 {
	_, row := units(&f.Rows, -1)
	_, col := units(&f.Cols, -1)
	return row * col
}
