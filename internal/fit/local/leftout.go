package local

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// leftOut holds each member's prediction of each slot of some training rows, from the rest of its row.
type leftOut struct {
	rows           []int // They are indices in Training.
	slots, members int
	// misses are the predictions less the truth. Those of a number, and its variances, are in standard form.
	misses, variances []float32
}

// at returns each member's figures for a slot of rows[n].
func (l *leftOut) at(n, slot int) (misses, variances []float32) {
	first := (n*l.slots + slot) * l.members
	return l.misses[first:][:l.members], l.variances[first:][:l.members]
}

// isSharpAt is isSharp for column j of l.rows[n].
func (m *Model) isSharpAt(l *leftOut, n, j int) bool {
	_, variances := l.at(n, m.groups[j].First)
	return m.isSharp(func(member int) float64 { return float64(variances[member]) })
}

// predictLeftOut predicts some training rows. fitted says whether they had weight in the fit.
func (m *Model) predictLeftOut(rows []int, fitted bool, threads int) *leftOut {
	l := &leftOut{rows: rows, slots: m.slots(), members: len(m.Members)}
	l.misses = make([]float32, len(rows)*l.slots*l.members)
	l.variances = make([]float32, len(l.misses))
	readers := m.Readers(threads)
	par.Range(threads, len(rows), 16, func(worker, lo, hi int) {
		r := readers(worker)
		for n := lo; n < hi; n++ {
			row := m.Training[rows[n]]
			r.predict(row, fitted)
			for j, x := range row {
				if !math.IsNaN(x) {
					r.record(l, n, j, x)
				}
			}
		}
	})
	return l
}

// record stores each member's prediction of the cell in column j, whose value is x.
func (r *Reader) record(l *leftOut, row, j int, x float64) {
	c, group := &r.Columns[j], r.groups[j]
	for a := group.First; a < group.End; a++ {
		misses, variances := l.at(row, a)
		for n, member := range r.Members {
			if c.Levels != nil {
				misses[n] = float32(r.memberSlot(n, j, a) - r.coded[member.Warp].X[a])
				continue
			}
			mean, variance := r.memberMoments(n, j)
			misses[n] = float32(mean - c.Numbers.standard(x))
			variances[n] = float32(variance)
		}
	}
}

// unflatter makes the misses honest. Taking a row out of a member's sums leaves what the row
// did to the clusters and to the other rows' blanks, so the misses are too small, and most
// for the members with many components. To see by how much, some rows are really held out
// of a refit. Each member's misses then grow by the ratio on those rows.
func (m *Model) unflatter(l *leftOut, p *progress) {
	const (
		heldOutShare = 1.0 / 8 // That of the training rows, in each refit.
		wantedCells  = 500
	)
	folds := max(min(int(float64(len(l.rows))/float64(len(m.Training))/heldOutShare), len(l.rows)), 1)
	scales := l.slotScales()
	held := make([]float64, l.members)
	flattered := make([]float64, l.members)
	refitter := m.newRefitter()
	for fold, count := 0, 0; fold < folds && count*len(m.Columns) < wantedCells && !p.timeIsUp(); fold++ {
		weights := slices.Repeat([]float64{1}, len(m.Training))
		var rows []int
		for n := fold; n < len(l.rows); n += folds {
			weights[l.rows[n]] = 0
			rows = append(rows, l.rows[n])
			l.addSizes(flattered, n, scales)
		}
		unseen := refitter.refit(weights, p.Threads).predictLeftOut(rows, false, p.Threads)
		for n := range rows {
			unseen.addSizes(held, n, scales)
		}
		count += len(rows)
	}
	growth := make([]float32, l.members)
	for n := range growth {
		growth[n] = 1
		if flattered[n] > 0 && held[n] > flattered[n] {
			growth[n] = float32(held[n] / flattered[n])
		}
	}
	for at := range l.misses {
		l.misses[at] *= growth[at%l.members]
	}
}

// slotScales returns the sum of the sizes of each slot's misses.
func (l *leftOut) slotScales() []float64 {
	scales := make([]float64, l.slots)
	for at, miss := range l.misses {
		scales[at/l.members%l.slots] += math.Abs(float64(miss))
	}
	return scales
}

// addSizes adds the sizes of each member's misses in rows[n] to sums, with every slot on its own scale.
func (l *leftOut) addSizes(sums []float64, n int, scales []float64) {
	for slot, scale := range scales {
		misses, _ := l.at(n, slot)
		for member, miss := range misses {
			if scale > 0 {
				sums[member] += math.Abs(float64(miss)) / scale
			}
		}
	}
}
