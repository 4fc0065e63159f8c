package prior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// A ridge is a regression of some targets on the features of a side's lines,
//
//	x = m + Σₖ φₖ bₖ + e,   e ~ N(0, Σ),   bₖ ~ N(0, Σ/λ),
//
// with a penalty λ for each group of features, which is the one with the most evidence. It is
// solved one feature at a time, so a category may have any number of levels.
type ridge struct {
	groups []*group
	// used lists the lines that have targets. The others are only predicted.
	used   []int32
	isUsed []bool
	width  int // the number of targets of a line

	// The fitted values of line i are its row of effects, plus intercept.
	effects, intercept []float64
}

type group struct {
	regressors []regressor
	// penalty is λ. It stays zero in a group that is free.
	penalty float64
	free    bool
}

// A regressor is a feature with its coefficients. It is centred on the used lines, by way of the intercept.
type regressor struct {
	problem.Feature
	// sum adds up the feature over the used lines, and squares adds up its centred squares.
	sum, squares float64
	coefficients []float64
}

// newRidge returns a regression on the features of so many lines. The features in free have no penalty.
func newRidge(free problem.FeatureGroup, groups []problem.FeatureGroup, used []int32, lines int) *ridge {
	r := &ridge{used: used, isUsed: make([]bool, lines)}
	for _, i := range used {
		r.isUsed[i] = true
	}
	r.groups = []*group{{regressors: r.regressorsOf(free), free: true}}
	for _, features := range groups {
		r.groups = append(r.groups, &group{regressors: r.regressorsOf(features)})
	}
	return r
}

func (r *ridge) free() *group { return r.groups[0] }

// regressorsOf leaves out the features that do not vary among the used lines.
func (r *ridge) regressorsOf(features problem.FeatureGroup) (regressors []regressor) {
	const rounding = 1e-9
	for _, f := range features {
		var sum, squares float64
		for k, i := range f.Lines {
			if r.isUsed[i] {
				sum += f.Values[k]
				squares += f.Values[k] * f.Values[k]
			}
		}
		if centred := squares - sum*sum/float64(len(r.used)); centred > rounding*squares {
			regressors = append(regressors, regressor{Feature: f, sum: sum, squares: centred})
		}
	}
	return regressors
}

// reset makes it a regression of width targets in which no feature has an effect.
func (r *ridge) reset(width int) {
	r.width = width
	r.effects = make([]float64, len(r.isUsed)*width)
	r.intercept = make([]float64, width)
	for _, g := range r.groups {
		for k := range g.regressors {
			g.regressors[k].coefficients = make([]float64, width)
		}
	}
}

func (r *ridge) at(i, a int) float64 { return r.effects[i*r.width+a] + r.intercept[a] }

// residuals returns the targets less the fitted values, with a row for each used line.
func (r *ridge) residuals(targets []float64) []float64 {
	residuals := make([]float64, 0, len(r.used)*r.width)
	for _, i := range r.used {
		for a, x := range targets[int(i)*r.width:][:r.width] {
			residuals = append(residuals, x-r.at(int(i), a))
		}
	}
	return residuals
}

// fit moves the regression towards the targets, which have a row for each line, and returns Σ.
// The targets are the means of beliefs, whose average covariance is within. It must be positive definite.
func (r *ridge) fit(targets, within []float64, passes int) (cov []float64) {
	const minReliability = 0.05
	n := r.width
	for residual := range slices.Chunk(r.residuals(targets), n) {
		linalg.Axpy(r.intercept, 1/float64(len(r.used)), residual)
	}
	for range passes {
		precision := linalg.Inverse(r.covariance(targets, within), n)
		// This share of a change in the prior's mean is resisted by a typical line's own values.
		reliability := max(1-floats.Dot(precision, within)/float64(n), minReliability)
		for _, g := range r.groups {
			if !g.free {
				r.learnPenalty(g, targets, precision, reliability)
			}
			for k := range g.regressors {
				r.solve(&g.regressors[k], g.penalty, targets)
			}
		}
	}
	return r.covariance(targets, within)
}

// covariance returns the most likely Σ, with the coefficients integrated out.
func (r *ridge) covariance(targets, within []float64) []float64 {
	terms := r.residuals(targets)
	for _, g := range r.groups {
		for _, f := range g.regressors {
			terms = append(terms, f.coefficients...)
			floats.Scale(math.Sqrt(g.penalty), terms[len(terms)-r.width:])
		}
	}
	cov := linalg.Cross(0, terms, terms, r.width, r.width, nil)
	return floats.AddScaledTo(cov, within, 1/float64(len(r.used)), cov)
}

// pull returns the product of a feature with the residuals.
func (r *ridge) pull(f *regressor, targets []float64) []float64 {
	n := r.width
	pull := floats.ScaleTo(make([]float64, n), -f.sum, r.intercept)
	for k, i := range f.Lines {
		if !r.isUsed[i] {
			continue
		}
		effects := r.effects[int(i)*n:][:n]
		for a, x := range targets[int(i)*n:][:n] {
			pull[a] += f.Values[k] * (x - effects[a])
		}
	}
	return pull
}

// solve sets the coefficients of one feature to the best ones given the others.
func (r *ridge) solve(f *regressor, penalty float64, targets []float64) {
	n := r.width
	step := r.pull(f, targets)
	linalg.Axpy(step, -penalty, f.coefficients)
	floats.Scale(1/(f.squares+penalty), step)
	floats.Add(f.coefficients, step)
	for k, i := range f.Lines {
		floats.AddScaled(r.effects[int(i)*n:][:n], f.Values[k], step)
	}
	linalg.Axpy(r.intercept, -f.sum/float64(len(r.used)), step)
}

// learnPenalty sets the penalty that makes a group's pulls most likely, by the fixed point in
// MacKay, "Bayesian interpolation", 1992.
func (r *ridge) learnPenalty(g *group, targets, precision []float64, reliability float64) {
	const (
		steps = 30
		// A penalty of this many times a feature's information leaves it no effect.
		maxRatio = 1e6
	)
	n := r.width
	information := make([]float64, len(g.regressors))
	signal := make([]float64, len(g.regressors)) // the squared pull if the feature had no effect, for each target
	for k := range g.regressors {
		f := &g.regressors[k]
		information[k] = reliability * f.squares
		pull := r.pull(f, targets)
		linalg.Axpy(pull, information[k], f.coefficients)
		signal[k] = floats.Dot(pull, linalg.Mul(1, pull, precision, 1, n, n)) / float64(n)
	}
	typical := floats.Sum(information) / float64(len(information))
	g.penalty = typical
	for range steps {
		var determined, size float64
		for k, h := range information {
			determined += h / (h + g.penalty)
			size += signal[k] / ((h + g.penalty) * (h + g.penalty))
		}
		g.penalty = min(determined/size, maxRatio*typical)
	}
}

// variances returns for each line the variance of its fitted values, as a multiple of Σ.
func (r *ridge) variances() []float64 {
	variances := make([]float64, len(r.isUsed))
	for _, g := range r.groups[1:] {
		for _, f := range g.regressors {
			for k, i := range f.Lines {
				variances[i] += f.Values[k] * f.Values[k] / (f.squares + g.penalty)
			}
		}
	}
	return variances
}
