package problem

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

const size, count = 7, 40

func random(rng *rand.Rand, rows, rank int) Factor {
	return Factor{rows, rank, linalg.Gaussian[float64](rng, rows*rank)}
}

func gonum(f Factor) *mat.Dense { return mat.NewDense(f.Rows, f.Rank, f.Data) }

// An example is an operator, and its definition in terms of a whole X.
type example struct {
	Operator
	measure func(k int, x *mat.Dense) float64
}

func examples(t *testing.T, rng *rand.Rand) map[string]example {
	must := func(op Operator, err error) Operator {
		if err != nil {
			t.Fatal(err)
		}
		return op
	}
	below := func(n, limit int) (x []int32) {
		for range n {
			x = append(x, rng.Int32N(int32(limit)))
		}
		return x
	}
	const wide = size + 2
	row := below(3*count, size)
	col := below(3*count, size)
	which := below(3*count, count)
	coef := random(rng, 3*count, 1).Data
	a := random(rng, count, size)
	b := random(rng, count, wide)
	all := random(rng, count, size*wide)
	at := func(x *mat.Dense, i, j int32) float64 { return x.At(int(i), int(j)) }
	return map[string]example{
		"entries": {must(NewEntries(size, wide, row[:count], col[:count])), func(k int, x *mat.Dense) float64 { return at(x, row[k], col[k]) }},
		"distances": {must(NewDistances(size, row[:count], col[:count])), func(k int, x *mat.Dense) float64 {
			return at(x, row[k], row[k]) + at(x, col[k], col[k]) - at(x, row[k], col[k]) - at(x, col[k], row[k])
		}},
		"sparse": {must(NewSparse(size, wide, count, which, row, col, coef)), func(k int, x *mat.Dense) (sum float64) {
			for e := range which {
				if int(which[e]) == k {
					sum += coef[e] * at(x, row[e], col[e])
				}
			}
			return sum
		}},
		"dense": {must(NewDense(size, wide, all.Data)), func(k int, x *mat.Dense) float64 { return floats.Dot(all.Row(k), x.RawMatrix().Data) }},
		"rank-one": {must(NewRankOne(a, b)), func(k int, x *mat.Dense) float64 {
			return mat.Inner(gonum(a).RowView(k), x, gonum(b).RowView(k))
		}},
		"quadratic": {must(NewRankOne(a, a)), func(k int, x *mat.Dense) float64 {
			return mat.Inner(gonum(a).RowView(k), x, gonum(a).RowView(k))
		}},
	}
}

func TestOperatorsMatchTheirDefinitionsAdjointsAndBounds(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		for name, op := range examples(t, rng) {
			rows, cols := op.Shape()
			rank := 1 + int(seed)%11
			u := random(rng, rows, rank)
			v := random(rng, cols, rank)
			y := random(rng, count, 1).Data
			got := random(rng, count, 1).Data
			var x mat.Dense
			x.Mul(gonum(u), gonum(v).T())
			op.Measure(got, u, v, 2)
			for k := range op.Len() {
				if want := op.measure(k, &x); math.Abs(got[k]-want) > 1e-11 {
					t.Fatalf("%s: measurement %d is %v, want %v", name, k, got[k], want)
				}
			}
			sv, su := random(rng, rows, rank), random(rng, cols, rank)
			op.Adjoint(y, 2).Mul(sv, v)
			op.Adjoint(y, 2).MulT(su, u)
			if want := floats.Dot(y, got); math.Abs(floats.Dot(sv.Data, u.Data)-want)+math.Abs(floats.Dot(su.Data, v.Data)-want) > 1e-10 {
				t.Fatalf("%s: ⟨y, A(X)⟩ and ⟨A*(y), X⟩ differ", name)
			}
			if b, ok := op.Operator.(Bounder); ok {
				byRow := make([]float64, rows)
				byCol := make([]float64, cols)
				slack := 0.0
				for k := range y {
					y[k] = math.Abs(y[k])
					slack -= y[k] * math.Abs(got[k])
				}
				b.Bound(byRow, byCol, y)
				slack += (floats.Sum(linalg.Cross(1, u.Data, u.Data, 1, 1, spread(byRow, rank))) +
					floats.Sum(linalg.Cross(1, v.Data, v.Data, 1, 1, spread(byCol, rank)))) / 2
				if slack < 0 {
					t.Fatalf("%s: the bound is short by %v", name, -slack)
				}
			}
			op.Measure(got, NewFactor(rows, 0), NewFactor(cols, 0), 1)
			if floats.Norm(got, 1) != 0 {
				t.Fatalf("%s: the zero matrix measures %v", name, got)
			}
		}
	}
}

// spread repeats each number of x.
func spread(x []float64, times int) (y []float64) {
	for at := range len(x) * times {
		y = append(y, x[at/times])
	}
	return y
}
