package gaussian

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A FactorFit takes EM steps on one Factor component. Each column of the loadings has a
// prior variance of its own, which is learnt, so that a spare one fades.
type FactorFit struct {
	*Factor
	data    Data
	threads int
	seenBy  [][]int32 // For each slot, the rows in which it was seen.
	ridge   []float64 // The prior precision of each column of the loadings.
}

// NewFactorFit starts from a component, which it does not change.
func NewFactorFit(data Data, start *Factor, threads int) *FactorFit {
	f := &FactorFit{Factor: start, data: data, threads: threads, seenBy: make([][]int32, len(start.Noise))}
	for i, row := range data.Rows {
		for _, a := range row.Seen {
			f.seenBy[a] = append(f.seenBy[a], int32(i))
		}
	}
	f.learnRidge(0)
	return f
}

// Principal returns a start of at most the given rank, from the principal components of
// the rows with each blank at its slot's mean.
func Principal(rows []Row, rank int, rng *rand.Rand, threads int) *Factor {
	const (
		rounds     = 3
		startNoise = 0.5
	)
	n, p := len(rows), len(rows[0].X)
	mean := make([]float64, p)
	count := make([]float64, p)
	for _, row := range rows {
		for _, a := range row.Seen {
			count[a]++
			mean[a] += (row.X[a] - mean[a]) / count[a]
		}
	}
	centred := make([]float64, n*p)
	for i, row := range rows {
		for _, a := range row.Seen {
			centred[i*p+int(a)] = row.X[a] - mean[a]
		}
	}
	product := func(a dense.View, height, depth int) linalg.Product[float64] {
		return func(dst, x []float64, width int) {
			clear(dst)
			dense.AddProduct(threads, dense.Of(dst, width), 1, a, dense.Of(x, width), height, width, depth, false)
		}
	}
	matrix := dense.Of(centred, p)
	_, sigma, v := linalg.TopSingular(threads, rng, product(matrix, n, p), product(matrix.T(), p, n), n, p, min(rank, n, p), rounds)
	r := len(sigma)
	g := &Factor{Rank: r, Loadings: make([]float64, p*(r+1)), Noise: slices.Repeat([]float64{startNoise}, p), Rows: float64(n)}
	for a := range p {
		w := g.loading(a)
		for k := range r {
			w[k] = v[a*r+k] * sigma[k] * math.Sqrt(float64(n)) / max(count[a], 1)
		}
		w[r] = mean[a]
	}
	g.Prepare()
	return g
}

// learnRidge fits the loadings' prior. uncertainty is the variance of a loading about its estimate.
func (f *FactorFit) learnRidge(uncertainty float64) {
	const minVariance = 1e-6
	f.ridge = make([]float64, f.Rank+1)
	for k := range f.Rank {
		squares := 0.0
		for a := range f.Noise {
			squares += f.loading(a)[k] * f.loading(a)[k]
		}
		f.ridge[k] = 1 / max(squares/float64(len(f.Noise))+uncertainty, minVariance)
	}
	f.ridge[f.Rank] = 1
}

// Step finds each row's z, and then regresses each slot on those. It returns the mean change in a noise variance, as a log ratio.
func (f *FactorFit) Step() (change float64) {
	before := f.Factor
	width, p := f.Rank+1, len(f.Noise)
	latents, spread := f.expect()
	after := &Factor{Rank: f.Rank, Loadings: make([]float64, p*width), Noise: make([]float64, p), Rows: f.Rows}
	par.Range(f.threads, p, 256, func(_, lo, hi int) {
		s := newRegression(width)
		for a := lo; a < hi; a++ {
			after.Noise[a] = s.solve(f, a, latents, spread, after.loading(a))
		}
	})
	noise := floats.Sum(after.Noise) / float64(p)
	after.Leverage = f.leverage(latents, spread, noise)
	after.Prepare()
	f.Factor = after
	f.learnRidge(noise / float64(len(f.data.Rows)))
	return floats.Distance(after.logNoise, before.logNoise, 1) / float64(p)
}

// expect returns the mean (z, 1) of each row, and the covariance of (z, 1) about it, averaged over the rows.
func (f *FactorFit) expect() (latents, spread []float64) {
	const grain = 16
	r, width := f.Rank, f.Rank+1
	n := len(f.data.Rows)
	latents = simd.Table[float64](n * width)
	parts := make([][]float64, (n+grain-1)/grain)
	par.Range(f.threads, n, grain, func(_, lo, hi int) {
		c := newConditional(len(f.Noise))
		root := make([]float64, r*r)
		part := make([]float64, width*width)
		for i := lo; i < hi; i++ {
			f.condition(&f.data.Rows[i], c)
			copy(latents[i*width:], c.latent)
			invertLower(root, c.factor, r)
			dense.AddProduct(1, dense.Of(part, width), 1/float64(n), dense.Of(root, r).T(), dense.Of(root, r), r, r, r, false)
		}
		parts[lo/grain] = part
	})
	spread = make([]float64, width*width)
	for _, part := range parts {
		floats.Add(spread, part)
	}
	return latents, spread
}

// leverage returns the inverse of the normal equations of a typical slot.
func (f *FactorFit) leverage(latents, spread []float64, noise float64) []float64 {
	width, n := f.Rank+1, len(f.data.Rows)
	seen := 0
	for _, rows := range f.seenBy {
		seen += len(rows)
	}
	shareSeen := float64(seen) / float64(n*len(f.seenBy))
	normal := linalg.Gram(1, latents, width, nil)
	floats.AddScaled(normal, float64(n), spread)
	floats.Scale(shareSeen, normal)
	for k, ridge := range f.ridge {
		normal[k*width+k] += noise * ridge
	}
	inverse, _ := invert(normal, width)
	return inverse
}

// A regression is the working space to fit one slot.
type regression struct {
	gram             simd.Gram[float64]
	normal           []float64
	weights, targets []float64
}

func newRegression(width int) *regression {
	room := simd.Aligned[float64](width * simd.Pad[float64](width))
	return &regression{gram: kernels.NewGram(room, width), normal: make([]float64, width*width)}
}

// solve sets w to the loadings of slot a, and returns its noise variance.
func (s *regression) solve(f *FactorFit, a int, latents, spread, w []float64) float64 {
	// The noise has a prior, so that no slot is trusted without limit.
	const priorNoise, priorRows = 0.05, 1
	width, rows := len(w), f.seenBy[a]
	s.weights, s.targets = s.weights[:0], s.targets[:0]
	total, squares := 0.0, 0.0
	for _, i := range rows {
		weight, x := f.data.weight(int(i)), f.data.Rows[i].X[a]
		s.weights = append(s.weights, weight)
		s.targets = append(s.targets, weight*x)
		total += weight
		squares += weight * x * x
	}
	clear(s.gram.A)
	s.gram.Add(latents, width, rows, rows, s.weights)
	for k := range width {
		for l := range k + 1 {
			s.normal[k*width+l] = s.gram.A[k*s.gram.Stride+l] + total*spread[k*width+l]
		}
		s.normal[k*width+k] += f.Noise[a] * f.ridge[k]
	}
	cholesky(s.normal, width)
	kernels.Gather(w, latents, width, rows, s.targets)
	solveLower(s.normal, w)
	unexplained := max(squares-dot(w, w), 0)
	solveUpper(s.normal, w)
	return (unexplained + priorRows*priorNoise) / (total + priorRows)
}
