// Package likelihood says how the observed values scatter about a low-rank matrix. It
// owns the units of the fit, the noise, and the rule that gives each entry its weight.
//
// To the rest of the fit every likelihood looks Gaussian: entry (i, j) has precision
//
//	weight · Precision[i] · Precision[j] / Variance.
//
// Likelihoods differ in how they set those numbers. Each is a rule in a file of its own:
// mixture.go, square.go and named.go. A new one needs such a file, a Kind, a case in
// ruleOf, and a line in NewModel that chooses it. CONTRIBUTING.md lists the other places
// that depend on the Kind.
package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// A Kind names a likelihood. Checkpoints store these numbers, so a new one goes last.
type Kind int

const (
	// Mixture is Gaussian noise with a share of gross errors.
	Mixture Kind = iota
	// NamedLoss reweights the entries by the problem's own loss.
	NamedLoss
	// Square is Gaussian noise alone.
	Square
)

// A rule is what differs between likelihoods.
type rule[T simd.Float] interface {
	// weigh sets the weight of every entry from its residual.
	weigh(l *Likelihood[T], entries Entries[T], phase Phase)
	// blockWeigher returns what does the same for a pooled fit, or nil if weights never change.
	blockWeigher(m *Model, phase Phase) *BlockWeigher[T]
	// estimateNoise returns the factor by which the noise variance should change after an
	// update of the side. It may also set the side's precisions.
	estimateNoise(l *Likelihood[T], s *Side[T]) float64
}

func ruleOf[T simd.Float](kind Kind) rule[T] {
	switch kind {
	case NamedLoss:
		return namedLoss[T]{}
	case Square:
		return square[T]{}
	}
	return &mixture[T]{}
}

// A Strictness says how readily the mixture calls an entry a gross error.
type Strictness int

const (
	// Strict rejects whatever the bulk of the data leaves unexplained.
	Strict Strictness = iota
	// Lenient rejects only the absurd.
	Lenient
	// Flat is Lenient with one noise level for all lines. A row of zeros would otherwise get none.
	Flat
	// Strictnesses counts the choices above.
	Strictnesses
)

// A Phase is what the schedule tells the likelihood about a sweep.
type Phase struct {
	// WarmingUp says that the residuals are still mostly unfitted signal, so that the
	// gross errors cannot be measured yet.
	WarmingUp bool
	// Committed says to judge an entry by its plain residual, not by the one that it would
	// have if left out. That makes an entry which wavers keep to one side.
	Committed bool
}

// minVariance is where rounding in the beliefs would begin to pass for noise.
const minVariance = 1e-12

// A Model is the part of a likelihood that does not depend on the floating-point precision.
type Model struct {
	// A fit works on the values less Centre and over Scale, so that no threshold depends
	// on the user's units. All else here is in those standard units.
	Centre, Scale float64
	Kind          Kind
	Strictness    Strictness
	// Variance is that of the noise on a typical trusted entry.
	Variance float64
	// Gross is the share and the size of the gross errors.
	Gross posterior.Mixture

	loss loss.Loss // the problem's, or nil
	// The range of data that takes only a few values. Both are zero for other data.
	minRating, maxRating float64
}

// NewModel chooses the units and the first likelihood for a problem. A named loss other
// than the square starts as the mixture; see SwitchToNamedLoss.
func NewModel(p *problem.Problem, share cluster.Share, strictness Strictness) *Model {
	m := &Model{Kind: Mixture, Strictness: strictness, Variance: 1, Gross: firstMixture, loss: p.Loss}
	sample := share.Sample(p.Values)
	if p.Offsets {
		m.Centre = stats.Median(sample)
	}
	m.Scale = stats.Spread(sample, m.Centre)
	if strictness != Strict {
		m.Scale = stats.BroadSpread(sample, m.Centre)
		m.Gross = lenientMixture
	}
	if _, isSquare := p.Loss.(loss.Square); isSquare {
		m.Kind = Square
		// Least squares chases gross errors, so the scale must be wide enough that Standard caps none.
		largest := share.Max(floats.Norm(p.Values, math.Inf(1)))
		m.Scale = max(m.Scale, largest*1e-6/math.Sqrt(float64(share.Entries)))
	}
	if lo, hi, ok := stats.RatingScale(sample); ok {
		m.minRating = m.Standard(lo)
		m.maxRating = m.Standard(hi)
	}
	return m
}

// Standard converts a value to standard units.
func (m *Model) Standard(value float64) float64 { return posterior.Standard(value, m.Centre, m.Scale) }

// Sigma returns the standard deviation of the noise.
func (m *Model) Sigma() float64 { return math.Sqrt(m.Variance) }

// SetVariance sets the noise variance, or the lowest that rounding allows.
func (m *Model) SetVariance(variance float64) { m.Variance = max(variance, minVariance) }

// Exact reports whether nothing but rounding is left of the noise.
func (m *Model) Exact() bool { return !(m.Variance > minVariance) }

// Anneals reports whether the schedule should set the noise variance during the warm-up.
// Only a fit that rejects entries readily needs that care, and ratings have none to reject.
func (m *Model) Anneals() bool {
	lo, hi := m.tolerated()
	return m.Kind == Mixture && m.Strictness == Strict && lo > hi
}

// Clip returns the size to which residuals are cut before any entry has been weighed.
func (m *Model) Clip() float64 {
	const deviations = 2.5 // all but 1% of Gaussian values are smaller
	switch {
	case m.Kind == Square:
		return math.MaxFloat32
	case m.Strictness != Strict:
		return 4 * (deviations * m.Sigma())
	}
	return deviations * m.Sigma()
}

// tolerated returns the values that are trusted whatever the fit says; lo > hi if there are none.
func (m *Model) tolerated() (lo, hi float64) {
	return posterior.Tolerated(m.minRating, m.maxRating, m.Sigma())
}

// A Likelihood is a Model with the noise of each line, at precision T.
type Likelihood[T simd.Float] struct {
	*Model
	Sides [2]*Side[T]
	rule  rule[T]
}

// New gives every line the typical noise. For a PSD matrix, cols is rows.
func New[T simd.Float](m *Model, rows, cols *side.Layout) *Likelihood[T] {
	l := &Likelihood[T]{Model: m, rule: ruleOf[T](m.Kind)}
	l.Sides[side.Rows] = newSide[T](rows)
	l.Sides[side.Cols] = l.Sides[side.Rows]
	if cols != rows {
		l.Sides[side.Cols] = newSide[T](cols)
	}
	return l
}

// Promote continues a float32 likelihood in float64.
func Promote(old *Likelihood[float32]) *Likelihood[float64] {
	l := New[float64](old.Model, old.Sides[side.Rows].layout, old.Sides[side.Cols].layout)
	for id, from := range old.Sides {
		to := l.Sides[id]
		to.Precision = linalg.Convert[float64](from.Precision)
		to.Misfit = from.Misfit
		to.Trusted = from.Trusted
	}
	return l
}

func (l *Likelihood[T]) symmetric() bool { return l.Sides[side.Rows] == l.Sides[side.Cols] }

// Entries is a view of the entries by rows, from a store that keeps a weight for each.
type Entries[T simd.Float] struct {
	*side.Layout
	Threads       int
	Value, Weight []T // in the layout's order
	// Predict returns the fitted values of row i's entries, and their posterior variances.
	// The slices last until the same worker calls it again.
	Predict func(worker, i int) (fitted, variance []T)
	// Changed tells the store that weights have changed.
	Changed func()
}

// row returns the values and the weights of row i.
func (e *Entries[T]) row(i int) (value, weight []T) {
	from, to := e.Start[i], e.Start[i+1]
	return e.Value[from:to], e.Weight[from:to]
}

// Weigh sets the weight of every entry from its residual.
func (l *Likelihood[T]) Weigh(entries Entries[T], phase Phase) { l.rule.weigh(l, entries, phase) }

// BlockWeigher returns what weighs the entries of a pooled fit during one update, or nil
// if their weights never change.
func (l *Likelihood[T]) BlockWeigher(phase Phase) *BlockWeigher[T] {
	return l.rule.blockWeigher(l.Model, phase)
}

// EstimateNoise sets the noise from the update of a side that has just ended.
func (l *Likelihood[T]) EstimateNoise(id side.ID) {
	factor := l.rule.estimateNoise(l, l.Sides[id])
	l.SetVariance(l.Variance * factor)
}

// QuietestVariance returns a noise variance typical of the quietest row and column.
func (l *Likelihood[T]) QuietestVariance() float64 {
	variance := l.Variance
	for _, s := range l.Sides {
		highest := T(0)
		for _, precision := range s.Precision {
			highest = max(highest, precision)
		}
		variance /= math.Sqrt(s.layout.Across.Max(float64(highest)))
	}
	return variance
}
