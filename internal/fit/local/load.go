package local

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// These check a model that was read from a file, so that no index in it can point outside.

// LayOut prepares a model whose Columns are set, and returns the length of a coded row. It
// reports false if they do not suit the table, or a model of so many members.
func (m *Model) LayOut(t Table, members int) (slots int, ok bool) {
	if len(m.Columns) != len(t) || len(t) == 0 || members == 0 {
		return 0, false
	}
	for j, c := range m.Columns {
		isCategory := t[j].Levels > 0
		switch {
		case !areShares(c.Weights, members) || c.SharpWeights != nil && !areShares(c.SharpWeights, members):
			return 0, false
		case isCategory && (c.Numbers != nil || c.Levels == nil || !c.Levels.sound(t[j].Levels)):
			return 0, false
		case !isCategory && (c.Levels != nil || c.Numbers == nil || !c.Numbers.sound()):
			return 0, false
		}
	}
	m.layOut()
	return m.slots(), true
}

func areShares(weights []float64, n int) bool { return len(weights) == n && floats.Sum(weights) > 0 }

func (c *Levels) sound(levels int) bool {
	return len(c.Counts) == levels && len(c.Marked) > 0 && slices.Min(c.Marked) >= 0 && slices.Max(c.Marked) < levels
}

func (c *Numbers) sound() bool {
	return c.Scale > 0 && !slices.ContainsFunc(c.Warps[:], func(w Warp) bool { return len(w.X) < 2 || len(w.X) != len(w.Z) })
}

// Sound reports whether a member could have been fitted by the recipe.
func (r Recipe) Sound() bool {
	const maxRank = 1 << 10
	isFull := r.Rank == 0 && r.Clusters > 0
	isFactor := r.Rank > 0 && r.Rank < maxRank && r.Clusters == 1
	return r.Warp >= 0 && r.Warp < warpKinds && (isFull || isFactor)
}

// TrainingFits reports whether the training rows hold only levels that the table has, and each mixture has its anchor.
func (m *Model) TrainingFits(t Table) bool {
	for _, row := range m.Training {
		for j, x := range row {
			if t[j].Levels > 0 && (x < 0 || x >= float64(t[j].Levels)) {
				return false
			}
		}
	}
	anchored := &trainer{Model: m}
	anchored.findAnchors(m.Members)
	return !slices.ContainsFunc(m.Members, func(member Member) bool { return member.Clusters > 1 && anchored.anchors[member.Warp] == nil })
}
