package local

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// pilot fits a few members, which find the gross errors and the censored values, so that those
// do not bend the warps and the members of the main fit. It returns the rows cleaned of them.
// A wild value widens its column and so hides lesser ones; the pilot is then fitted again without it.
func (f *Fitted) pilot(p *progress, t Table, raw []Row, training, codes [][]float64) (cleaned [][]float64, setAside []grossCell) {
	const maxRounds = 4
	for range maxRounds {
		f.Model = newModel(t, training, codes, p.Threads)
		f.train(p, pilotRecipes(len(training), f.slots()))
		f.Checks = f.calibrate(p, true)
		training, setAside = f.clean(p, raw)
		if p.timeIsUp() || !f.narrowsAColumn(training, setAside) {
			break
		}
	}
	return training, setAside
}

// narrowsAColumn reports whether a column of the cleaned rows is much narrower than the model took it to be.
func (m *Model) narrowsAColumn(cleaned [][]float64, setAside []grossCell) bool {
	const much = 0.8
	touched := map[int]bool{}
	for _, cell := range setAside {
		touched[cell.column] = true
	}
	for j := range touched {
		values := sortedColumn(cleaned, j)
		for i, x := range values {
			values[i] = m.Columns[j].Numbers.standard(x)
		}
		if stats.RMS(values) < much {
			return true
		}
	}
	return false
}

// A grossCell is a number that was set aside, and what the pilot expected there.
type grossCell struct {
	column          int
	given, expected float64
}

// clean returns the training rows with their gross errors blank, and each censored cell at its expected value.
// When time is up it leaves the other rows as they are.
func (m *Model) clean(p *progress, raw []Row) (cleaned [][]float64, setAside []grossCell) {
	cleaned = slices.Clone(m.Training)
	byRow := make([][]grossCell, len(raw))
	readers := m.Readers(p.Threads)
	par.Range(p.Threads, len(raw), 16, func(worker, lo, hi int) {
		r := readers(worker)
		for i := lo; i < hi && !p.timeIsUp(); i++ {
			r.Settle(&raw[i], true)
			cleaned[i] = slices.Clone(r.trusted)
			for j, given := range raw[i].Cells {
				if math.IsNaN(r.trusted[j]) && !math.IsNaN(given) && !slices.Contains(m.Columns[j].Numbers.Codes, given) {
					expected, _ := r.Number(j)
					byRow[i] = append(byRow[i], grossCell{j, given, expected})
				}
			}
		}
	})
	return cleaned, slices.Concat(byRow...)
}

// countSetAside adds the cells that were set aside to the checks, so that a fit cannot look good
// by distrusting what it cannot explain. Their errors are cut off, so that true gross errors do not swamp the rest.
func (f *Fitted) countSetAside(cells []grossCell) {
	const maxMiss = 4 // This is in deviations of the column.
	sampled := float64(len(checkedRows(len(f.Training)))) / float64(len(f.Training))
	for _, cell := range cells {
		c, check := f.Columns[cell.column].Numbers, &f.Checks[cell.column]
		trivial := min(math.Abs(c.standard(cell.given)), maxMiss)
		miss := min(math.Abs(c.standard(cell.given)-c.standard(cell.expected)), maxMiss)
		check.Error += sampled * miss * miss
		check.Trivial += sampled * trivial * trivial
	}
}
