package complete

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A trial holds the errors of short low-rank fits on cells that were hidden from them.
type trial struct {
	rows    []int // The rows of the table that were tried.
	columns []int // Its columns of numbers.
	data    *Data // Their numbers.
	// centres and spreads are those of each column.
	centres, spreads []float64
	cells            []heldOut
	rank             int
}

// A heldOut is an entry of a trial's data, and the low-rank fit's error on it.
type heldOut struct {
	entry int
	miss  float64
}

// tryLowRank hides a tenth of the cells of some rows, and fits the rest. A small table is tried again with other cells hidden.
func (m *tableModel) tryLowRank(ctx context.Context, o Options) *trial {
	const (
		folds       = 10
		wantedCells = 100
		maxSweeps   = 30
		// A low-rank fit needs only a few rows for each column to show what it can do.
		minRows       = 100
		rowsPerColumn = 10
		maxCells      = 1_000_000
	)
	t := &trial{columns: m.numberColumns()}
	width := len(t.columns)
	t.rows = local.EvenSample(len(m.Rows), max(minRows, min(rowsPerColumn*width, maxCells/width)))
	t.data = m.numbers(t.rows)
	for _, sample := range sampleLines(nil, width, t.data.Col, t.data.Values) {
		centre := stats.Quantile(sample, 0.5)
		t.centres = append(t.centres, centre)
		t.spreads = append(t.spreads, stats.BroadSpread(sample, centre))
	}
	o.Progress = nil
	o.MaxIterations = min(cmp.Or(o.MaxIterations, maxSweeps), maxSweeps)
	order := rand.New(rand.NewPCG(o.Seed, 0)).Perm(len(t.data.Values))
	for fold, cells := 0, 0; fold < folds && cells < wantedCells; fold++ {
		hidden := slices.Sorted(slices.Values(order[fold*len(order)/folds : (fold+1)*len(order)/folds]))
		t.tryFold(ctx, hidden, o)
		cells += len(hidden)
	}
	return t
}

// tryFold fits all entries but the hidden ones, which are in rising order. A fit that fails is no evidence.
func (t *trial) tryFold(ctx context.Context, hidden []int, o Options) {
	if len(hidden) == 0 {
		return
	}
	d := t.data
	shown := &Data{Rows: d.Rows, Cols: d.Cols}
	for k, next := 0, 0; k < len(d.Values); k++ {
		if next < len(hidden) && hidden[next] == k {
			next++
		} else {
			shown.add(d.Row[k], d.Col[k], d.Values[k])
		}
	}
	res, err := Fit(ctx, shown, o)
	if err != nil {
		return
	}
	t.rank = max(t.rank, res.Info().Rank)
	for _, k := range hidden {
		value, _ := res.value(int(d.Row[k]), int(d.Col[k]))
		t.cells = append(t.cells, heldOut{k, t.size(k, res.clamp(value))})
	}
}

// size returns how far a prediction is from entry k, in its column's spreads.
func (t *trial) size(k int, prediction float64) float64 {
	return math.Abs(prediction/2-t.data.Values[k]/2) / t.spreads[t.data.Col[k]] * 2
}

// leaves reports whether a few factors leave less than the given share of the columns' spread unexplained.
func (t *trial) leaves(share float64) bool {
	const (
		bulk             = 0.75 // The larger errors may be on gross errors.
		columnsPerFactor = 4
		exactShare       = 1e-3 // So close a fit is right at any rank.
	)
	var misses, trivial []float64
	for _, cell := range t.cells {
		misses = append(misses, cell.miss)
		trivial = append(trivial, t.size(cell.entry, t.centres[t.data.Col[cell.entry]]))
	}
	left := stats.Quantile(misses, bulk) / stats.Quantile(trivial, bulk)
	return left < exactShare || left < share && t.rank*columnsPerFactor <= len(t.columns)
}

// A low-rank fit that leaves less than clearShare needs no rival. One that leaves less than
// smallShare suits the table, and so wins a tie.
const (
	clearShare = 0.1
	smallShare = 0.3
)

// beats reports whether the low-rank fit predicted the hidden cells better than m's local model does.
func (t *trial) beats(m *tableModel, threads int) bool {
	// Errors are cut off at so many spreads, so that a gross error in a hidden cell is a tie.
	const maxMiss = 3
	var gains []float64
	squaredGain := 0.0
	for n, miss := range t.localMisses(m, threads) {
		ours, theirs := min(t.cells[n].miss, maxMiss), min(miss, maxMiss)
		gains = append(gains, theirs-ours)
		squaredGain += theirs*theirs - ours*ours
	}
	if len(gains) < 2 {
		return false
	}
	mean, deviation := stat.MeanStdDev(gains, nil)
	chance := 2 * deviation / math.Sqrt(float64(len(gains)))
	if t.leaves(smallShare) {
		// With so few rows for each column, the local model's left-out errors are no evidence
		// in its favour. On a planted table of 80 by 40 they were half of the low-rank fit's
		// held-out ones, though its fills were nearly twice as far from the truth.
		const rowsPerColumn = 4
		return mean > -chance || len(m.Rows) < rowsPerColumn*len(t.columns)
	}
	// Otherwise the local model is the safer one, so the gain must stand out from chance. It must
	// hold for squares too, since always guessing a column's commonest value wins on sizes alone.
	const minRows = 100
	return len(m.Rows) >= minRows && mean > chance && squaredGain > 0
}

// localMisses returns the local model's left-out error on each hidden cell.
func (t *trial) localMisses(m *tableModel, threads int) []float64 {
	// Those errors are about so much smaller than on cells that are really hidden, as measured
	// on real tables: from 2% for a dozen columns to 17% for 77.
	const flattery = 1.1
	d := t.data
	misses := make([]float64, len(t.cells))
	par.Range(threads, len(t.cells), 1024, func(_, lo, hi int) {
		c := m.newCursor()
		for n := lo; n < hi; n++ {
			k := t.cells[n].entry
			c.moveTo(t.rows[d.Row[k]])
			misses[n] = flattery * t.size(k, c.at(t.columns[d.Col[k]]).Value)
		}
	})
	return misses
}
