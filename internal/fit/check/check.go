// Package check measures how well a fit of a matrix's entries predicts values that it has not
// seen, against the column means. docs/model.md states the rule and how close it comes.
package check

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A Check compares one answer with the column means, on a sample of the entries.
// On a cluster, every process must make the same calls.
type Check struct {
	problem  *problem.Problem
	row, col []int32 // of each entry
	share    cluster.Share
	threads  int
	answer   *method.Result
	// distrusted lists the entries that the answer rejects, in rising order.
	distrusted []int
	// Errors are measured on the values less centre and over scale, so that no square overflows.
	centre, scale float64
	// sample lists the entries in this process that are checked, in rising order.
	sample []int
}

// New prepares a check of an answer to a problem whose operator is *problem.Entries.
// distrusted lists the entries that the answer rejects, in rising order.
func New(p *problem.Problem, o method.Options, answer *method.Result, distrusted []int) *Check {
	rows, _ := p.Shape()
	c := &Check{
		problem:    p,
		share:      o.Resources.ShareOf(rows, len(p.Values)),
		threads:    o.Threads,
		answer:     answer,
		distrusted: distrusted,
	}
	c.row, c.col = p.Operator.(*problem.Entries).Indices()
	values := c.share.Sample(p.Values)
	c.centre = stats.Median(values)
	c.scale = stats.Spread(values, c.centre)
	for _, place := range samplePlaces(c.share.Entries) {
		e, held := c.share.Find(place)
		if held && !c.onDiagonal(e) {
			c.sample = append(c.sample, e)
		}
	}
	return c
}

// samplePlaces cuts a list of entries into equal runs, and picks one from each at random.
func samplePlaces(entries int) []int {
	const (
		// With Gaussian errors, the least sample fixes the ratio to about 1.5%.
		minSize, maxSize = 4096, 65536
		entriesPerPlace  = 256
	)
	rng := rand.New(rand.NewPCG(0, 0))
	places := make([]int, min(entries, max(minSize, min(entries/entriesPerPlace, maxSize))))
	for k := range places {
		first := k * entries / len(places)
		end := (k + 1) * entries / len(places)
		places[k] = first + rng.IntN(end-first)
	}
	return places
}

// onDiagonal reports whether entry e is on the diagonal of a PSD matrix. Such entries are not
// checked: they are unlike the rest of their column, and seldom what is missing.
func (c *Check) onDiagonal(e int) bool { return c.problem.PSD && c.row[e] == c.col[e] }

func (c *Check) trusts(e int) bool {
	_, found := slices.BinarySearch(c.distrusted, e)
	return !found
}

// eachTrusted calls do with every trusted entry in this process that could be checked.
func (c *Check) eachTrusted(do func(e int)) {
	distrusted := c.distrusted
	for e := range c.row {
		if len(distrusted) > 0 && distrusted[0] == e {
			distrusted = distrusted[1:]
		} else if !c.onDiagonal(e) {
			do(e)
		}
	}
}

func (c *Check) standard(value float64) float64 { return posterior.Standard(value, c.centre, c.scale) }

// errorOf returns entry e less an answer's value for it, in standard units.
func (c *Check) errorOf(answer *method.Result, e int) float64 {
	return c.standard(c.problem.Values[e]) - c.standard(answer.At(int(c.row[e]), int(c.col[e])))
}

// baselineErrors returns each sampled value less the mean of the other trusted values in its
// column. If there are none, the mean of all other trusted values stands in.
func (c *Check) baselineErrors() []float64 {
	_, cols := c.problem.Shape()
	sums := make([]float64, cols)
	counts := make([]float64, cols)
	c.eachTrusted(func(e int) {
		value := c.standard(c.problem.Values[e])
		sums[c.col[e]] += value
		counts[c.col[e]]++
		if c.problem.PSD {
			sums[c.row[e]] += value
			counts[c.row[e]]++
		}
	})
	cluster.Sum(c.share.Group, sums)
	cluster.Sum(c.share.Group, counts)
	var wholeSum, wholeCount float64
	for j, sum := range sums {
		wholeSum += sum
		wholeCount += counts[j]
	}
	if c.problem.PSD { // Each entry was counted twice.
		wholeSum /= 2
		wholeCount /= 2
	}

	errors := make([]float64, len(c.sample))
	for k, e := range c.sample {
		value := c.standard(c.problem.Values[e])
		own := 0.0 // how often the value is in the sums
		if c.trusts(e) {
			own = 1
		}
		sum, count := sums[c.col[e]], counts[c.col[e]]
		if count == own {
			sum, count = wholeSum, wholeCount
		}
		errors[k] = value - (sum-own*value)/max(count-own, 1)
	}
	return errors
}

// typicalSquare returns the mean square of the errors on the trusted entries of the sample.
func (c *Check) typicalSquare(errors []float64) float64 {
	var squares, count float64
	for k, e := range c.sample {
		if c.trusts(e) {
			squares += errors[k] * errors[k]
			count++
		}
	}
	return cluster.Total(c.share.Group, squares) / max(cluster.Total(c.share.Group, count), 1)
}

// ratio returns the root mean square of the fit's errors on the sample over that of the
// baseline's, or zero if the baseline leaves nothing to explain.
//
// A gross error would swamp both sums. To leave it out would reward a fit for distrusting what
// it cannot explain. So a distrusted value stays in, with both of its errors scaled down alike
// until the baseline's is no larger than it typically is on a trusted value.
func (c *Check) ratio(errors, baseline []float64) float64 {
	const rounding = 1e-24 // A smaller mean square, in standard units, is no error.
	group := c.share.Group
	typical := c.typicalSquare(baseline)
	if typical <= rounding {
		typical = math.Inf(1) // The distrusted values are all that there is to explain.
	}

	var ofFit, ofBaseline float64
	for k, e := range c.sample {
		square := baseline[k] * baseline[k]
		weight := 1.0
		if square > typical && !c.trusts(e) {
			weight = typical / square
		}
		ofFit += weight * errors[k] * errors[k]
		ofBaseline += weight * square
	}
	ofFit = cluster.Total(group, ofFit)
	ofBaseline = cluster.Total(group, ofBaseline)
	known := ofBaseline > rounding*float64(cluster.Total(group, len(c.sample))) && ofFit < math.Inf(1)
	if !known {
		return 0
	}
	return math.Sqrt(max(ofFit/ofBaseline, rounding))
}
