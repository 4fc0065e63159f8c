package planted

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// SingularVectors are random orthonormal columns, to which a test gives singular values.
// Where a matrix is seen whole under the square loss, a bound on the rank, a penalty on
// the trace norm and a ball in that norm each change its singular values alone, by a
// closed form.
type SingularVectors struct {
	left, right *mat.Dense
}

// NewSingularVectors draws the vectors. If symmetric, both sides have the same ones,
// and the values are eigenvalues.
func NewSingularVectors(rows, cols int, symmetric bool, seed uint64) SingularVectors {
	rng := rand.New(rand.NewPCG(seed, 0x737664))
	left := orthogonal(rng, rows)
	if symmetric {
		return SingularVectors{left, left}
	}
	return SingularVectors{left, orthogonal(rng, cols)}
}

func orthogonal(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	qr.Factorize(mat.NewDense(n, n, linalg.Gaussian[float64](rng, n*n)))
	q := new(mat.Dense)
	qr.QTo(q)
	return q
}

// Matrix returns Σ values[k]·uₖ vₖᵀ.
func (s SingularVectors) Matrix(values ...float64) *mat.Dense {
	x := mat.NewDense(s.left.RawMatrix().Rows, s.right.RawMatrix().Rows, nil)
	for k, value := range values {
		x.RankOne(x, value, s.left.ColView(k), s.right.ColView(k))
	}
	return x
}

// Problem measures every entry of Matrix once.
func (s SingularVectors) Problem(values ...float64) (*problem.Problem, error) {
	x := s.Matrix(values...)
	rows, cols := x.Dims()
	var row, col []int32
	for at := range rows * cols {
		row = append(row, int32(at/cols))
		col = append(col, int32(at%cols))
	}
	entries, err := problem.NewEntries(rows, cols, row, col)
	return &problem.Problem{Operator: entries, Values: x.RawMatrix().Data, PSD: s.left == s.right}, err
}

// Error returns the distance of a fit from Matrix, relative to that matrix's Frobenius norm.
func (s SingularVectors) Error(at func(i, j int) float64, values ...float64) float64 {
	x := s.Matrix(values...)
	var difference mat.Dense
	difference.Apply(func(i, j int, entry float64) float64 { return at(i, j) - entry }, x)
	return mat.Norm(&difference, 2) / mat.Norm(x, 2)
}
