package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Regression is one row's problem with the other side held fixed: Target[k] is
// row k of Features times x, plus noise of variance Variance[k] or a gross error.
type Regression struct {
	Features, Target, Variance []float64
	PriorMean, PriorPrecision  []float64
	Gross                      Mixture
}

// Fit returns the mean and covariance of x when entry k has weight trust[k].
func (g *Regression) Fit(trust []float64) (x, cov []float64) {
	p, n := len(g.PriorMean), len(g.Target)
	w := make([]float64, n)
	pull := g.residuals(g.PriorMean)
	floats.Mul(pull, floats.DivTo(w, trust, g.Variance))
	h := linalg.Cross(1, g.Features, g.Features, p, p, w)
	floats.Add(h, g.PriorPrecision)
	cov = linalg.Inverse(h, p)
	x = linalg.Mul(1, linalg.Mul(1, pull, g.Features, 1, n, p), cov, 1, p, p)
	floats.Add(x, g.PriorMean)
	return x, cov
}

func (g *Regression) residuals(x []float64) []float64 {
	r := make([]float64, len(g.Target))
	simd.For[float64]().Dots(r, x, g.Features, len(x), linalg.Iota(len(r)))
	return floats.SubTo(r, g.Target, r)
}

// Evidence returns the log-likelihood, x integrated out, that the entries with
// trust above a half are Gaussian and the rest gross errors.
func (g *Regression) Evidence(trust []float64) float64 {
	hard := slices.Clone(trust)
	for k, t := range hard {
		hard[k] = math.Round(t)
	}
	x, cov := g.Fit(hard)
	p := len(x)
	sum := 0.0
	for k, r := range g.residuals(x) {
		if hard[k] == 0 {
			c := r / g.Gross.Width
			sum += math.Log(g.Gross.Share * grossPeak / g.Gross.Width / (1 + c*c*c*c))
		} else {
			sum += math.Log((1-g.Gross.Share)/math.Sqrt(g.Variance[k])) - r*r/g.Variance[k]/2
		}
	}
	floats.Sub(x, g.PriorMean)
	logDet, _ := mat.LogDet(mat.NewDense(p, p, cov))
	return sum + (logDet-floats.Dot(x, linalg.Mul(1, x, g.PriorPrecision, 1, p, p)))/2
}

// Search looks for the most likely split of the entries into trusted and gross.
// It anneals from all of them, then from random subsets, which escape a split
// that a few well-placed gross errors hold in place. It returns nil if nothing
// has more evidence than toBeat.
func (g *Regression) Search(rng *rand.Rand, toBeat float64) (best []float64) {
	const starts = 12
	p, n := len(g.PriorMean), len(g.Target)
	for start := range starts {
		trust := make([]float64, n)
		size := n
		if start > 0 {
			size = min(n-1, p+1+n/8)
		}
		for _, k := range rng.Perm(n)[:max(size, 0)] {
			trust[k] = 1
		}
		g.anneal(trust)
		if e := g.Evidence(trust); e > toBeat {
			best, toBeat = trust, e
			if !g.Gross.Suspect(floats.Sum(trust), n, p) {
				break
			}
		}
	}
	return best
}

// Suspect reports whether a row with p unknowns trusts so few of its n entries
// that its split is probably a poor local optimum.
func (m Mixture) Suspect(trusted float64, n, p int) bool {
	const deviations = 2.5 // of a binomial count: about one row in a hundred by chance
	gross := float64(n) - trusted
	expected := m.Share * float64(n)
	tooManyGross := gross > expected+deviations*math.Sqrt(expected*(1-m.Share))
	tooFewTrusted := trusted < float64(p)+1.5
	return gross > 0.5 && (tooManyGross || tooFewTrusted)
}

// anneal reweights the entries while the temperature, a factor on the noise variance,
// falls to 1 from what the median residual calls for.
func (g *Regression) anneal(trust []float64) {
	const (
		maxSteps   = 40
		cooling    = 4 // The temperature falls at least by this factor in each step.
		finalSteps = 3 // at a temperature of 1
	)
	p, n := len(g.PriorMean), len(g.Target)
	hot := *g
	temperature := math.Inf(1)
	hot.Variance = slices.Clone(g.Variance)
	z := make([]float64, n)
	coldSteps := 0
	for step := 0; step < maxSteps && coldSteps < finalSteps; step++ {
		x, cov := hot.Fit(trust)
		r := g.residuals(x)
		featuresCov := linalg.Mul(1, g.Features, cov, n, p, p)
		for k := range z {
			z[k] = r[k] / math.Sqrt(g.Variance[k])
		}
		temperature = max(1, min(temperature/cooling, math.Pow(stats.Sigma(z), 2)))
		if temperature == 1 {
			coldSteps++
		}
		for k := range trust {
			fittedVariance := max(0, floats.Dot(featuresCov[k*p:][:p], g.Features[k*p:][:p]))
			rk, fittedVariance := HeldOut(r[k], fittedVariance, trust[k]/hot.Variance[k])
			fittedVariance *= temperature * g.Variance[k] / hot.Variance[k]
			hot.Variance[k] = temperature * g.Variance[k]
			gross := g.Gross
			if temperature > 1 {
				gross = Mixture{Share: 0.3, Width: max(gross.Width, 3*math.Sqrt(hot.Variance[k]))}
			}
			trust[k] = gross.Trust(rk, hot.Variance[k]+fittedVariance)
		}
	}
}
