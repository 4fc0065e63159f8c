package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/layout"
)

// repair escapes local minima: first points that are misplaced alone, then regions.
func (f *fit) repair() {
	const (
		maxRounds  = 8
		worthwhile = 2e-4 // log-likelihood for each edge
	)
	for round, idle := 0, 0; round < maxRounds && idle < 2 && !f.halted(); round++ {
		gain := f.jump() + f.regrow(round%2 == 0)
		idle++
		if gain > worthwhile*float64(len(f.d)) {
			idle = 0
		}
		if gain > 0 {
			f.settle(roughSteps, roughTol)
		}
	}
}

// jump moves each point that has a likelier place, and returns the gain.
func (f *fit) jump() (gain float64) {
	p := newPlacer(f)
	for i := int32(0); int(i) < f.n && f.ctx.Err() == nil; i++ {
		if f.distrusted(i) == 0 {
			continue
		}
		if place, extra := p.rival(i); place != nil && extra < 0 {
			copy(f.at(i), place)
			gain -= extra
		}
	}
	f.measure()
	f.judge()
	return gain
}

func (f *fit) distrusted(i int32) (count float64) {
	for _, k := range f.around(i) {
		count += 1 - f.trust[k]
	}
	return math.Round(count)
}

// troubled reports whether more of i's edges are distrusted than chance explains, by
// the given number of standard deviations.
func (f *fit) troubled(i int32, deviations float64) bool {
	expected := f.share * float64(f.degree(i))
	return f.distrusted(i) > expected+deviations*math.Sqrt(expected*(1-f.share))
}

// core marks the points that regrow leaves alone: the fixed ones, and in each part the
// largest region free of trouble. A fold has trouble along its crease, which cuts the
// folded side off. With margin, the neighbours of trouble count as trouble.
func (f *fit) core(margin bool) []bool {
	const deviations = 2
	bad := make([]bool, f.n)
	core := slices.Clone(f.fixed)
	for i := range bad {
		bad[i] = f.troubled(int32(i), deviations)
	}
	if margin {
		seeds := slices.Clone(bad)
		for i := range bad {
			near := 0
			for j := range f.around(int32(i)) {
				if seeds[j] {
					near++
				}
			}
			bad[i] = bad[i] || near > f.degree(int32(i))/8
		}
	}
	partOf := make([]int, f.n)
	served := map[int]bool{}
	for p, part := range f.parts(every) {
		for _, i := range part {
			partOf[i] = p
		}
	}
	for _, region := range f.parts(func(k int) bool { return f.trusted(k) && !bad[f.from[k]] && !bad[f.to[k]] }) {
		if p := partOf[region[0]]; !served[p] {
			served[p] = true
			for _, i := range region {
				core[i] = true
			}
		}
	}
	return core
}

// seed marks a small sound patch of the largest part, and the other parts whole.
func (f *fit) seed() []bool {
	const draws = 20
	part := f.parts(every)[0]
	core := slices.Repeat([]bool{true}, f.n)
	for _, i := range part {
		core[i] = false
	}
	centre := part[0]
	lowest := math.Inf(1)
	for range draws {
		i := part[f.rng.IntN(len(part))]
		wrong := 1.0
		all := 1.0
		for j := range f.around(i) {
			wrong += f.distrusted(j)
			all += float64(f.degree(j))
		}
		if wrong/all < lowest {
			centre, lowest = i, wrong/all
		}
	}
	core[centre] = true
	for j, k := range f.around(centre) {
		core[j] = core[j] || f.trusted(k)
	}
	return core
}

// grow places the points outside core afresh, the best connected first. It returns a
// fit of the edges that touch them.
func (f *fit) grow(core []bool) *fit {
	const (
		firstRelax = 40
		relaxTol   = 1e-2
	)
	g := f.on(f.only(func(k int) bool { return !core[f.from[k]] || !core[f.to[k]] }))
	g.fixed = core
	placed := slices.Clone(core)
	links := make([]float64, f.n)
	p := newPlacer(g)
	var q layout.Queue
	announce := func(i int32) {
		for j := range g.around(i) {
			links[j]++
			if !placed[j] {
				q.Push(-links[j]-f.rng.Float64(), j)
			}
		}
	}
	relax := func() { // errors compound from one placement to the next
		h := g.on(g.only(func(k int) bool { return placed[g.from[k]] && placed[g.to[k]] }))
		h.descend(relaxSteps, relaxTol, h.weighSoftly)
		copy(g.x, h.x)
	}
	for i := range int32(f.n) {
		if core[i] {
			announce(i)
		}
	}
	for count, next := 0, firstRelax; len(q) > 0 && !f.halted(); {
		if _, i := q.Pop(); !placed[i] {
			p.gather(i, func(j int32) bool { return placed[j] })
			if place := p.search(nil, 0); place != nil && p.misfit(place) < p.misfit(g.at(i))-1 {
				copy(g.at(i), place)
			}
			placed[i] = true
			announce(i)
			count++
			if count == next {
				relax()
				next += firstRelax + count/2
			}
		}
	}
	relax()
	g.measure()
	return g
}

const relaxSteps = 4

// regrow keeps each regrown region outside the core that is likelier than it was, and returns the gain.
func (f *fit) regrow(margin bool) (gain float64) {
	core := f.core(margin)
	if !slices.Contains(core, false) {
		return 0
	}
	g := f.grow(core)
	g.descend(relaxSteps, roughTol, g.judge)
	for _, region := range g.parts(func(k int) bool { return !core[g.from[k]] && !core[g.to[k]] }) {
		better := 0.0
		for _, i := range region {
			for j, k := range g.around(i) {
				if !core[i] && (core[j] || j < i) {
					better += f.cost(g.d[k], apart(f.at(i), f.at(j))) - f.cost(g.d[k], g.length[k])
				}
			}
		}
		if better > 1 {
			gain += better
			for _, i := range region {
				copy(f.at(i), g.at(i))
			}
		}
	}
	f.measure()
	return gain
}
