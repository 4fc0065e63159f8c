package check_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/problem"
)

const (
	tolerance = 1e-6
	rounding  = 1e-11
	// The checker narrows its bound on an eigenvalue down to this factor.
	eigenvalueSlack = 1.0101
)

// forEachShape runs test with several seeds on dense, diagonal and mixed blocks.
func forEachShape(t *testing.T, test func(t *testing.T, rng *rand.Rand, blocks []int)) {
	for _, blocks := range [][]int{{7}, {-6}, {5, -3, 4}, {-2, 1, 19}} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(blocks, seed), func(t *testing.T) {
				test(t, rand.New(rand.NewPCG(seed, 0)), blocks)
			})
		}
	}
}

func checker(p *denseSDP) *check.Checker { return check.New(p.stated(), tolerance, 1) }

// wantErrors checks that the errors are exact, but for the second and the fourth,
// which may be a little too large and never too small.
func wantErrors(t *testing.T, got, want [6]float64) {
	t.Helper()
	for n := range want {
		upper := want[n]
		if n == 1 || n == 3 {
			upper *= eigenvalueSlack
		}
		if !(want[n]-rounding <= got[n] && got[n] <= upper+rounding) {
			t.Errorf("error %d is %v, want %v", n+1, got[n], want[n])
		}
	}
}

// randomFactored returns a matrix whose blocks that are not diagonal are V Vᵀ, both whole and as factors.
func randomFactored(rng *rand.Rand, blocks []int) (blockMatrix, []problem.Block) {
	const rank = 3
	x := randomSymmetric(rng, blocks, 1)
	stored := x.stored(blocks)
	for b, n := range blocks {
		if n > 0 {
			data := gaussian(rng, n*rank)
			v := mat.NewDense(n, rank, data)
			x[b].Mul(v, v.T())
			stored[b] = problem.Block{Factor: problem.Factor{Rows: n, Rank: rank, Data: data}}
		}
	}
	return x, stored
}

func TestTheSixErrorsMatchADenseComputation(t *testing.T) {
	forEachShape(t, func(t *testing.T, rng *rand.Rand, blocks []int) {
		p := randomSDP(rng, blocks, 5)
		x := randomSymmetric(rng, blocks, 1)
		y := gaussian(rng, len(p.c))
		z := randomSymmetric(rng, blocks, 1)
		lowRank, factors := randomFactored(rng, blocks)
		for name, c := range map[string]struct {
			solution problem.Solution
			x, z     blockMatrix
		}{
			"dense X, given Z":      {problem.Solution{X: x.stored(blocks), Y: y, Z: z.stored(blocks)}, x, z},
			"dense X, implied Z":    {problem.Solution{X: x.stored(blocks), Y: y}, x, p.slack(y)},
			"factored X, given Z":   {problem.Solution{X: factors, Y: y, Z: z.stored(blocks)}, lowRank, z},
			"factored X, implied Z": {problem.Solution{X: factors, Y: y}, lowRank, p.slack(y)},
		} {
			t.Run(name, func(t *testing.T) {
				verdict := checker(p).Judge(&c.solution)
				wantErrors(t, verdict.Errors, p.dimacs(c.x, y, c.z))
				got := append([]float64{verdict.Primal, verdict.Dual}, verdict.Residuals...)
				want := []float64{p.f[0].dot(c.x), p.dualObjective(y)}
				for i, value := range p.c {
					want = append(want, p.f[i+1].dot(c.x)-value)
				}
				if !floats.EqualApprox(got, want, rounding) {
					t.Errorf("the objectives and residuals are %v, want %v", got, want)
				}
				if verdict.Probabilistic {
					t.Error("a small problem is judged by an estimate")
				}
			})
		}
	})
}

func TestTermsOfAConstraintAtOnePlaceAddUp(t *testing.T) {
	forEachShape(t, func(t *testing.T, rng *rand.Rand, blocks []int) {
		p := randomSDP(rng, blocks, 5)
		split := p.stated()
		for k, term := range split.Terms {
			if term.Matrix > 0 {
				part := rng.NormFloat64()
				split.Terms[k].Value -= part
				term.Value = part
				term.Row, term.Col = term.Col, term.Row
				split.Terms = append(split.Terms, term)
			}
		}
		x := randomSymmetric(rng, blocks, 1)
		y := gaussian(rng, len(p.c))
		verdict := check.New(split, tolerance, 1).Judge(&problem.Solution{X: x.stored(blocks), Y: y})
		wantErrors(t, verdict.Errors, p.dimacs(x, y, p.slack(y)))
	})
}

// An optimum is a planted solution and its problem. Every block of X and of Z is
// Q D Qᵀ with one Q. The first column of Q is in the range of X, the second in that
// of Z, and the third in neither, so that either can turn negative there unseen.
type optimum struct {
	*denseSDP
	x, z blockMatrix
	y    []float64
	// These are the projections onto those three columns, in one chosen block.
	inX, inZ, inNeither blockMatrix
}

// plantOptimum needs blocks of at least three rows. Call restate once it is spoilt.
func plantOptimum(rng *rand.Rand, blocks []int, chosen int) *optimum {
	o := &optimum{denseSDP: randomSDP(rng, blocks, 4), x: zeros(blocks), z: zeros(blocks), y: gaussian(rng, 4)}
	o.y[0] = 0 // The first right side can then move without moving c·y.
	for b, size := range blocks {
		inX, inZ, inNeither := zeros(blocks), zeros(blocks), zeros(blocks)
		q := randomBasis(rng, size)
		for column, projection := range []blockMatrix{inX, inZ, inNeither} {
			projection[b].Outer(1, q.ColView(column), q.ColView(column))
		}
		o.x = o.x.plus(2, inX)
		o.z = o.z.plus(3, inZ)
		if b == chosen {
			o.inX, o.inZ, o.inNeither = inX, inZ, inNeither
		}
	}
	o.restate()
	return o
}

// randomBasis returns an orthogonal matrix, which for a diagonal block is the identity.
func randomBasis(rng *rand.Rand, size int) *mat.Dense {
	n := max(size, -size)
	q := mat.NewDense(n, n, nil)
	if size < 0 {
		for i := range n {
			q.Set(i, i, 1)
		}
		return q
	}
	var qr mat.QR
	qr.Factorize(mat.NewDense(n, n, gaussian(rng, n*n)))
	qr.QTo(q)
	return q
}

// restate sets c and F₀ so that X, y and Z meet the equations of both problems.
func (o *optimum) restate() {
	for i := range o.c {
		o.c[i] = o.f[i+1].dot(o.x)
	}
	o.f[0] = o.combination(o.y).plus(-1, o.z)
}

func TestASolutionSpoiltInOneWayRaisesJustThatError(t *testing.T) {
	const damage = 0.01
	blocks := []int{5, -4, 3}
	cases := map[string]struct {
		spoil  func(o *optimum)
		raised [6]bool
	}{
		"not at all": {func(*optimum) {}, [6]bool{}},
		"a constraint is missed": {func(o *optimum) {
			o.c[0] += damage
		}, [6]bool{0: true}},
		"X is indefinite": {func(o *optimum) {
			o.x = o.x.plus(-damage, o.inNeither)
			o.restate()
		}, [6]bool{1: true}},
		"Z is not the slack of y": {func(o *optimum) {
			o.z = o.z.plus(damage, o.inZ)
		}, [6]bool{2: true}},
		"Z is indefinite": {func(o *optimum) {
			o.z = o.z.plus(-damage, o.inNeither)
			o.restate()
		}, [6]bool{3: true}},
		// Where both points are feasible, the gap is tr(X Z), so these two rise together.
		"there is a gap": {func(o *optimum) {
			o.z = o.z.plus(damage, o.inX)
			o.restate()
		}, [6]bool{4: true, 5: true}},
	}
	for name, c := range cases {
		for chosen := range blocks {
			o := plantOptimum(rand.New(rand.NewPCG(uint64(chosen), 1)), blocks, chosen)
			c.spoil(o)
			verdict := checker(o.denseSDP).Judge(&problem.Solution{X: o.x.stored(blocks), Y: o.y, Z: o.z.stored(blocks)})
			for n, got := range verdict.Errors {
				isRaised := got > 10*tolerance
				isZero := math.Abs(got) < rounding
				if c.raised[n] && !isRaised || !c.raised[n] && !isZero {
					t.Errorf("%s, in block %d: error %d is %.2g", name, chosen, n+1, got)
				}
			}
		}
	}
}

func TestAnEigenvalueIsJudgedOnTheRightSideOfTheTolerance(t *testing.T) {
	blocks := []int{5, -4, 3}
	for chosen := range blocks {
		for _, share := range []float64{0.9985, 1.001} {
			o := plantOptimum(rand.New(rand.NewPCG(uint64(chosen), 2)), blocks, chosen)
			scales := checker(o.denseSDP)
			o.x = o.x.plus(-share*tolerance*scales.ValueScale, o.inNeither)
			o.z = o.z.plus(-share*tolerance*scales.CostScale, o.inNeither)
			o.restate()
			for _, z := range [][]problem.Block{o.z.stored(blocks), nil} {
				got := checker(o.denseSDP).Judge(&problem.Solution{X: o.x.stored(blocks), Y: o.y, Z: z}).Errors
				within := share < 1
				if (got[1] <= tolerance) != within || (got[3] <= tolerance) != within {
					t.Errorf("block %d at %v of the tolerance: the errors are %v and %v", chosen, share, got[1], got[3])
				}
			}
		}
	}
}

func TestALargeBlockWithinTheToleranceIsSaidToBe(t *testing.T) {
	// At this size the checker factors once at the tolerance, and does not narrow its bound.
	const n = 500
	p := &problem.SDP{Blocks: []int{n}}
	for _, eigenvalue := range []float64{-0.9 * tolerance, -1.1 * tolerance} {
		x := make([]float64, n*n)
		for i := range n {
			x[i*n+i] = 1
		}
		x[n*n-1] = eigenvalue
		got := check.New(p, tolerance, 1).Judge(&problem.Solution{X: []problem.Block{{Dense: x}}}).Errors[1]
		if got < -eigenvalue || (got <= tolerance) != (-eigenvalue <= tolerance) {
			t.Errorf("the eigenvalue %v gives the error %v", eigenvalue, got)
		}
	}
}

func TestTheDualSlackAndItsDeficitMatchADenseComputation(t *testing.T) {
	forEachShape(t, func(t *testing.T, rng *rand.Rand, blocks []int) {
		p := randomSDP(rng, blocks, 5)
		c := checker(p)
		// One checker sees several y, since it remembers the last one that passed.
		for range 3 {
			y := gaussian(rng, len(p.c))
			slack := p.slack(y)
			want := slack.stored(blocks)
			for b, got := range c.Slack(y) {
				if !floats.EqualApprox(got.Dense, want[b].Dense, rounding) || !floats.EqualApprox(got.Diagonal, want[b].Diagonal, rounding) {
					t.Errorf("block %d of the slack is %v, want %v", b, got, want[b])
				}
			}
			deficit := slack.deficit()
			if deficit > 0 && c.DualWithin(y, 0.999*deficit) {
				t.Errorf("a shift under the deficit of %v passes", deficit)
			}
			if !c.DualWithin(y, 1.001*deficit) {
				t.Errorf("a shift over the deficit of %v fails", deficit)
			}
			if got := c.DualDeficit(y, 0); !(deficit-rounding <= got && got <= eigenvalueSlack*deficit) {
				t.Errorf("the deficit is %v, want %v", got, deficit)
			}
		}
	})
}

func TestOnlyAFiniteSymmetricSolutionOfTheRightShapeFits(t *testing.T) {
	type solution = problem.Solution
	p := &problem.SDP{Blocks: []int{2, -1}, Values: []float64{1}}
	blocks := func() []problem.Block {
		return []problem.Block{{Dense: []float64{2, 1, 1, 2}}, {Diagonal: []float64{1}}}
	}
	factor := func(data ...float64) problem.Block {
		return problem.Block{Factor: problem.Factor{Rows: len(data), Rank: 1, Data: data}}
	}
	for name, c := range map[string]struct {
		change func(s *solution)
		fits   bool
	}{
		"as it is":              {func(*solution) {}, true},
		"no Z":                  {func(s *solution) { s.Z = nil }, true},
		"a factored X":          {func(s *solution) { s.X[0] = factor(1, 2) }, true},
		"a factored Z":          {func(s *solution) { s.Z[0] = factor(1, 2) }, false},
		"a short factor":        {func(s *solution) { s.X[0] = factor(1) }, false},
		"a factor with NaN":     {func(s *solution) { s.X[0] = factor(1, math.NaN()) }, false},
		"no multiplier":         {func(s *solution) { s.Y = nil }, false},
		"a multiplier of NaN":   {func(s *solution) { s.Y[0] = math.NaN() }, false},
		"a block of X missing":  {func(s *solution) { s.X = s.X[:1] }, false},
		"a block of Z missing":  {func(s *solution) { s.Z = s.Z[:1] }, false},
		"blocks in wrong order": {func(s *solution) { s.X[0], s.X[1] = s.X[1], s.X[0] }, false},
		"an asymmetric X":       {func(s *solution) { s.X[0].Dense[1] = 0 }, false},
		"an asymmetric Z":       {func(s *solution) { s.Z[0].Dense[2] = 0 }, false},
		"an infinite entry":     {func(s *solution) { s.X[0].Dense[0] = math.Inf(1) }, false},
		"an infinite diagonal":  {func(s *solution) { s.Z[1].Diagonal[0] = math.Inf(1) }, false},
		"a long diagonal":       {func(s *solution) { s.X[1].Diagonal = []float64{1, 1} }, false},
	} {
		s := &solution{X: blocks(), Y: []float64{1}, Z: blocks()}
		c.change(s)
		if err := check.Fits(p, s); (err == nil) != c.fits {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}
