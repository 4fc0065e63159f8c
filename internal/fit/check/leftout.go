package check

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// An entry's leverage h is the share of a change in its value that its fitted value follows.
// Had the entry been left out of the fit, its residual would be 1/(1 − h) times as large.

// A leverage holds an entry's leverage in the regression of its row, and in that of its column.
type leverage struct {
	row, col float64
	noise    float64 // the variance of the entry's noise, in standard units
}

// FromBeliefs returns the check errors of an answer whose model has the beliefs' covariances.
func (c *Check) FromBeliefs(model *posterior.Model) Errors {
	const grain = 256
	toStandard := math.Pow(model.Scale/c.scale, 2)
	leverages := make([]leverage, len(c.sample))
	par.Range(c.threads, len(c.sample), grain, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			e := c.sample[k]
			inRow, inCol, noise := model.Leverages(int(c.row[e]), int(c.col[e]))
			leverages[k] = leverage{row: inRow, col: inCol, noise: noise * toStandard}
		}
	})
	if model.Rows.Cov != nil && c.unknowns() > 0 {
		c.refineHigh(model, leverages)
	}
	return c.fromLeverages(leverages)
}

// fromLeverages returns the check errors from the residuals that the sampled entries would have
// if each in turn were left out.
func (c *Check) fromLeverages(leverages []leverage) Errors {
	// A line that leaves less than this share of an entry's residual has all but absorbed it.
	// What remains says more of where the iterations stopped than of the entry.
	const absorbed = 0.1
	coupling := c.coupling(leverages)
	baseline := c.baselineErrors()
	typical := c.typicalSquare(baseline)
	errors := make([]float64, len(c.sample))
	for k, e := range c.sample {
		h := leverages[k]
		residual := c.errorOf(c.answer, e)
		left := (1 - h.row) * (1 - h.col) * coupling
		switch {
		case !c.trusts(e): // The fit has left it out already.
			errors[k] = residual
		case min(1-h.row, 1-h.col, coupling) >= absorbed:
			errors[k] = residual / left
		default:
			errors[k] = max(math.Abs(residual), expectedError(h.noise, left, typical))
		}
	}
	return c.compare(errors, baseline)
}

// expectedError returns the root mean square of a left-out residual, given the noise variance
// and 1 − h. A line that knows nothing without the entry is taken to match the baseline, whose
// mean square error is given.
func expectedError(noise, left, ofBaseline float64) float64 {
	const rounding = 1e-4 // A smaller 1 − h may be zero.
	if left < rounding {
		return math.Sqrt(ofBaseline)
	}
	return math.Sqrt(min(noise/left, ofBaseline))
}

// coupling corrects (1 − h.row)(1 − h.col), which is 1 − h only in a full matrix. In any matrix
// the leverages add up to the degrees of freedom: those of the rows and of the columns, less
// the ones that the two sides share. It returns the factor that makes them do so.
func (c *Check) coupling(leverages []leverage) float64 {
	var left, byCount, count float64
	for k, h := range leverages {
		if c.trusts(c.sample[k]) {
			left += (1 - h.row) * (1 - h.col)
			byCount += 1 - h.row - h.col
			count++
		}
	}
	group := c.share.Group
	unknowns := float64(c.unknowns())
	shared := unknowns * unknowns
	if c.problem.PSD {
		shared /= 2
	}
	byCount += count * shared / float64(c.share.Entries)
	left = cluster.Total(group, left)
	byCount = cluster.Total(group, byCount)
	if byCount >= left {
		return 1
	}
	return max(0, byCount/left)
}

// unknowns returns how many numbers the answer has for each row and each column.
func (c *Check) unknowns() int {
	if c.answer.RowOffset != nil {
		return c.answer.Rank() + 1
	}
	return c.answer.Rank()
}
