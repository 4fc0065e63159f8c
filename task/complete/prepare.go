package complete

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/sparse"
	"github.com/lowrank/lowrank/internal/stats"
)

// symmetrise gives rows and columns one list of names, and puts each entry in the
// lower triangle. An entry that only mirrors another, with the same value, is not
// a second measurement, and is merged with it. source maps d's entries to the new ones.
func symmetrise(d *Data) (s *Data, source []int32) {
	s = &Data{Rows: slices.Clone(d.Rows)}
	place, colPlace := map[string]int32{}, make([]int32, len(d.Cols))
	for i, name := range d.Rows {
		place[name] = int32(i)
	}
	for j, name := range d.Cols {
		i, ok := place[name]
		if !ok {
			i, s.Rows = int32(len(s.Rows)), append(s.Rows, name)
		}
		colPlace[j] = i
	}
	s.Cols = s.Rows
	low, high := make([]int32, len(d.Row)), make([]int32, len(d.Row))
	for k, i := range d.Row {
		low[k], high[k] = min(i, colPlace[d.Col[k]]), max(i, colPlace[d.Col[k]])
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
				source[k], unpaired = source[unpaired[0]], unpaired[1:]
				continue
			}
			source[k], unpaired = int32(len(s.Row)), append(unpaired, k)
			s.Row, s.Col, s.Values = append(s.Row, int32(i)), append(s.Col, low[k]), append(s.Values, d.Values[k])
		}
	}
	return s, source
}

// commonUnits returns d's values with each column, or failing that each row,
// brought to the same centre and spread, if they plainly have different units. It
// records the units in file. The rank stays what it was.
func commonUnits(d *Data, file *model.File, centred bool) []float64 {
	axis, line := &file.Cols, d.Col
	if !findUnits(axis, line, d.Values, centred) {
		if axis, line = &file.Rows, d.Row; len(d.Rows) >= len(d.Cols) || !findUnits(axis, line, d.Values, centred) {
			return d.Values
		}
	}
	values := make([]float64, len(d.Values))
	for k, x := range d.Values {
		values[k] = inUnits(axis, int(line[k]), x)
	}
	return values
}

func inUnits(a *model.Axis, i int, x float64) float64 {
	if a.Scale == nil || i < 0 {
		return x
	}
	return max(-math.MaxFloat64, min((x-a.Centre[i])/a.Scale[i], math.MaxFloat64))
}

// findUnits sets the axis's centres and scales, if they differ by more than the
// lines of one random low-rank matrix do.
func findUnits(a *model.Axis, line []int32, values []float64, centred bool) bool {
	const (
		enough   = 12  // entries for a line's median to resist gross errors
		plenty   = 128 // entries looked at in a line
		larger   = 10  // times the typical spread
		smaller  = 100
		further  = 30   // typical spreads from the typical centre
		smallest = 0.02 // share of the lines that may be smaller by chance
	)
	lines := sparse.New(0, len(a.Names), line, line)
	centre, scale := make([]float64, len(a.Names)), make([]float64, len(a.Names))
	var centres, spreads, sample []float64
	for i := range centre {
		n := lines.Count(i)
		sample = sample[:0]
		for k := range min(n, plenty) {
			sample = append(sample, values[lines.Source[lines.Start[i]+k*n/min(n, plenty)]])
		}
		if centred {
			centre[i] = stats.Quantile(sample, 0.5)
		}
		if n >= enough {
			if centres = append(centres, centre[i]); slices.Min(sample) < slices.Max(sample) {
				scale[i] = lineSpread(sample, centre[i])
				spreads = append(spreads, scale[i])
			}
		}
	}
	if len(spreads) < 2 || 2*len(centres) < len(centre) {
		return false
	}
	middle, typical := stats.Quantile(centres, 0.49), stats.Quantile(spreads, 0.49)
	if slices.Max(spreads) < larger*typical && stats.Quantile(spreads, smallest)*smaller > typical &&
		max(slices.Max(centres)-middle, middle-slices.Min(centres)) < further*typical {
		return false
	}
	for i := range scale {
		if lines.Count(i) == 0 {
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
