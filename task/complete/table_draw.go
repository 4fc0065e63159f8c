package complete

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// Draw returns the table with its blanks drawn at random from the posterior, by column as
// Filled is. Several draws differ as much as the fills and the model are uncertain, so that
// an analysis of each can be pooled by Rubin's rules. A draw holds only values of each column's
// own kind. The same n and seed give the same draw.
func (r *TableResult) Draw(n int) [][]float64 {
	f := r.filling
	m, o := f.model, f.options
	stream := func(row int) *rand.Rand { return rand.New(rand.NewPCG(o.Seed^uint64(n+1)<<32, uint64(row))) }
	d := &drawing{filling: f, cells: make([][]float64, len(r.Filled))}
	for source, filled := range r.Filled {
		d.cells[source] = slices.Clone(filled)
	}
	rng := stream(-1)
	if m.Series != nil {
		d.fromSeries(rng)
		return d.cells
	}
	var readers func(worker int) *local.Reader
	if m.Local != nil {
		readers = m.Local.Resample(rng, o.Threads).Readers(o.Threads)
	}
	if m.lowRank != nil {
		for j := range m.lowRank.file.Cols.Names {
			d.cols = append(d.cols, m.lowRank.file.Posterior.Cols.At(j).Draw(rng))
		}
	}
	cursors := make([]*cursor, par.Threads(o.Threads))
	par.Range(o.Threads, f.table.Height(), 32, func(worker, lo, hi int) {
		if cursors[worker] == nil {
			cursors[worker] = m.newCursor()
		}
		for i := lo; i < hi; i++ {
			if !f.hasOpen(i) {
				continue
			}
			c, rng := cursors[worker], stream(i)
			c.moveTo(i)
			if m.Local != nil {
				d.fromLocal(c, readers(worker), rng)
			}
			if m.lowRank != nil {
				d.fromLowRank(c, rng)
			}
		}
	})
	return d.cells
}

// hasOpen reports whether row i has a cell to fill.
func (f *filling) hasOpen(i int) bool {
	if f.isSkipped(i) {
		return false
	}
	for j := range f.sources {
		if f.isOpen(i, j) {
			return true
		}
	}
	return false
}

// A drawing is one draw in the making.
type drawing struct {
	*filling
	cells [][]float64
	cols  []posterior.Belief // A draw of each column of the low-rank model.
}

func (d *drawing) set(i, j int, x float64) {
	c := &d.model.Columns[j]
	if c.Levels() == 0 {
		x = max(c.Lo, min(x, c.Hi))
	}
	d.cells[d.sources[j]][i] = d.written(j, x, true)
}

// fromLocal draws the cursor's row from a resampled model, given the cells that the fitted model trusts.
func (d *drawing) fromLocal(c *cursor, resampled *local.Reader, rng *rand.Rand) {
	cells := slices.Clone(c.reader.Trusted())
	for j := range cells {
		if d.isOpen(c.index, j) {
			cells[j] = math.NaN()
		}
	}
	resampled.Draw(cells, rng)
	for j, x := range cells {
		switch column := &c.Columns[j]; {
		case !d.isOpen(c.index, j):
		case column.Levels() > 0:
			d.set(c.index, j, valueOfLevel(column, x))
		case c.isEmpty(j):
			p := c.at(j)
			d.set(c.index, j, p.Value+p.Stderr*rng.NormFloat64())
		default:
			d.set(c.index, j, x)
		}
	}
}

// fromLowRank draws the row's factors, and then the noise of each open number.
func (d *drawing) fromLowRank(c *cursor, rng *rand.Rand) {
	file := c.lowRank.file
	row := file.Posterior.Rows.At(c.index).Draw(rng)
	rowCentre, rowScale := units(&file.Rows, c.index)
	for j := range c.Columns {
		if _, col := c.lowRankIndices(j); col >= 0 && d.isOpen(c.index, j) {
			colCentre, colScale := units(&file.Cols, col)
			x := file.Posterior.Value(row, d.cols[col]) + file.Posterior.Stderr(row, d.cols[col])*rng.NormFloat64()
			d.set(c.index, j, c.lowRank.clamp(rowCentre+colCentre+rowScale*colScale*x))
		}
	}
}
