package local

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/forest"
	"github.com/lowrank/lowrank/internal/fit/gaussian"
)

// A category can change abruptly with a number, which Gaussians blur. So each category also
// has a forest, whose votes are averaged with the members' probabilities. Its features are the
// slots of the other columns, with their blanks filled in by the first member.

// appendFeatures appends the features of a row for the forest of column j.
func (r *Reader) appendFeatures(features []float32, cells []float64, j int) []float32 {
	r.others = append(r.others[:0], cells...)
	r.others[j] = math.NaN()
	r.encode(&r.othersCoded, r.others, r.Members[0].Warp)
	if r.filler == nil {
		r.filler = gaussian.NewFiller(r.Members[0].Components[0], r.slots())
	}
	for _, x := range r.filler.Fill(&r.othersCoded) {
		features = append(features, float32(x))
	}
	return features
}

// checkLevels grows the forest of the category in column j, weighs it against the members, and checks their average.
func (m *Model) checkLevels(l *leftOut, j int, p *progress, withForest bool) (check Check) {
	c := m.Columns[j].Levels
	levels := len(c.Counts)
	var truths []int
	var ofMembers []float64
	for n, i := range l.rows {
		if x := m.Training[i][j]; !math.IsNaN(x) {
			truths = append(truths, int(x))
			ofMembers = append(ofMembers, m.leftOutProbabilities(l, n, j)...)
		}
	}
	if withForest && len(truths) >= minForestRows && levels <= maxForestLevels && !p.timeIsUp() {
		ofForest := m.growForest(l, j, p.Seed)
		c.ForestShare = forestShare(truths, ofMembers, ofForest)
		floats.Scale(1-c.ForestShare, ofMembers)
		floats.AddScaled(ofMembers, c.ForestShare, ofForest)
	}
	for n, truth := range truths {
		check.addLabel(truth, ofMembers[n*levels:][:levels], c)
	}
	return check
}

const (
	minForestRows   = 50
	maxForestLevels = 100
)

// leftOutProbabilities returns the members' probabilities for column j of l.rows[n].
func (m *Model) leftOutProbabilities(l *leftOut, n, j int) []float64 {
	c := &m.Columns[j]
	slots := make([]float64, c.slots())
	c.Levels.encode(slots, int(m.Training[l.rows[n]][j]))
	for a := range slots {
		misses, _ := l.at(n, m.groups[j].First+a)
		for member, weight := range c.Weights {
			slots[a] += weight * float64(misses[member])
		}
	}
	probabilities := make([]float64, len(c.Levels.Counts))
	c.Levels.probabilities(probabilities, slots)
	return probabilities
}

// growForest returns the votes, by trees that did not see them, on those of l's rows that have a level in column j.
func (m *Model) growForest(l *leftOut, j int, seed uint64) []float64 {
	const (
		trees   = 60
		maxRows = 5000
	)
	c := m.Columns[j].Levels
	e := forest.Examples{Width: m.slots(), Classes: len(c.Counts)}
	r := &Reader{Model: m}
	add := func(row []float64) {
		if !math.IsNaN(row[j]) {
			e.Features = r.appendFeatures(e.Features, row, j)
			e.Class = append(e.Class, int32(row[j]))
		}
	}
	for _, i := range l.rows {
		add(m.Training[i])
	}
	checked := len(e.Class)
	for i := 0; i < len(m.Training) && len(e.Class) < maxRows; i++ {
		if _, added := slices.BinarySearch(l.rows, i); !added {
			add(m.Training[i])
		}
	}
	grown, votes := forest.Fit(e, trees, rand.New(rand.NewPCG(^seed, uint64(j))))
	c.Forest = grown
	return votes[:checked*e.Classes]
}

// forestShare returns the forest's share in the average that has the least squared error in
// the probabilities. With few rows it leans towards a half.
func forestShare(truths []int, ofMembers, ofForest []float64) float64 {
	const leanCells = 200
	levels := len(ofMembers) / len(truths)
	products, squares := 0.0, math.SmallestNonzeroFloat32
	for at, probability := range ofMembers {
		miss := -probability
		if at%levels == truths[at/levels] {
			miss++
		}
		gap := ofForest[at] - probability
		products += miss * gap
		squares += gap * gap
	}
	cells := float64(len(truths))
	return (cells*max(0, min(products/squares, 1)) + leanCells*0.5) / (cells + leanCells)
}

// addLabel counts one cell of a category.
func (check *Check) addLabel(truth int, probabilities []float64, c *Levels) {
	check.Cells++
	if truth != floats.MaxIdx(probabilities) {
		check.Error++
	}
	if truth != floats.MaxIdx(c.Counts) {
		check.Trivial++
	}
}
