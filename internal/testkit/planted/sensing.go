package planted

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// Ensembles names the kinds of random measurement that Sense makes. The first four
// are those of Yang, Zhao and Xu; rank-one measures aᵀX a.
var Ensembles = []string{"gaussian", "bernoulli", "sparse", "projection", "rank-one"}

// Sensed is an instance seen through dense measurements. Observed is not used.
type Sensed struct {
	*Instance
	// A has a row for each measurement: its matrix by rows, or its vector for rank-one.
	A       problem.Factor
	RankOne bool
}

// Sense draws the matrix and count measurements of it. Each clean measurement has
// about the variance of an entry.
func (s Spec) Sense(ensemble string, count int) *Sensed {
	s.Observed = 0
	in := &Sensed{Instance: s.Draw(), A: problem.NewFactor(count, s.Rows*s.Cols), RankOne: ensemble == "rank-one"}
	if in.RankOne {
		in.A = problem.NewFactor(count, s.Rows)
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0x73656e7365))
	unit := 1 / math.Sqrt(float64(in.A.Rank))
	for at := range in.A.Data {
		switch ensemble {
		case "bernoulli":
			in.A.Data[at] = unit * float64(2*rng.IntN(2)-1)
		case "sparse":
			in.A.Data[at] = unit * math.Sqrt(3) * [6]float64{-1, 1}[rng.IntN(6)]
		default:
			in.A.Data[at] = unit * rng.NormFloat64()
		}
	}
	x := linalg.Mul(1, in.U.Data, linalg.Transpose(in.V.Data, s.Cols, s.Rank), s.Rows, s.Rank, s.Cols)
	for k := range count {
		a := in.A.Row(k)
		if ensemble == "projection" { // Gram-Schmidt
			for before := range k {
				linalg.Axpy(a, -linalg.Dot(a, in.A.Row(before)), in.A.Row(before))
			}
			floats.Scale(1/linalg.Norm(a), a)
		}
		seen := x
		if in.RankOne {
			seen = linalg.Mul(1, a, x, 1, s.Rows, s.Cols)
		}
		value, wrong := s.Corrupt(rng, floats.Dot(a, seen))
		in.Values = append(in.Values, value)
		in.Wrong = append(in.Wrong, wrong)
	}
	return in
}

// Problem states the instance as the recover command would.
func (in *Sensed) Problem() (p *problem.Problem, err error) {
	p = &problem.Problem{Values: in.Values, PSD: in.PSD}
	if in.RankOne {
		p.Operator, err = problem.NewRankOne(in.A, in.A)
	} else {
		p.Operator, err = problem.NewDense(in.Rows, in.Cols, in.A.Data)
	}
	return p, err
}
