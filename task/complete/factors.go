package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/problem"
)

// Factors returns a line (u, offset) for each row and (v, offset) for each column, in
// the data's units. A prediction is u·v plus both offsets, before it is kept to the range.
//
// A model whose method is "local" or "series" has no factors of its own. It gives those of a single
// low-rank fit of its numbers, which it makes when first asked.
func (m *Model) Factors() (rows, cols problem.Factor) {
	m = m.lowRank()
	if m == nil {
		return problem.NewFactor(0, 1), problem.NewFactor(0, 1)
	}
	f := m.file
	return m.sideFactors(&f.Rows, f.Posterior.Rows), m.sideFactors(&f.Cols, f.Posterior.Cols)
}

// FactorNames names the lines that Factors returns. They leave out a table's columns of words.
func (m *Model) FactorNames() (rows, cols []string) {
	m = m.lowRank()
	if m == nil {
		return nil, nil
	}
	return m.file.Rows.Names, m.file.Cols.Names
}

// lowRank returns the low-rank fit of the model's numbers, or nil if it has none.
func (m *Model) lowRank() *Model {
	if m.table == nil {
		return m
	}
	return m.table.factored()
}

// sideFactors returns the lines of one side. The model's entry (i, j) is
//
//	centreᵢ + centreⱼ + unitᵢ·unitⱼ·(Scale·fᵢ·fⱼ + levelᵢ + levelⱼ).
//
// A side's level is part of its offset if the other side has one unit throughout.
// Otherwise the level and that side's units make one more factor.
func (m *Model) sideFactors(own *model.Axis, side *posterior.Side) problem.Factor {
	p := m.file.Posterior
	axes := []*model.Axis{&m.file.Rows, &m.file.Cols}
	width := p.Rank + 1
	for _, axis := range axes {
		if axis.Scale != nil {
			width++
		}
	}
	factors := problem.NewFactor(len(own.Names), width)
	for i := range own.Names {
		offset, unit := units(own, i)
		mean := side.At(i).Mean
		level := unit * (p.Centre/2 + p.Scale*mean[p.Rank])
		line := factors.Row(i)[:0]
		for _, x := range mean[:p.Rank] {
			line = append(line, unit*math.Sqrt(p.Scale)*x)
		}
		for _, axis := range axes {
			switch {
			case axis.Scale != nil && axis == own:
				line = append(line, unit)
			case axis.Scale != nil:
				line = append(line, level)
			case axis != own:
				offset += level
			}
		}
		factors.Row(i)[width-1] = offset
	}
	return factors
}
