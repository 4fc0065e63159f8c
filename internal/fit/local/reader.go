package local

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/problem"
)

// A Row is the cells of one row, as they were given.
type Row struct {
	Cells []float64
	// Censored lists the cells that lie beyond their value. The Row of each is its column here.
	Censored []problem.Censoring
}

// Read sets row to row i of the table.
func (t Table) Read(row *Row, i int) {
	row.Cells = row.Cells[:0]
	row.Censored = row.Censored[:0]
	for j := range t {
		c := &t[j]
		row.Cells = append(row.Cells, c.Values[i])
		if len(c.Censored) == 0 {
			continue
		}
		if at, found := slices.BinarySearchFunc(c.Censored, i, func(cell problem.Censoring, i int) int { return cell.Row - i }); found {
			row.Censored = append(row.Censored, problem.Censoring{Row: j, Above: c.Censored[at].Above})
		}
	}
}

// A Reader predicts the cells of one row at a time. It is for one thread.
type Reader struct {
	*Model
	predictors []*gaussian.Predictor
	coded      [warpKinds]gaussian.Row

	trusted []float64 // The row less its gross errors, with each censored cell at its expected value.
	fitted  bool      // The model was fitted to the row.

	predicted []float64 // The cells that the members last predicted from.
	surprises []float64 // Those of these cells, or NaN where not yet known.

	// The rest is working space.
	slotMeans, probabilities []float64
	atoms                    []atom
	filler                   *gaussian.Filler
	others                   []float64
	othersCoded              gaussian.Row
	features                 []float32
}

// NewReader returns a reader of the model.
func (m *Model) NewReader() *Reader {
	r := &Reader{Model: m, surprises: make([]float64, len(m.Columns))}
	for _, member := range m.Members {
		r.predictors = append(r.predictors, gaussian.NewPredictor(member.Mixture, m.groups))
	}
	return r
}

// Hurried returns a reader that asks only the first member, which is a single Gaussian.
func (r *Reader) Hurried() *Reader {
	if len(r.Members) == 1 {
		return r
	}
	m := *r.Model
	m.Members = m.Members[:1]
	m.Columns = slices.Clone(m.Columns)
	for j := range m.Columns {
		m.Columns[j].Weights = []float64{1}
	}
	return m.NewReader()
}

// Readers returns a function that gives each worker of a parallel loop a reader of its own.
func (m *Model) Readers(threads int) func(worker int) *Reader {
	readers := make([]*Reader, par.Threads(threads))
	return func(worker int) *Reader {
		if readers[worker] == nil {
			readers[worker] = m.NewReader()
		}
		return readers[worker]
	}
}

// predict has each member predict each cell from the others.
func (r *Reader) predict(cells []float64, fitted bool) {
	r.predicted = cells
	for j := range r.surprises {
		r.surprises[j] = math.NaN()
	}
	var encoded [warpKinds]bool
	for n, member := range r.Members {
		if !encoded[member.Warp] {
			r.encode(&r.coded[member.Warp], cells, member.Warp)
			encoded[member.Warp] = true
		}
		r.predictors[n].Predict(&r.coded[member.Warp], fitted)
	}
}

// A blend adds up the mean and the variance of a mixture of distributions.
type blend struct{ weight, mean, squares float64 }

func (b *blend) add(weight, mean, variance float64) {
	if weight <= 0 {
		return
	}
	b.weight += weight
	gap := mean - b.mean
	b.mean += gap * weight / b.weight
	b.squares += weight * (variance + gap*(mean-b.mean))
}

func (b *blend) variance() float64 { return b.squares / b.weight }

// deviation is never zero, so that errors can be divided by it.
func (b *blend) deviation() float64 { return math.Sqrt(b.variance() + 1e-24) }

// minWeight is the weight below which a component is left out of a mean.
const minWeight = 2e-3

// memberMoments returns member n's mean and variance for the number in column j, in standard form.
func (r *Reader) memberMoments(n, j int) (mean, variance float64) {
	p := r.predictors[n]
	warp := &r.Columns[j].Numbers.Warps[r.Members[n].Warp]
	var b blend
	for k, weight := range p.Weights(j) {
		if weight > minWeight {
			mean, variance := warp.moments(p.At(k, r.groups[j].First))
			b.add(weight, mean, variance)
		}
	}
	return b.mean, b.variance()
}

// memberSlot returns member n's mean for a slot of the category in column j.
func (r *Reader) memberSlot(n, j, slot int) (mean float64) {
	p := r.predictors[n]
	for k, weight := range p.Weights(j) {
		expected, _ := p.At(k, slot)
		mean += weight * expected
	}
	return mean
}

// weights returns the members' shares in the number in column j.
func (r *Reader) weights(j int) []float64 {
	return r.Columns[j].weights(r.isSharp(func(member int) float64 {
		_, variance := r.predictors[member].At(0, r.groups[j].First)
		return variance
	}))
}

// Number returns the expected value of the number in column j, given the rest of the row, and its standard error.
func (r *Reader) Number(j int) (value, stderr float64) {
	c := &r.Columns[j]
	var b blend
	for n, weight := range r.weights(j) {
		if weight > 0 {
			mean, variance := r.memberMoments(n, j)
			b.add(weight, mean, variance)
		}
	}
	return c.Numbers.value(b.mean), min(c.Inflation*b.deviation()*c.Numbers.Scale, math.MaxFloat64)
}

// Probabilities returns those of the levels of the category in column j, given the rest
// of the row. The next call overwrites them.
func (r *Reader) Probabilities(j int) []float64 {
	c, group := &r.Columns[j], r.groups[j]
	r.slotMeans = r.slotMeans[:0]
	for a := group.First; a < group.End; a++ {
		mean := 0.0
		for n, weight := range c.Weights {
			if weight > 0 {
				mean += weight * r.memberSlot(n, j, a)
			}
		}
		r.slotMeans = append(r.slotMeans, mean)
	}
	r.probabilities = append(r.probabilities[:0], c.Levels.Counts...)
	c.Levels.probabilities(r.probabilities, r.slotMeans)
	if share := c.Levels.ForestShare; c.Levels.Forest != nil {
		r.features = r.appendFeatures(r.features[:0], r.predicted, j)
		floats.Scale(1-share, r.probabilities)
		c.Levels.Forest.AddVotes(r.probabilities, share, r.features)
	}
	return r.probabilities
}

// Trusted returns the row less its gross errors, with each censored cell at its expected value. The next row overwrites it.
func (r *Reader) Trusted() []float64 { return r.trusted }

// Judge is Settle, and returns the row's suspect cells.
func (r *Reader) Judge(row *Row, fitted bool) []Suspect {
	blanked := r.Settle(row, fitted)
	return r.suspects(row, blanked)
}

// Settle makes row the one that Number and Probabilities speak of. It predicts from the cells
// that can be trusted, and reports whether it had to blank any. fitted says that the row is
// among those that the model was fitted to.
func (r *Reader) Settle(row *Row, fitted bool) (blanked bool) {
	r.fitted = fitted
	r.trusted = append(r.trusted[:0], row.Cells...)
	for j, x := range r.trusted {
		if c := r.Columns[j].Numbers; c != nil && slices.Contains(c.Codes, x) {
			r.trusted[j] = math.NaN()
			blanked = true
		}
	}
	if len(row.Censored) > 0 {
		r.estimateCensored(row)
	}
	for {
		r.predict(r.trusted, fitted)
		if !r.blankGrossErrors(row) {
			return blanked
		}
		blanked = true
	}
}
