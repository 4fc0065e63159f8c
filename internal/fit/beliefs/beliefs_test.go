package beliefs

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/prior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var kinds = map[string]Kind{"full": Full, "pooled": Pooled}

// certainBeliefs returns random beliefs with no variance, and a prior for the rows.
func certainBeliefs(kind Kind) (*planted.Instance, *Beliefs[float64], Given[float64]) {
	in := planted.Spec{Rows: 30, Cols: 20, Rank: 3, Observed: 0.6, Noise: 0.1, Seed: 1}.Draw()
	rng := rand.New(rand.NewPCG(1, 2))
	b := New[float64](kind, Data{
		Rows:    in.Rows,
		Cols:    in.Cols,
		Row:     in.Row,
		Col:     in.Col,
		Values:  in.Values,
		Scale:   1,
		Share:   cluster.Share{Rows: in.Rows, Entries: len(in.Values)},
		Threads: 2,
		Rand:    rng,
	}, side.Shape{Offsets: true})
	spectrum := Spectrum[float64]{Values: make([]float64, in.Rank)}
	for id, lines := range []int{in.Rows, in.Cols} {
		b.SetOffsets(side.ID(id), linalg.Gaussian[float64](rng, lines))
		spectrum.Factors[id] = linalg.Gaussian[float64](rng, lines*in.Rank)
	}
	b.Grow(spectrum)
	noise := &likelihood.Model{Kind: likelihood.Square, Scale: 1, Variance: 0.3}
	given := Given[float64]{
		Prior:      prior.New(b.Layout(side.Rows)),
		Likelihood: likelihood.New[float64](noise, b.Layout(side.Rows), b.Layout(side.Cols)),
		Relaxation: 1,
	}
	given.Prior.Estimate(b.Moments(side.Rows), noise.Variance)
	b.Moments(side.Cols)
	return in, b, given
}

func TestUpdateGivenCertainColumnsIsBayesianRegression(t *testing.T) {
	for name, kind := range kinds {
		in, b, given := certainBeliefs(kind)
		b.Update(side.Rows, given)
		p := b.Unknowns()
		rows := b.Export(side.Rows).Mean
		cols := b.Export(side.Cols).Mean
		for i := range in.Rows {
			precision := mat.DenseCopyOf(mat.NewDense(p, p, given.Prior.Precision))
			var rhs, want mat.VecDense
			rhs.MulVec(precision, mat.NewVecDense(p, given.Prior.Mean))
			for e, j := range in.Col {
				if int(in.Row[e]) != i {
					continue
				}
				col := cols[int(j)*p:][:p]
				features := mat.NewVecDense(p, []float64{col[0], col[1], col[2], 1})
				precision.RankOne(precision, 1/given.Likelihood.Variance, features, features)
				rhs.AddScaledVec(&rhs, (in.Values[e]-col[3])/given.Likelihood.Variance, features)
			}
			if err := want.SolveVec(precision, &rhs); err != nil {
				t.Fatal(err)
			}
			if got := rows[i*p:][:p]; !floats.EqualApprox(got, want.RawVector().Data, 1e-10) {
				t.Fatalf("%s: row %d has the mean %v, want %v", name, i, got, want.RawVector().Data)
			}
		}
	}
}

func TestChangeOfBasisKeepsTheFittedValues(t *testing.T) {
	for name, kind := range kinds {
		in, b, given := certainBeliefs(kind)
		b.Update(side.Rows, given)
		var before []float64
		for e := range in.Values {
			before = append(before, b.At(in.Row[e], in.Col[e]))
		}
		b.Prune(b.CanonicalBasis(), []int{0, 1, 2})
		for e, want := range before {
			if got := b.At(in.Row[e], in.Col[e]); !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("%s: entry %d went from %v to %v", name, e, want, got)
			}
		}
	}
}
