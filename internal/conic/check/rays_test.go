package check_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/problem"
)

// A flaw is far above the tolerance of a ray, and far below that of a solution.
const flaw = 1e-8

// A ray stays one at any length.
var lengths = []float64{1e-9, 1, 1e9}

func scaled(length float64, y []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(y)), length, y)
}

// forEachChosenBlock runs test on planted optima, whose matrices serve as rays.
func forEachChosenBlock(test func(o *optimum, rng *rand.Rand)) {
	blocks := []int{5, -4, 3}
	for seed := range 4 * len(blocks) {
		rng := rand.New(rand.NewPCG(uint64(seed), 3))
		test(plantOptimum(rng, blocks, seed%len(blocks)), rng)
	}
}

// plantDualRay changes F₁ and c₁ so that Σ yᵢFᵢ is sum and c·y is objective. It returns y.
func plantDualRay(rng *rand.Rand, p *denseSDP, sum blockMatrix, objective float64) []float64 {
	y := gaussian(rng, len(p.c))
	y[0] = 1
	p.f[1] = p.f[1].plus(1, sum).plus(-1, p.combination(y))
	p.c[0] += objective - p.dualObjective(y)
	return y
}

func TestOnlyATrueRayProvesInfeasibility(t *testing.T) {
	forEachChosenBlock(func(o *optimum, rng *rand.Rand) {
		for name, c := range map[string]struct {
			sum       blockMatrix
			objective float64
			proves    bool
		}{
			"a singular PSD sum":           {o.z, -1, true},
			"a sum that is not PSD":        {o.z.plus(-flaw, o.inNeither), -1, false},
			"an objective that rises":      {o.z, 1, false},
			"an objective that stays flat": {o.z, 0, false},
		} {
			y := plantDualRay(rng, o.denseSDP, c.sum, c.objective)
			for _, length := range lengths {
				if got := checker(o.denseSDP).ProvesInfeasible(scaled(length, y)); got != c.proves {
					t.Errorf("%s, at length %v: the answer is %v", name, length, got)
				}
			}
		}
	})
}

func TestAFallThatCouldBeRoundingProvesNoInfeasibility(t *testing.T) {
	// The constraints 3x = 0.3 and x = 0.1 agree, though 0.3 − 3·0.1 is negative in floating point.
	p := &denseSDP{blocks: []int{-1}, c: []float64{0.3, 0.1}}
	for _, value := range []float64{0, 3, 1} {
		f := zeros(p.blocks)
		f[0].Set(0, 0, value)
		p.f = append(p.f, f)
	}
	y := []float64{1, -3}
	if checker(p).ProvesInfeasible(y) {
		t.Error("rounding passes for a proof")
	}
	p.c[0] = 0.29
	if !checker(p).ProvesInfeasible(y) {
		t.Error("3x = 0.29 and x = 0.1 are not shown to disagree")
	}
}

func TestNoMultipliersProveAFeasibleProblemInfeasible(t *testing.T) {
	forEachChosenBlock(func(o *optimum, rng *rand.Rand) {
		c := checker(o.denseSDP)
		candidates := [][]float64{make([]float64, len(o.c)), scaled(math.NaN(), o.y), scaled(-1, o.c)}
		for range 20 {
			candidates = append(candidates, gaussian(rng, len(o.c)))
		}
		for _, y := range candidates {
			if c.ProvesInfeasible(y) {
				t.Errorf("%v passes for a proof", y)
			}
		}
	})
}

// plantPrimalRay moves the matrices along x, so that tr(F₀ X) is objective, tr(Fₘ X) is
// miss, and the other traces are zero.
func plantPrimalRay(p *denseSDP, x blockMatrix, objective, miss float64) {
	traces := make([]float64, len(p.f))
	traces[0] = objective
	traces[len(p.c)] = miss
	for i, f := range p.f {
		p.f[i] = f.plus((traces[i]-f.dot(x))/x.dot(x), x)
	}
}

func TestOnlyATrueRayProvesThatTheObjectiveImproves(t *testing.T) {
	forEachChosenBlock(func(o *optimum, _ *rand.Rand) {
		for name, c := range map[string]struct {
			x               blockMatrix
			objective, miss float64
			proves          bool
		}{
			"a singular PSD matrix":    {o.x, 5, 0, true},
			"a matrix that is not PSD": {o.x.plus(-flaw, o.inNeither), 5, 0, false},
			"a constraint that rises":  {o.x, 5, flaw, false},
			"a constraint that falls":  {o.x, 5, -flaw, false},
			"an objective that falls":  {o.x, -5, 0, false},
		} {
			plantPrimalRay(o.denseSDP, c.x, c.objective, c.miss)
			for _, length := range lengths {
				x := zeros(o.blocks).plus(length, c.x)
				if got := checker(o.denseSDP).ProvesImproving(x.stored(o.blocks)); got != c.proves {
					t.Errorf("%s, at length %v: the answer is %v", name, length, got)
				}
			}
		}
		if checker(o.denseSDP).ProvesImproving(zeros(o.blocks).stored(o.blocks)) {
			t.Error("the zero matrix passes for a ray")
		}
	})
}

func TestAnImprovingRayMayBeFactored(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	p := randomSDP(rng, []int{6, 4}, 5)
	x, ray := randomFactored(rng, p.blocks)
	plantPrimalRay(p, x, x.dot(x), 0)
	_, other := randomFactored(rng, p.blocks)
	if !checker(p).ProvesImproving(ray) {
		t.Error("the planted ray is refused")
	}
	if checker(p).ProvesImproving([]problem.Block{ray[0], other[1]}) {
		t.Error("a random factor passes for a ray")
	}
}

func TestNormsAreThoseOfTheWholeMatrices(t *testing.T) {
	forEachShape(t, func(t *testing.T, rng *rand.Rand, blocks []int) {
		p := randomSDP(rng, blocks, 5)
		got := checker(p).Norms()
		for i, f := range p.f {
			if want := math.Sqrt(f.dot(f)); math.Abs(got[i]-want) > rounding {
				t.Errorf("matrix %d has the norm %v, want %v", i, got[i], want)
			}
		}
	})
}
