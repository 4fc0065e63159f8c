// Package posterior is a fitted completion model with its uncertainty: what is
// needed to predict an entry, to say how sure that is, and to take in a new row.
//
// Each row and each column has a Gaussian belief about its vector x = (f, o) of
// Rank factors and an offset. Entry (i, j) is Centre + Scale·(fᵢ·fⱼ + oᵢ + oⱼ).
// Everything but Centre and Scale is in units of Scale.
package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A Model is a fit. Cols and Rows are the same for a PSD matrix.
type Model struct {
	Centre, Scale float64
	Rank          int
	Variance      float64 // of the noise on a typical trusted entry
	Gross         Mixture
	Rows, Cols    *Side
}

// A Side holds the beliefs of all rows, or of all columns.
type Side struct {
	// Mean holds Rank+1 numbers for each line.
	Mean []float64
	// Cov holds a packed covariance for each line. It is nil in a Plain or a pooled model.
	Cov []float32
	// Doubt stands for Cov in a pooled model, and is nil in any other. It is the variance
	// that each line adds to a typical fitted value.
	Doubt []float32
	// Noise multiplies the model's noise variance. It is zero for a line with no values.
	Noise []float32
	Prior Prior
}

// A Prior is what is believed of a row before its values are seen. Its mean moves
// with the logarithm of the row's entry count, since what is rated often differs
// from what is not.
type Prior struct {
	Mean, Slope []float64
	Cov         []float64 // square
	// The logarithm of the count is held within [Least, Most], then Typical is taken off.
	Least, Typical, Most float64
}

// Trend returns what multiplies Slope for a row with count entries. A row with
// none is taken to be typical.
func (p *Prior) Trend(count int) float64 {
	if count == 0 {
		return 0
	}
	return max(p.Least, min(math.Log(float64(count)), p.Most)) - p.Typical
}

// A Belief is what is known of one row or column.
type Belief struct {
	Mean []float64
	Cov  []float32 // packed, or nil if the model keeps none for each line
	// noise is the line's number in Side.Noise, and variance its number in Side.Doubt.
	noise, variance float64
}

// Observed reports whether any value went into the belief.
func (b Belief) Observed() bool { return b.noise > 0 }

// level returns the factor on the model's noise variance.
func (b Belief) level() float64 { return cmp.Or(b.noise, 1) }

// Len returns the number of beliefs.
func (s *Side) Len() int { return len(s.Noise) }

// At returns belief i, or the prior if i is negative.
func (s *Side) At(i int) Belief {
	p := len(s.Prior.Mean)
	if i < 0 {
		return Belief{Mean: s.Prior.Mean, Cov: pack(s.Prior.Cov, p)}
	}
	b := Belief{Mean: s.Mean[i*p:][:p], noise: float64(s.Noise[i])}
	switch {
	case s.Cov != nil:
		b.Cov = s.Cov[i*linalg.Packed(p):][:linalg.Packed(p)]
	case !b.Observed():
		b.Cov = pack(s.Prior.Cov, p)
	case s.Doubt != nil:
		b.variance = float64(s.Doubt[i])
	}
	return b
}

// Append adds a belief.
func (s *Side) Append(b Belief) {
	s.Mean = append(s.Mean, b.Mean...)
	s.Noise = append(s.Noise, float32(b.noise))
	if s.Cov != nil {
		s.Cov = append(s.Cov, b.Cov...)
	} else if s.Doubt != nil {
		s.Doubt = append(s.Doubt, float32(b.variance))
	}
}

// Set replaces belief i.
func (s *Side) Set(i int, b Belief) {
	copy(s.Mean[i*len(b.Mean):], b.Mean)
	s.Noise[i] = float32(b.noise)
	if s.Cov != nil {
		copy(s.Cov[i*len(b.Cov):], b.Cov)
	} else if s.Doubt != nil {
		s.Doubt[i] = float32(b.variance)
	}
}

// Clone returns a side whose beliefs can be changed without changing those of s.
func (s *Side) Clone() *Side {
	return &Side{slices.Clone(s.Mean), slices.Clone(s.Cov), slices.Clone(s.Doubt), slices.Clone(s.Noise), s.Prior}
}

// Emptied returns a side of the same kind that has no beliefs.
func (s *Side) Emptied() *Side { return &Side{Prior: s.Prior, Cov: s.Cov[:0:0], Doubt: s.Doubt[:0:0]} }

func (s *Side) isPlain() bool { return s.Cov == nil && s.Doubt == nil }

// unpack returns the first n rows and columns of a packed matrix, as a square.
func unpack(packed []float32, n int) []float64 {
	square := make([]float64, n*n)
	for at := range square {
		square[at] = float64(packed[linalg.PackedAt(at/n, at%n)])
	}
	return square
}

// pack returns the lower triangle of a square matrix, by rows.
func pack(square []float64, n int) []float32 {
	packed := make([]float32, 0, linalg.Packed(n))
	for i := range n {
		for _, v := range square[i*n:][:i+1] {
			packed = append(packed, float32(v))
		}
	}
	return packed
}

func (m *Model) fitted(row, col Belief) float64 {
	r := m.Rank
	return floats.Dot(row.Mean[:r], col.Mean[:r]) + row.Mean[r] + col.Mean[r]
}

// fittedVariance returns the variance of the fitted value, the beliefs being independent.
func (m *Model) fittedVariance(row, col Belief) float64 {
	switch {
	case row.Cov == nil && col.Cov == nil:
		return row.variance + col.variance
	case row.Cov == nil:
		row.Cov = make([]float32, len(col.Cov))
	case col.Cov == nil:
		col.Cov = make([]float32, len(row.Cov))
	}

	// For factors with means u and v and covariances A and B, the variance of their
	// product is vᵀA v + uᵀB u + tr(A B).
	r := m.Rank
	sum := row.variance + col.variance
	at := 0 // where row a of a packed covariance starts
	for a := range r {
		ua, va := row.Mean[a], col.Mean[a]
		term := 0.0
		for b := range a + 1 {
			rowCov, colCov := float64(row.Cov[at+b]), float64(col.Cov[at+b])
			term = rowCov*(va*col.Mean[b]+colCov) + colCov*ua*row.Mean[b]
			sum += 2 * term
		}
		sum -= term // The diagonal counts once.
		at += a + 1
	}

	// The last row of each covariance is that of the offset.
	for b := range r {
		sum += 2 * (float64(row.Cov[at+b])*col.Mean[b] + float64(col.Cov[at+b])*row.Mean[b])
	}
	return max(0, sum+float64(row.Cov[at+r])+float64(col.Cov[at+r]))
}

// Value returns the expected entry where two beliefs meet.
func (m *Model) Value(row, col Belief) float64 { return m.Centre + m.Scale*m.fitted(row, col) }

// Stderr returns the standard error of a new, trusted measurement of that entry.
func (m *Model) Stderr(row, col Belief) float64 {
	level := row.level() * col.level()
	if m.Rows.isPlain() { // In a Plain model the levels hold variances, which add.
		level = row.level() + col.level() - 1
	}
	return m.Scale * math.Sqrt(m.Variance*level+m.fittedVariance(row, col))
}

// Predict returns Value and Stderr for entry (i, j).
func (m *Model) Predict(i, j int) (value, stderr float64) {
	row := m.Rows.At(i)
	col := m.Cols.At(j)
	return m.Value(row, col), m.Stderr(row, col)
}

// Standard converts a measurement to the model's units. It caps the size so that
// a square still fits in a float32; a value that large is a gross error anyway.
func Standard(value, centre, scale float64) float64 {
	const limit = 1e12
	return max(-limit, min((value-centre)/scale, limit))
}
