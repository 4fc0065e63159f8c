package local

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/problem"
)

// maxValidatedCells is the size of the largest table that is cross-validated.
const maxValidatedCells = 1000

func (m *Model) hasMeansMember() bool {
	return len(m.Members) > meansMember && m.Members[meansMember].Clusters == 1
}

// A validated is a number that was hidden from a whole fit. Both figures are about the mean
// of the numbers that were not hidden, in standard form.
type validated struct{ truth, prediction float64 }

// crossValidate checks a small table by fitting it again and again with cells hidden. With
// so few rows, the warps and the weights themselves follow chance, which leaving a row out
// of the members does not show. If the predictions stray too far from the means, they are drawn in.
func (f *Fitted) crossValidate(p *progress, t Table) {
	const folds = 10
	height := t.Height()
	order := rand.New(rand.NewPCG(p.Seed, folds)).Perm(height * len(t))
	numbers := make([][]validated, len(t))
	labels := make([]Check, len(t))
	for fold := range folds {
		if p.timeIsUp() {
			return
		}
		hidden := order[fold*len(order)/folds : (fold+1)*len(order)/folds]
		f.validateFold(p, t, hidden, numbers, labels)
	}
	shrink := f.shrinkToMeans(slices.Concat(numbers...))
	for j, check := range labels {
		for _, cell := range numbers[j] {
			miss := cell.truth - shrink*cell.prediction
			check.Cells++
			check.Error += miss * miss
			check.Trivial += cell.truth * cell.truth
		}
		f.Checks[j] = check
	}
}

// validateFold fits t without some cells, which are numbered down the columns, and adds their results to numbers and labels.
func (f *Fitted) validateFold(p *progress, t Table, hidden []int, numbers [][]validated, labels []Check) {
	const maxMiss = 4 // As for a cell that is set aside, this is in deviations of the column.
	height := t.Height()
	shown := slices.Clone(t)
	for j := range shown {
		shown[j].Values = slices.Clone(t[j].Values)
	}
	hidden = slices.DeleteFunc(slices.Clone(hidden), func(cell int) bool {
		c, i := &t[cell/height], cell%height
		return math.IsNaN(c.Values[i]) || slices.ContainsFunc(c.Censored, func(s problem.Censoring) bool { return s.Row == i })
	})
	for _, cell := range hidden {
		shown[cell/height].Values[cell%height] = math.NaN()
	}
	r := fit(p, shown).NewReader()
	var row Row
	for _, cell := range hidden {
		i, j := cell%height, cell/height
		truth := t[j].Values[i]
		shown.Read(&row, i)
		r.Settle(&row, true)
		if levels := r.Columns[j].Levels; levels != nil {
			labels[j].addLabel(int(truth), r.Probabilities(j), levels)
			continue
		}
		c := f.Columns[j].Numbers
		others := sortedColumn(r.Training, j)
		if len(others) == 0 || slices.Contains(c.Codes, truth) {
			continue
		}
		mean := 0.0
		for _, x := range others {
			mean += c.standard(x) / float64(len(others))
		}
		aboutMean := func(x float64) float64 { return max(-maxMiss, min(c.standard(x)-mean, maxMiss)) }
		prediction, _ := r.Number(j)
		numbers[j] = append(numbers[j], validated{aboutMean(truth), aboutMean(prediction)})
	}
}

// shrinkToMeans regresses the truths on the predictions. If the slope is clearly below 1, it
// moves the rest of each number's weight to the member that predicts the means. It returns the share that stays.
func (f *Fitted) shrinkToMeans(cells []validated) float64 {
	const trustedSlope = 0.85
	products, squares := 0.0, 0.0
	for _, cell := range cells {
		products += cell.truth * cell.prediction
		squares += cell.prediction * cell.prediction
	}
	if products >= trustedSlope*squares {
		return 1
	}
	slope := max(products/squares, 0)
	for _, c := range f.Columns {
		for _, weights := range [][]float64{c.Weights, c.SharpWeights} {
			if c.Numbers != nil && weights != nil {
				floats.Scale(slope, weights)
				weights[meansMember] += 1 - slope
			}
		}
	}
	return slope
}
