package complete

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
)

// Values are not missing at random: popular films are rated often and well, and each user chooses in a way
// of their own. So a column that is met for the first time in some row is not the typical column, which is
// a rare one. It is taken to be like the columns that the row has values in. Likewise for a row.

// standIns holds the means that stand in for an unseen line. Each table is made when it is first needed.
type standIns struct {
	// col has the mean of an unseen column for each row, and row has that of an unseen row for each column.
	col, row func() []float64
	// anyCol has that of an unseen column for a typical value of any row.
	anyCol func() []float64
}

// resetStandIns must be called whenever the model's rows have changed.
func (m *Model) resetStandIns() {
	f, p := m.file, m.file.Posterior
	m.standIns.col = sync.OnceValue(func() []float64 {
		return averagePartners(p.Rows.Len(), p.Cols, func(add func(line, partner int)) { eachSeen(f, add) })
	})
	m.standIns.anyCol = sync.OnceValue(func() []float64 {
		return averagePartners(1, p.Cols, func(add func(line, partner int)) {
			eachSeen(f, func(_, j int) { add(0, j) })
		})
	})
	m.standIns.row = sync.OnceValue(func() []float64 {
		return averagePartners(p.Cols.Len(), p.Rows, func(add func(line, partner int)) {
			eachSeen(f, func(i, j int) { add(j, i) })
		})
	})
}

// eachSeen calls do on the row and the column of each value that a model has taken in.
func eachSeen(f *model.File, do func(i, j int)) {
	for i := range f.Rows.Names {
		for _, j := range f.Seen[f.SeenStart[i]:f.SeenStart[i+1]] {
			do(i, int(j))
		}
	}
}

// averagePartners returns, for each of so many lines, the average mean of the lines of other that each pairs it with.
func averagePartners(lines int, other *posterior.Side, each func(add func(line, partner int))) []float64 {
	// The typical line counts as this many partners. It was set on MovieLens.
	const typicalWeight = 2
	width := len(other.Prior.Mean)
	sums := slices.Repeat(other.Prior.Mean, lines)
	floats.Scale(typicalWeight, sums)
	weights := slices.Repeat([]float64{typicalWeight}, lines)
	each(func(line, partner int) {
		floats.Add(sums[line*width:][:width], other.Mean[partner*width:][:width])
		weights[line]++
	})
	for line, weight := range weights {
		floats.Scale(1/weight, sums[line*width:][:width])
	}
	return sums
}

// beliefs returns those that predict entry (i, j). An index is negative for a name that the model lacks.
// A row that it has, though with no values, stays typical, so that new rows do not depend on each other.
func (m *Model) beliefs(i, j int) (row, col posterior.Belief) {
	p := m.file.Posterior
	row, col = p.Rows.At(i), p.Cols.At(j)
	width := p.Rank + 1
	switch {
	case row.Observed() && !col.Observed():
		col.Mean = m.standIns.col()[i*width:][:width]
	case row.Observed() && m.isDescribed(j):
		// Features say nothing of how this row's choices differ from other rows'. The share was set on MovieLens.
		const share = 0.5
		col.Mean = floats.AddScaledTo(make([]float64, width), col.Mean, share, m.standIns.col()[i*width:][:width])
		floats.AddScaled(col.Mean, -share, m.standIns.anyCol())
	case i < 0 && col.Observed():
		row.Mean = m.standIns.row()[j*width:][:width]
	}
	return row, col
}

func (m *Model) isDescribed(col int) bool {
	_, found := slices.BinarySearch(m.file.Described, col)
	return found
}

// describedColumns lists those that have a belief of their own though they have no values.
func describedColumns(f *model.File) (cols []int) {
	hasValues := make([]bool, len(f.Cols.Names))
	eachSeen(f, func(_, j int) { hasValues[j] = true })
	for j, has := range hasValues {
		if !has && f.Posterior.Cols.At(j).Observed() {
			cols = append(cols, j)
		}
	}
	return cols
}

// newColumn returns the belief about a new column: the prior, with the mean of the column of a typical value.
func (m *Model) newColumn() posterior.Belief {
	belief := m.file.Posterior.Cols.At(-1)
	belief.Mean = slices.Clone(m.standIns.anyCol())
	return belief
}
