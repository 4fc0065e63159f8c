package local

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// recipes lists the members to fit, the most useful first, and stops at maxComponents in all.
func recipes(rows, slots, maxComponents int) []Recipe {
	if slots > maxFullSlots {
		return factorRecipes(rows)
	}
	list := wholeRecipes(slots)
	if rows < fewRows { // A prior this strong leaves little but the column means.
		list = append(list, Recipe{Warp: Straight, Clusters: 1, PriorScale: 1, PriorRows: 1e3 * float64(slots)})
	}
	components := len(list)
	spec := knobs("members", "1:12,2:6,0:3,1:36,2:24,0:12,1:6")
	for _, word := range strings.Split(spec, ",") {
		var warp WarpKind
		var clusters int
		fmt.Sscanf(word, "%d:%d", &warp, &clusters)
		if rows >= minClusterRows*clusters && components+clusters <= maxComponents {
			components += clusters
			list = append(list, mixtureRecipe(warp, clusters, slots))
		}
	}
	return list
}

// minClusterRows is the fewest rows for each component of a mixture.
const minClusterRows = 8

func mixtureRecipe(warp WarpKind, clusters, slots int) Recipe {
	return Recipe{Warp: warp, Clusters: clusters, PriorScale: knob("anchor", 0.3), PriorRows: knob("anchorrows", 0.7) * float64(slots)}
}

// fewRows is the number of rows below which chance relations between columns are a danger.
const fewRows = 100

// maxFullSlots is the most slots for which the covariances are full.
var maxFullSlots = int(knob("maxfull", 160))

// These are the places of some single Gaussians among the members.
const (
	straightMember = 2
	lawMember      = 3
	meansMember    = 5 // Only a short table has this one.
)

// wholeRecipes lists the single Gaussians. The first of each warp anchors that warp's mixtures.
func wholeRecipes(slots int) []Recipe {
	p := float64(slots)
	v, r := knob("wholescale", 0.1), knob("wholerows", 0.5)
	return []Recipe{
		{Warp: HalfRank, Clusters: 1, PriorScale: v, PriorRows: r * p},
		{Warp: Logarithmic, Clusters: 1, PriorScale: v, PriorRows: r * p},
		{Warp: Straight, Clusters: 1, PriorScale: v, PriorRows: r * p},
		{Warp: Straight, Clusters: 1, PriorScale: knob("weak", 1e-4), PriorRows: 1},
		{Warp: Straight, Clusters: 1, PriorScale: 1, PriorRows: knob("strong", 2) * p},
	}
}

// factorRecipes lists the members for a wide table.
func factorRecipes(rows int) []Recipe {
	return []Recipe{factorRecipe(HalfRank, 8, rows), factorRecipe(Straight, 12, rows), factorRecipe(HalfRank, 24, rows)}
}

func factorRecipe(warp WarpKind, rank, rows int) Recipe {
	const rowsPerFactor = 4
	return Recipe{Warp: warp, Clusters: 1, Rank: max(min(rank, rows/rowsPerFactor), 1)}
}

// pilotRecipes lists the few members that look for gross errors before the others are fitted.
func pilotRecipes(rows, slots int) []Recipe {
	if slots > maxFullSlots {
		return []Recipe{factorRecipe(HalfRank, 8, rows)}
	}
	const clusters = 6
	list := wholeRecipes(slots)[:2]
	if rows >= minClusterRows*clusters {
		list = append(list, mixtureRecipe(Logarithmic, clusters, slots))
	}
	return list
}

// A stepper is an EM fit, whose Step says how much it changed.
type stepper interface{ Step() (change float64) }

// A trainer fits the members of one model.
type trainer struct {
	*Model
	*progress
	data    [warpKinds]gaussian.Data
	anchors [warpKinds]*gaussian.Full // The single Gaussian of each warp.
}

// train fits a member for each recipe. If time runs out, it leaves out the mixtures that it has not begun.
func (m *Model) train(p *progress, recipes []Recipe) {
	t := &trainer{Model: m, progress: p}
	members := make([]Member, len(recipes))
	for n, recipe := range recipes {
		members[n].Recipe = recipe
		if t.data[recipe.Warp].Rows == nil {
			t.data[recipe.Warp].Rows = m.encodeTraining(recipe.Warp)
		}
	}
	par.For(p.Threads, len(members), func(_, n int) {
		if members[n].Clusters == 1 {
			t.fitWhole(&members[n], t.rng(n))
		}
	})
	t.findAnchors(members)
	var filled [warpKinds]func() []float64
	for kind, anchor := range t.anchors {
		filled[kind] = sync.OnceValue(func() []float64 { return gaussian.Filled(anchor, t.data[kind].Rows) })
	}
	par.For(p.Threads, len(members), func(_, n int) {
		if member := &members[n]; member.Clusters > 1 && !p.timeIsUp() {
			t.fitMixture(member, filled[member.Warp](), t.rng(n))
		}
	})
	m.Members = slices.DeleteFunc(members, func(member Member) bool { return member.Components == nil })
}

// findAnchors takes the first single Gaussian of each warp.
func (t *trainer) findAnchors(members []Member) {
	for _, member := range members {
		whole, isFull := firstOf(member).(*gaussian.Full)
		if isFull && member.Clusters == 1 && t.anchors[member.Warp] == nil {
			t.anchors[member.Warp] = whole
		}
	}
}

// firstOf returns a member's first component, or nil if it is not yet fitted.
func firstOf(member Member) gaussian.Component {
	if member.Components == nil {
		return nil
	}
	return member.Components[0]
}

func (t *trainer) rng(member int) *rand.Rand { return rand.New(rand.NewPCG(t.Seed, uint64(member))) }

func (t *trainer) fitWhole(member *Member, rng *rand.Rand) {
	maxSteps := int(knob("wholesteps", 30))
	data := t.data[member.Warp]
	if member.Rank > 0 {
		fit := gaussian.NewFactorFit(data, gaussian.Principal(data.Rows, member.Rank, rng, t.Threads), t.Threads)
		t.iterate(fit, maxSteps/2)
		member.Rank = fit.Rank
		member.Components = []gaussian.Component{fit.Factor}
		return
	}
	start := gaussian.Mixture{Components: []gaussian.Component{gaussian.Standard(t.slots())}}
	fit := gaussian.NewFullFit(data, start, t.priorOf(member.Recipe))
	t.iterate(fit, maxSteps)
	member.Mixture = fit.Mixture
}

// fitMixture starts from k-means on the filled rows, with a random weight for each column.
// It takes only a few steps, since the average gains more from variety than from convergence.
func (t *trainer) fitMixture(member *Member, filled []float64, rng *rand.Rand) {
	steps := int(knob("steps", 4))
	weights := make([]float64, t.slots())
	for j, group := range t.groups {
		weight := math.Pow(rng.ExpFloat64(), knob("wpow", 0.5))
		if t.Columns[j].Levels != nil {
			weight *= knob("catw", 0.2)
		}
		for a := group.First; a < group.End; a++ {
			weights[a] = weight
		}
	}
	cluster := gaussian.Partition(filled, weights, member.Clusters, rng)
	fit := gaussian.Split(t.data[member.Warp], t.anchors[member.Warp], cluster, member.Clusters, t.priorOf(member.Recipe))
	t.iterate(fit, steps)
	member.candidates = fit.Candidates
	member.Mixture = fit.Mixture
}

func (t *trainer) priorOf(r Recipe) gaussian.Prior {
	if r.Clusters == 1 {
		return gaussian.Spherical(t.slots(), r.PriorScale, r.PriorRows)
	}
	return gaussian.Around(t.anchors[r.Warp], r.PriorScale, r.PriorRows)
}
