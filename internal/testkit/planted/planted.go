// Package planted makes seeded problems whose answer is known, for the tests and for lowrank generate.
package planted

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// A Spec describes a matrix U Vᵀ with standard normal factors, and how it is seen.
type Spec struct {
	Rows, Cols, Rank int
	PSD              bool    // V = U; Cols must equal Rows
	Observed         float64 // chance that an entry is seen
	Exactly          bool    // whether exactly that share is seen, as a uniform subset
	Noise            float64 // standard deviation of the Gaussian noise
	Outliers         float64 // chance that a seen entry also has a gross error
	Size             float64 // gross errors are uniform in ±Size
	Extreme          bool    // whether they are exactly ±Size instead
	Seed             uint64
}

// PSDTask is the PSD completion experiment of Yao, Yang, Hu and Kwok.
func PSDTask(m int, s float64, seed uint64) Spec {
	const rank = 5
	return Spec{
		Rows:     m,
		Cols:     m,
		Rank:     rank,
		PSD:      true,
		Observed: s * rank * math.Log(float64(m)) / float64(m),
		Noise:    math.Sqrt(0.1),
		Outliers: 0.05,
		Size:     10,
		Extreme:  true,
		Seed:     seed,
	}
}

// An Instance is one draw of a Spec. Its entries come in order of rows, then columns.
type Instance struct {
	Spec
	U, V     problem.Factor
	Row, Col []int32
	Values   []float64
	Wrong    []bool // which values carry a gross error
}

// Draw makes the instance, in time proportional to the entries seen.
func (s Spec) Draw() *Instance {
	rng := rand.New(rand.NewPCG(s.Seed, 0x706c616e74))
	factor := func(n int) problem.Factor {
		return problem.Factor{Rows: n, Rank: s.Rank, Data: linalg.Gaussian[float64](rng, n*s.Rank)}
	}
	in := &Instance{Spec: s, U: factor(s.Rows)}
	in.V = in.U
	if !s.PSD {
		in.V = factor(s.Cols)
	}
	see := func(at int) {
		i, j := at/s.Cols, at%s.Cols
		value, wrong := s.Corrupt(rng, in.At(i, j))
		in.Row = append(in.Row, int32(i))
		in.Col = append(in.Col, int32(j))
		in.Values = append(in.Values, value)
		in.Wrong = append(in.Wrong, wrong)
	}
	if s.Exactly {
		subset := rng.Perm(s.Rows * s.Cols)[:int(math.Round(s.Observed*float64(s.Rows*s.Cols)))]
		for _, at := range slices.Sorted(slices.Values(subset)) {
			see(at)
		}
		return in
	}
	// The gaps between seen entries are geometric.
	rate := -math.Log1p(-s.Observed)
	cells := float64(s.Rows) * float64(s.Cols)
	for at := math.Floor(rng.ExpFloat64() / rate); at < cells; at += 1 + math.Floor(rng.ExpFloat64()/rate) {
		see(int(at))
	}
	return in
}

// Corrupt adds noise to a clean value, and perhaps a gross error.
func (s Spec) Corrupt(rng *rand.Rand, clean float64) (value float64, wrong bool) {
	value = clean + s.Noise*rng.NormFloat64()
	if rng.Float64() >= s.Outliers {
		return value, false
	}
	gross := 2*rng.Float64() - 1
	if s.Extreme {
		gross = math.Copysign(1, gross)
	}
	return value + s.Size*gross, true
}

// At returns an entry of the clean matrix.
func (in *Instance) At(i, j int) float64 { return floats.Dot(in.U.Row(i), in.V.Row(j)) }

// Determined reports whether every row and column has at least Rank entries.
// Without that no method can recover the matrix.
func (in *Instance) Determined() bool {
	counts := make([]int, in.Rows+in.Cols)
	for k, i := range in.Row {
		counts[i]++
		counts[in.Rows+int(in.Col[k])]++
	}
	return slices.Min(counts) >= in.Rank
}

// Problem states the instance as the complete command would, with nothing given away.
func (in *Instance) Problem() (*problem.Problem, error) {
	entries, err := problem.NewEntries(in.Rows, in.Cols, in.Row, in.Col)
	return &problem.Problem{Operator: entries, Values: in.Values, PSD: in.PSD, Offsets: !in.PSD}, err
}

// Error compares a fit with the clean matrix over all of its entries.
func (in *Instance) Error(at func(i, j int) float64) (rmse, relative float64) {
	var squaredError, squaredSize float64
	for i := range in.Rows {
		for j := range in.Cols {
			x := in.At(i, j)
			d := at(i, j) - x
			squaredError += d * d
			squaredSize += x * x
		}
	}
	return math.Sqrt(squaredError / float64(in.Rows*in.Cols)), math.Sqrt(squaredError / squaredSize)
}
