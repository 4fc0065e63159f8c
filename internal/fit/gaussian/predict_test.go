package gaussian

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

const slots = 8

var groups = []Group{{0, 1}, {1, 4}, {4, 5}, {5, 7}, {7, 8}}

// randomFactor returns a component of rank 3, and the same Gaussian as gonum has it.
func randomFactor(rng *rand.Rand) (Component, *distmv.Normal) {
	const rank = 3
	g := &Factor{Rank: rank, Rows: 20 + 80*rng.Float64(), Leverage: make([]float64, (rank+1)*(rank+1))}
	g.Loadings = linalg.Gaussian[float64](rng, slots*(rank+1))
	floats.Scale(0.6, g.Loadings)
	loadings := mat.NewDense(slots, rank+1, slices.Clone(g.Loadings))
	var covariance mat.SymDense
	covariance.SymOuterK(1, loadings.Slice(0, slots, 0, rank))
	for a := range slots {
		g.Noise = append(g.Noise, 0.3+rng.Float64())
		covariance.SetSym(a, a, covariance.At(a, a)+g.Noise[a])
	}
	g.Prepare()
	normal, _ := distmv.NewNormal(mat.Col(nil, rank, loadings), &covariance, rng)
	return g, normal
}

func randomFull(rng *rand.Rand) (Component, *distmv.Normal) {
	factor, normal := randomFactor(rng)
	g := &Full{Mean: normal.Mean(nil), Covariance: mat.DenseCopyOf(covarianceOf(normal)).RawMatrix().Data, Rows: factor.size()}
	g.Prepare()
	return g, normal
}

var kinds = map[string]func(*rand.Rand) (Component, *distmv.Normal){"full": randomFull, "factor": randomFactor}

func covarianceOf(normal *distmv.Normal) *mat.SymDense {
	var covariance mat.SymDense
	normal.CovarianceMatrix(&covariance)
	return &covariance
}

// withBlanks hides each group of x with the given probability. A blank is NaN, so that reading it shows.
func withBlanks(x []float64, share float64, rng *rand.Rand) Row {
	row := Row{X: slices.Clone(x)}
	for _, group := range groups {
		isBlank := rng.Float64() < share
		for a := group.First; a < group.End; a++ {
			if isBlank {
				row.X[a] = math.NaN()
				row.Blank = append(row.Blank, int32(a))
			} else {
				row.Seen = append(row.Seen, int32(a))
			}
		}
	}
	return row
}

// conditioned returns the Gaussian of the slots that are not given, and the density of those that are.
func conditioned(normal *distmv.Normal, given []int, x []float64) (rest *distmv.Normal, density float64) {
	if len(given) == 0 {
		return normal, 1
	}
	var values []float64
	for _, a := range given {
		values = append(values, x[a])
	}
	rest, _ = normal.ConditionNormal(given, values, nil)
	marginal, _ := normal.MarginalNormal(given, nil)
	return rest, marginal.Prob(values)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

func TestPredictionsAreThoseOfDenseConditioning(t *testing.T) {
	for name, random := range kinds {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 0))
			var mixture Mixture
			var normals []*distmv.Normal
			for range 3 {
				g, normal := random(rng)
				mixture.Components = append(mixture.Components, g)
				normals = append(normals, normal)
			}
			p := NewPredictor(mixture, groups)
			for n := range 100 {
				row := withBlanks(normals[n%3].Rand(nil), float64(n%5)/4, rng)
				p.Predict(&row, false)
				for index := range groups {
					checkGroup(t, p, normals, row, index)
				}
			}
		})
	}
}

func checkGroup(t *testing.T, p *Predictor, normals []*distmv.Normal, row Row, index int) {
	group := groups[index]
	var given, others []int
	for a, x := range row.X {
		if math.IsNaN(x) || group.First <= a && a < group.End {
			others = append(others, a)
		} else {
			given = append(given, a)
		}
	}
	hasVariances := group.End-group.First == 1 || math.IsNaN(row.X[group.First])
	var weights []float64
	for k, normal := range normals {
		rest, density := conditioned(normal, given, row.X)
		weights = append(weights, density*(p.mixture.Components[k].size()+meanPriorRows))
		for a := group.First; a < group.End; a++ {
			at := slices.Index(others, a)
			mean, variance := p.At(k, a)
			near(t, "a mean", mean, rest.Mean(nil)[at], 1e-9)
			if hasVariances {
				near(t, "a variance", variance, covarianceOf(rest).At(at, at), 1e-9)
			}
		}
	}
	for k, weight := range weights {
		near(t, "a weight", p.Weights(index)[k], weight/floats.Sum(weights), 1e-4)
	}
}

func TestDrawsHaveTheConditionalMeanAndCovariance(t *testing.T) {
	const draws = 40_000
	for name, random := range kinds {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(2, 0))
			row := Row{X: linalg.Gaussian[float64](rng, slots), Seen: []int32{0, 5, 6}, Blank: []int32{1, 2, 3, 4, 7}}
			m := len(row.Blank)
			var mixture Mixture
			mean := mat.NewVecDense(m, nil)
			moments := mat.NewSymDense(m, nil)
			total := 0.0
			for range 2 {
				g, normal := random(rng)
				mixture.Components = append(mixture.Components, g)
				rest, density := conditioned(normal, []int{0, 5, 6}, row.X)
				weight := density * (g.size() + meanPriorRows)
				centre := mat.NewVecDense(m, rest.Mean(nil))
				part := covarianceOf(rest)
				part.SymRankOne(part, 1, centre)
				part.ScaleSym(weight, part)
				moments.AddSym(moments, part)
				mean.AddScaledVec(mean, weight, centre)
				total += weight
			}
			mean.ScaleVec(1/total, mean)
			p := NewPredictor(mixture, groups)
			sample := mat.NewDense(draws, m, nil)
			for n := range draws {
				x := make([]float64, slots)
				p.Draw(&row, rng, x)
				for at, a := range row.Blank {
					sample.Set(n, at, x[a])
				}
			}
			var covariance mat.SymDense
			stat.CovarianceMatrix(&covariance, sample, nil)
			for a := range m {
				near(t, "a mean", stat.Mean(mat.Col(nil, a, sample), nil), mean.AtVec(a), 0.03)
				for b := range m {
					near(t, "a covariance", covariance.At(a, b), moments.At(a, b)/total-mean.AtVec(a)*mean.AtVec(b), 0.06)
				}
			}
		})
	}
}
