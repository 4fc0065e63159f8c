package gaussian

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func sample(normal *distmv.Normal, count int, blanks float64, rng *rand.Rand) (rows []Row) {
	for range count {
		rows = append(rows, withBlanks(normal.Rand(nil), blanks, rng))
	}
	return rows
}

func fitFull(rows []Row, steps int) *Full {
	f := NewFullFit(Data{Rows: rows}, Mixture{[]Component{Standard(slots)}}, Spherical(slots, 1, 2))
	for range steps {
		f.Step()
	}
	return f.Components[0].(*Full)
}

func fitFactor(rows []Row, steps int) *Factor {
	f := NewFactorFit(Data{Rows: rows}, Principal(rows, 3, rand.New(rand.NewPCG(0, 0)), 1), 1)
	for range steps {
		f.Step()
	}
	return f.Factor
}

// predictions returns the mean of each slot given the other groups, and the variance of each slot that is a group.
func predictions(g Component, row Row, fitted bool) (means, variances []float64) {
	p := NewPredictor(Mixture{[]Component{g}}, groups)
	p.Predict(&row, fitted)
	for _, group := range groups {
		for a := group.First; a < group.End; a++ {
			mean, variance := p.At(0, a)
			means = append(means, mean)
			if group.End-group.First == 1 {
				variances = append(variances, variance)
			}
		}
	}
	return means, variances
}

func TestLeavingARowOutOfAFullComponentIsFittingWithoutIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	_, normal := randomFull(rng)
	rows := sample(normal, 30, 0, rng)
	whole := fitFull(rows, 2)
	for i, row := range rows {
		means, variances := predictions(whole, row, true)
		wantMeans, wantVariances := predictions(fitFull(slices.Concat(rows[:i], rows[i+1:]), 2), row, false)
		// The formula ignores the slight pull of the mean's prior on the covariance.
		near(t, "the largest error in a mean", floats.Distance(means, wantMeans, math.Inf(1)), 0, 0.01)
		near(t, "the largest error in a variance", floats.Distance(variances, wantVariances, math.Inf(1)), 0, 0.01)
	}
}

func TestLeavingARowOutOfAFactorComponentNearsFittingWithoutIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	_, normal := randomFactor(rng)
	rows := sample(normal, 60, 0, rng)
	whole := fitFactor(rows, 30)
	var leftOut, leftIn float64
	for i, row := range rows {
		want, _ := predictions(fitFactor(slices.Concat(rows[:i], rows[i+1:]), 30), row, false)
		means, _ := predictions(whole, row, true)
		leftOut += floats.Distance(means, want, 2)
		means, _ = predictions(whole, row, false)
		leftIn += floats.Distance(means, want, 2)
	}
	if !(leftOut < 0.8*leftIn) {
		t.Errorf("the predictions are %v from a refit's, and %v with the row left in", leftOut, leftIn)
	}
}

func TestEMRecoversAPlantedCovarianceDespiteBlanks(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	_, normal := randomFactor(rng)
	rows := sample(normal, 6000, 0.3, rng)
	full := fitFull(rows, 20)
	want := covarianceOf(normal)
	for a, mean := range normal.Mean(nil) {
		near(t, "a full mean", full.Mean[a], mean, 0.08)
		for b := range slots {
			tolerance := 0.08 * math.Sqrt(want.At(a, a)*want.At(b, b))
			near(t, "a full covariance", full.Covariance[a*slots+b], want.At(a, b), tolerance)
		}
	}
}

func TestEMRecoversPlantedClustersDespiteBlanks(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	sizes := []int{600, 1400}
	var rows []Row
	var normals []*distmv.Normal
	for k, size := range sizes {
		_, normal := randomFull(rng)
		mean := normal.Mean(nil)
		floats.AddConst(3*float64(k), mean)
		normal.SetMean(mean)
		normals = append(normals, normal)
		rows = append(rows, sample(normal, size, 0.25, rng)...)
	}
	whole := fitFull(rows, 5)
	clusters := Partition(Filled(whole, rows), slices.Repeat([]float64{1}, slots), len(sizes), rng)
	f := Split(Data{Rows: rows}, whole, clusters, len(sizes), Around(whole, 0.5, 2))
	for range 25 {
		f.Step()
	}
	slices.SortFunc(f.Components, func(a, b Component) int { return int(a.size() - b.size()) })
	for k, normal := range normals {
		g := f.Components[k].(*Full)
		want := covarianceOf(normal)
		near(t, "a cluster's size", g.Rows, float64(sizes[k]), 25)
		for a, mean := range normal.Mean(nil) {
			near(t, "a mean", g.Mean[a], mean, 0.2)
			for b := range slots {
				near(t, "a covariance", g.Covariance[a*slots+b], want.At(a, b), 0.2*math.Sqrt(want.At(a, a)*want.At(b, b)))
			}
		}
	}
}

// A factor fit gives all rows the same uncertainty in z. That is close only if the rows are wide, as these are.
func TestEMRecoversPlantedFactorsOfWideRowsDespiteBlanks(t *testing.T) {
	const width, rank = 100, 3
	rng := rand.New(rand.NewPCG(7, 0))
	loadings := linalg.Gaussian[float64](rng, width*rank)
	floats.Scale(0.5, loadings)
	loading := func(a int) []float64 { return loadings[a*rank:][:rank] }
	noise := func(a int) float64 { return 0.2 + 0.2*float64(a%4) }
	rows := make([]Row, 3000)
	for i := range rows {
		row := &rows[i]
		z := linalg.Gaussian[float64](rng, rank)
		row.X = slices.Repeat([]float64{math.NaN()}, width)
		for a := range width {
			if rng.Float64() < 0.3 {
				row.Blank = append(row.Blank, int32(a))
				continue
			}
			row.Seen = append(row.Seen, int32(a))
			row.X[a] = 0.5 + floats.Dot(loading(a), z) + math.Sqrt(noise(a))*rng.NormFloat64()
		}
	}
	g := fitFactor(rows, 15)
	deviation := func(a int) float64 { return math.Sqrt(floats.Dot(loading(a), loading(a)) + noise(a)) }
	for a := range width {
		near(t, "a mean", g.loading(a)[rank], 0.5, 0.1*deviation(a))
		near(t, "a noise variance", g.Noise[a], noise(a), 0.15*noise(a))
		for b := range a {
			got := floats.Dot(g.loading(a)[:rank], g.loading(b)[:rank])
			near(t, "a covariance", got, floats.Dot(loading(a), loading(b)), 0.1*deviation(a)*deviation(b))
		}
	}
}
