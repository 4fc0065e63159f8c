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
	folds            [][]heldOut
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
	var fold []heldOut
	for _, k := range hidden {
		value, _ := res.value(int(d.Row[k]), int(d.Col[k]))
		fold = append(fold, heldOut{k, t.size(k, res.clamp(value))})
	}
	t.folds = append(t.folds, fold)
}

// size returns how far a prediction is from entry k, in its column's spreads.
func (t *trial) size(k int, prediction float64) float64 {
	return math.Abs(prediction/2-t.data.Values[k]/2) / t.spreads[t.data.Col[k]] * 2
}

// isClearGain reports whether a few factors leave so little unexplained that no other model need be tried.
func (t *trial) isClearGain() bool {
	const (
		bulk             = 0.75 // The larger errors may be on gross errors.
		clearGain        = 0.1
		columnsPerFactor = 4
	)
	var misses, trivial []float64
	for _, cell := range slices.Concat(t.folds...) {
		misses = append(misses, cell.miss)
		trivial = append(trivial, t.size(cell.entry, t.centres[t.data.Col[cell.entry]]))
	}
	return t.rank*columnsPerFactor <= len(t.columns) && stats.Quantile(misses, bulk) < clearGain*stats.Quantile(trivial, bulk)
}

// beats reports whether the low-rank fit predicted the hidden cells better than m's local model does from the same cells.
func (t *trial) beats(m *tableModel, threads int) bool {
	// Errors are cut off at so many spreads, so that a gross error in a hidden cell is a tie.
	const maxMiss = 3
	var gains []float64
	squaredGain := 0.0
	for _, fold := range t.folds {
		for n, miss := range t.localMisses(m, fold, threads) {
			ours, theirs := min(fold[n].miss, maxMiss), min(miss, maxMiss)
			gains = append(gains, theirs-ours)
			squaredGain += theirs*theirs - ours*ours
		}
	}
	// Where a column is mostly one value, always guessing it wins on sizes and loses on squares.
	if len(gains) < 2 || squaredGain <= 0 {
		return false
	}
	// The gain must stand out from chance, since on real tables the local model is the safer one.
	mean, deviation := stat.MeanStdDev(gains, nil)
	return mean > 2*deviation/math.Sqrt(float64(len(gains)))
}

// localMisses returns the local model's error on each cell of a fold, with all of the fold hidden.
func (t *trial) localMisses(m *tableModel, fold []heldOut, threads int) []float64 {
	d := t.data
	var starts []int // Where each row's cells start in the fold.
	for n, cell := range fold {
		if n == 0 || d.Row[cell.entry] != d.Row[fold[n-1].entry] {
			starts = append(starts, n)
		}
	}
	starts = append(starts, len(fold))
	misses := make([]float64, len(fold))
	readers := m.Local.Readers(threads)
	par.For(threads, len(starts)-1, func(worker, piece int) {
		cells := fold[starts[piece]:starts[piece+1]]
		i := t.rows[d.Row[cells[0].entry]]
		var row local.Row
		m.Cells.Read(&row, i)
		for _, cell := range cells {
			row.Cells[t.columns[d.Col[cell.entry]]] = math.NaN()
		}
		r := readers(worker)
		r.Settle(&row, false)
		for n, cell := range cells {
			value, _ := r.Number(t.columns[d.Col[cell.entry]])
			misses[starts[piece]+n] = t.size(cell.entry, value)
		}
	})
	return misses
}
