package local

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/slip"
	"github.com/lowrank/lowrank/problem"
)

// A Suspect is a number that is more likely an error than a true value.
type Suspect struct {
	Column int
	// LogOdds is the logarithm of the odds that it is an error.
	LogOdds float64
	// Expected and Stderr are the prediction for the cell from the rest of its row.
	Expected, Stderr float64
	Slip             slip.Slip
}

const (
	// errorOdds is the odds of an error before a cell is looked at. Real errors are rarer, but
	// a false alarm costs a reader less than a miss.
	errorOdds = 0.1
	// grossSurprise is the surprise beyond which a cell is kept out of the fit and out of its row's fills.
	grossSurprise = 6
	// minSurprise is the surprise below which a cell is no suspect, whatever slip would also explain it.
	minSurprise = 2
)

// mayBeWrong reports whether a value could be an error at all. A common value is not, and
// neither is a rare level of a discrete column, unless it lies far off the column's scale.
func (c *Numbers) mayBeWrong(x float64) bool {
	if math.IsNaN(x) || slices.Contains(c.Common, x) {
		return false
	}
	if !c.Discrete || len(c.Common) == 0 {
		return true
	}
	const offScale = 5 // This is in multiples of the range of the common levels.
	lo, hi := slices.Min(c.Common), slices.Max(c.Common)
	if lo == hi {
		return false
	}
	return x < lo-offScale*(hi-lo) || x > hi+offScale*(hi-lo)
}

// judged calls do for each number among cells that could be an error.
func (r *Reader) judged(row *Row, cells []float64, do func(j int, x float64)) {
	for j, x := range cells {
		c := r.Columns[j].Numbers
		isCensored := slices.ContainsFunc(row.Censored, func(cell problem.Censoring) bool { return cell.Row == j })
		if c != nil && !isCensored && c.mayBeWrong(x) {
			do(j, x)
		}
	}
}

// surprise is that of x, the number in column j.
func (r *Reader) surprise(j int, x float64) float64 {
	if math.IsNaN(r.surprises[j]) {
		r.surprises[j] = r.distribution(j).surprise(x)
	}
	return r.surprises[j]
}

// atOnce returns how many of a row's suspects are set aside before the rest are judged again.
// One error makes its neighbours look wrong too, but less so the wider the row.
func (r *Reader) atOnce(found int) int {
	const narrow = 50
	if len(r.Columns) <= narrow {
		return 1
	}
	return max((found+1)/2, min(found, len(r.Columns)/narrow))
}

func worstFirst(found []Suspect) {
	slices.SortStableFunc(found, func(a, b Suspect) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
}

// blankGrossErrors blanks the most surprising of the trusted cells, if any is gross, and reports whether it did.
// It asks nothing of a column's units, so that those cannot change the fills of another.
func (r *Reader) blankGrossErrors(row *Row) bool {
	var found []Suspect
	r.judged(row, r.trusted, func(j int, x float64) {
		if surprise := r.surprise(j, x); surprise > grossSurprise {
			found = append(found, Suspect{Column: j, LogOdds: surprise})
		}
	})
	if found == nil {
		return false
	}
	worstFirst(found)
	for _, s := range found[:r.atOnce(len(found))] {
		r.trusted[s.Column] = math.NaN()
	}
	return true
}

// suspects lists the row's likely errors. It leaves the reader as Settle did.
func (r *Reader) suspects(row *Row, blanked bool) (all []Suspect) {
	cells := r.trusted
	if blanked {
		cells = slices.Clone(cells)
		for j, x := range row.Cells {
			if c := r.Columns[j].Numbers; math.IsNaN(cells[j]) && c != nil {
				cells[j] = x
				if slices.Contains(c.Codes, x) {
					all = append(all, Suspect{Column: j, LogOdds: math.MaxFloat32, Slip: slip.Code})
					cells[j] = math.NaN()
				}
			}
		}
		r.predict(cells, r.fitted)
	}
	for {
		var found []Suspect
		r.judged(row, cells, func(j int, x float64) {
			if s := r.judge(j, x); s.LogOdds > 0 {
				s.Column = j
				found = append(found, s)
			}
		})
		if found == nil {
			break
		}
		worstFirst(found)
		cells = slices.Clone(cells)
		for _, s := range found[:r.atOnce(len(found))] {
			all = append(all, s)
			cells[s.Column] = math.NaN()
		}
		r.predict(cells, r.fitted)
	}
	all = r.judgeAgain(row, all)
	if !floats.Same(cells, r.trusted) {
		r.predict(r.trusted, r.fitted)
	}
	return all
}

// judgeAgain judges each suspect with all of them blank, since one may have looked wrong only beside another.
func (r *Reader) judgeAgain(row *Row, suspects []Suspect) (confirmed []Suspect) {
	for _, s := range suspects {
		j, x := s.Column, row.Cells[s.Column]
		if !slices.Contains(r.Columns[j].Numbers.Codes, x) {
			s = r.judge(j, x)
		}
		if s.LogOdds > 0 {
			s.Column = j
			s.Expected, s.Stderr = r.Number(j)
			confirmed = append(confirmed, s)
		}
	}
	return confirmed
}

// judge weighs x, the number in column j, as a true value against x as an error.
func (r *Reader) judge(j int, x float64) Suspect {
	const (
		wildWidth = 3 // A wild value has Cauchy's law, so many times as wide as the column.
		tiny      = 1e-300
	)
	if r.Columns[j].Numbers.allows(x) && r.surprise(j, x) < minSurprise {
		return Suspect{}
	}
	d := r.distribution(j)
	asTrue := func(x float64) float64 {
		if !d.allows(x) {
			return 0
		}
		return d.density(x)
	}
	u := d.standard(x) / wildWidth
	asError, likeliest := slip.Explain(x, asTrue, 1/(math.Pi*wildWidth*(1+u*u)))
	asGiven := d.density(x)
	if !d.allows(x) {
		asGiven *= 1e-6
		if likeliest == slip.None {
			likeliest = slip.Bounds
		}
	}
	return Suspect{LogOdds: math.Log(errorOdds*asError+tiny) - math.Log(asGiven+tiny/2), Slip: likeliest}
}

// allows reports whether x is within the column's bounds.
func (c *Numbers) allows(x float64) bool { return c.Lo <= x && x <= c.Hi }
