package cut_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/problem"
)

// An edgeList is a graph as a user gives it, with loops and repeats. Its weights are
// whole numbers, so that every sum is exact.
type edgeList struct {
	nodes    int
	from, to []int32
	weight   []float64
}

func (e *edgeList) add(i, j int, weight float64) {
	e.from = append(e.from, int32(i))
	e.to = append(e.to, int32(j))
	e.weight = append(e.weight, weight)
}

func (e *edgeList) graph() *cut.Graph {
	g, _ := cut.NewGraph(1, e.nodes, e.from, e.to, e.weight)
	return g
}

func (e *edgeList) value(side []float64) (sum float64) {
	for k, weight := range e.weight {
		if side[e.from[k]] != side[e.to[k]] {
			sum += weight
		}
	}
	return sum
}

// maximum tries every cut.
func (e *edgeList) maximum() (best float64) {
	side := make([]float64, e.nodes)
	for bits := range 1 << (e.nodes - 1) {
		for i := range side {
			side[i] = float64(bits >> i & 1)
		}
		best = max(best, e.value(side))
	}
	return best
}

func randomEdges(rng *rand.Rand, nodes, edges int) *edgeList {
	e := &edgeList{nodes: nodes}
	for range edges {
		e.add(rng.IntN(nodes), rng.IntN(nodes), float64(rng.IntN(15)-5))
	}
	return e
}

// plantedEdges returns a graph in which one cut holds every positive edge and no
// negative one, and the weight of that cut.
func plantedEdges(rng *rand.Rand, nodes, edges int) (*edgeList, float64) {
	side := randomSides(rng, nodes)
	e := randomEdges(rng, nodes, edges)
	for k, weight := range e.weight {
		e.weight[k] = -math.Abs(weight) * side[e.from[k]] * side[e.to[k]]
	}
	return e, e.value(side)
}

func randomSides(rng *rand.Rand, nodes int) []float64 {
	side := make([]float64, nodes)
	for i := range side {
		side[i] = float64(2*rng.IntN(2) - 1)
	}
	return side
}

func randomUnitRows(rng *rand.Rand, rows, rank int) problem.Factor {
	v := problem.NewFactor(rows, rank)
	for at := range v.Data {
		v.Data[at] = rng.NormFloat64()
	}
	for i := range rows {
		floats.Scale(1/floats.Norm(v.Row(i), 2), v.Row(i))
	}
	return v
}

func wantLocalMaximum(t *testing.T, e *edgeList, side []float64) {
	t.Helper()
	for i := range e.nodes {
		moved := slices.Clone(side)
		moved[i] = -side[i]
		if math.Abs(side[i]) != 1 || e.value(moved) > e.value(side) {
			t.Errorf("node %d is on side %v, and moving it gains %v", i, side[i], e.value(moved)-e.value(side))
		}
	}
}

func forEachSeed(test func(rng *rand.Rand)) {
	for seed := range uint64(8) {
		test(rand.New(rand.NewPCG(seed, 0)))
	}
}

// quiet returns a search that reports to nobody.
func quiet(threads int) cut.Search {
	return cut.Search{Threads: threads, Enough: math.Inf(1), Progress: func(float64) {}, Found: func([]float64, float64) {}}
}

func TestRepeatsAddUpAndLoopsAndEmptyEdgesGo(t *testing.T) {
	e := &edgeList{nodes: 4}
	e.add(0, 1, 2)
	e.add(1, 0, 3)
	e.add(2, 2, 7)
	e.add(1, 2, 4)
	e.add(1, 2, -4)
	e.add(3, 0, 0)
	g, repeats := cut.NewGraph(1, e.nodes, e.from, e.to, e.weight)
	if repeats != 2 || g.Rows() != 4 || !slices.Equal(g.Index, []int32{1, 0}) || !slices.Equal(g.Weight, []float64{5, 5}) {
		t.Errorf("%d repeats leave the neighbours %v with the weights %v", repeats, g.Index, g.Weight)
	}
}

func TestACutWeighsWhatItsListedEdgesDo(t *testing.T) {
	forEachSeed(func(rng *rand.Rand) {
		e := randomEdges(rng, 15, 80)
		side := randomSides(rng, e.nodes)
		if got := e.graph().Value(side); got != e.value(side) {
			t.Errorf("the cut weighs %v, want %v", got, e.value(side))
		}
	})
}

func TestDescentAndRoundingEndWhereNoSingleMoveGains(t *testing.T) {
	forEachSeed(func(rng *rand.Rand) {
		e := randomEdges(rng, 40, 150)
		side := randomSides(rng, e.nodes)
		before := e.value(side)
		e.graph().Descend(side)
		if e.value(side) < before {
			t.Errorf("the cut fell from %v to %v", before, e.value(side))
		}
		wantLocalMaximum(t, e, side)
		wantLocalMaximum(t, e, e.graph().Round(rng, randomUnitRows(rng, e.nodes, 3)))
	})
}

func TestAForestSuitsEveryEdgeIfAnyCutDoes(t *testing.T) {
	forEachSeed(func(rng *rand.Rand) {
		// So few edges leave several components.
		e, want := plantedEdges(rng, 200, 220)
		side := e.graph().Forest()
		if e.value(side) != want {
			t.Errorf("the cut weighs %v, want %v", e.value(side), want)
		}
		wantLocalMaximum(t, e, side)
	})
}

func TestAHyperplaneSplitsTwoVectorsInProportionToTheirAngle(t *testing.T) {
	const draws = 10_000
	rng := rand.New(rand.NewPCG(1, 0))
	for _, angle := range []float64{0, 0.5, 2, math.Pi} {
		v := problem.Factor{Rows: 2, Rank: 2, Data: []float64{1, 0, math.Cos(angle), math.Sin(angle)}}
		share := 0.0
		for range draws {
			if side := cut.Split(rng, v); side[0] != side[1] {
				share += 1.0 / draws
			}
		}
		if math.Abs(share-angle/math.Pi) > 0.02 {
			t.Errorf("at the angle %v they are split with the chance %.3f", angle, share)
		}
	}
}

func TestTheRelaxationIsTheSumOverEdgesOfHalfOneLessTheCosine(t *testing.T) {
	const unit = 4
	forEachSeed(func(rng *rand.Rand) {
		e := randomEdges(rng, 15, 60)
		v := randomUnitRows(rng, e.nodes, 1+rng.IntN(9))
		want := 0.0
		for k, weight := range e.weight {
			want += weight * (1 - floats.Dot(v.Row(int(e.from[k])), v.Row(int(e.to[k])))) / 2
		}
		if got := e.graph().RelaxedValue(1, v); math.Abs(got-want) > 1e-10 {
			t.Errorf("the relaxed value is %v, want %v", got, want)
		}

		p, largest := cut.Relaxation(e.graph(), unit)
		if err := p.Check(); err != nil {
			t.Fatal(err)
		}
		// The constraints are applied to the matrix (i+1)(j+1), to show which entry each one fixes.
		var objective, wantLargest float64
		constrained := make([]float64, e.nodes)
		for _, term := range p.Terms {
			if term.Matrix > 0 {
				constrained[term.Matrix-1] += term.Value * float64((term.Row+1)*(term.Col+1))
				continue
			}
			product := term.Value * floats.Dot(v.Row(int(term.Row)), v.Row(int(term.Col)))
			if term.Row != term.Col {
				product *= 2
			}
			objective += product
			wantLargest = max(wantLargest, math.Abs(term.Value))
		}
		if math.Abs(unit*objective-want) > 1e-10 || largest != wantLargest {
			t.Errorf("the objective is %v, want %v; its largest entry is %v, want %v", unit*objective, want, largest, wantLargest)
		}
		for i, got := range constrained {
			if got != float64((i+1)*(i+1)) || p.Values[i] != 1 {
				t.Errorf("constraint %d does not fix its diagonal entry at 1", i+1)
			}
		}
	})
}

func TestAnnealingFindsTheMaximumThatBruteForceDoes(t *testing.T) {
	forEachSeed(func(rng *rand.Rand) {
		e := randomEdges(rng, 14, 60)
		side := e.graph().Anneal(t.Context(), randomUnitRows(rng, e.nodes, 3), quiet(1))
		if want := e.maximum(); e.value(side) != want {
			t.Errorf("the cut weighs %v, want %v", e.value(side), want)
		}
	})
}

// evenTorus returns a grid with its opposite borders joined. A chequerboard cuts every edge.
func evenTorus(width int) *edgeList {
	e := &edgeList{nodes: width * width}
	for i := range width {
		for j := range width {
			e.add(i*width+j, i*width+(j+1)%width, 1)
			e.add(i*width+j, (i+1)%width*width+j, 1)
		}
	}
	return e
}

func TestAnnealingOrdersATorusWhereDescentCannot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	e := evenTorus(20)
	g := e.graph()
	v := randomUnitRows(rng, e.nodes, 3)
	all := floats.Sum(e.weight)
	if e.value(g.Round(rng, v)) == all {
		t.Fatal("descent alone is enough here")
	}
	var lock sync.Mutex
	heaviestFound := 0.0
	search := quiet(3)
	search.Found = func(side []float64, value float64) {
		lock.Lock()
		defer lock.Unlock()
		heaviestFound = max(heaviestFound, value)
		if e.value(side) != value {
			t.Errorf("a cut of %v is reported as %v", e.value(side), value)
		}
	}
	side := g.Anneal(t.Context(), v, search)
	if e.value(side) != all || heaviestFound != all {
		t.Errorf("the cut weighs %v and the best reported %v, want %v", e.value(side), heaviestFound, all)
	}
}

func TestAnnealingReturnsTheBestCutItMetAtAnyThreadCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	e := &edgeList{nodes: 400}
	for range 1200 {
		e.add(rng.IntN(e.nodes), rng.IntN(e.nodes), float64(rng.IntN(201)-100))
	}
	v := randomUnitRows(rng, e.nodes, 3)
	var found []float64
	search := quiet(1)
	search.Found = func(_ []float64, value float64) { found = append(found, value) }
	side := e.graph().Anneal(t.Context(), v, search)
	if e.value(side) != slices.Max(found) {
		t.Errorf("the cut weighs %v, and these were met: %v", e.value(side), found)
	}
	if !slices.Equal(side, e.graph().Anneal(t.Context(), v, quiet(3))) {
		t.Error("the sides depend on the thread count")
	}
}

func TestATimedSearchEndsOnceItHasEnoughOrIsCancelled(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	e := randomEdges(rng, 12, 40)
	v := randomUnitRows(rng, e.nodes, 3)
	search := quiet(2)
	search.Time = time.Minute
	started := time.Now()

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	wantLocalMaximum(t, e, e.graph().Anneal(cancelled, v, search))

	search.Enough = e.maximum()
	if got := e.value(e.graph().Anneal(t.Context(), v, search)); got != search.Enough {
		t.Errorf("the cut weighs %v, want %v", got, search.Enough)
	}
	if spent := time.Since(started); spent > search.Time/2 {
		t.Errorf("the searches took %v", spent)
	}
}

func TestThePenaltyMethodFindsAPlantedCutFromRandomVectors(t *testing.T) {
	forEachSeed(func(rng *rand.Rand) {
		e, want := plantedEdges(rng, 60, 180)
		side := e.graph().Penalise(t.Context(), 1, randomUnitRows(rng, e.nodes, 6))
		if e.value(side) != want {
			t.Errorf("the cut weighs %v, want %v", e.value(side), want)
		}
		wantLocalMaximum(t, e, side)
	})
}
