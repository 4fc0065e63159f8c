// Package local is the model for tables of unlike columns: an average of mixtures of
// Gaussians on warped columns. Each component of a mixture is a linear model of the rows
// near it, so the average follows curves and groups. docs/table-model.md writes it out,
// and says how its constants were chosen.
//
// A row is a slice with a cell for each column: a number, the index of a category's level,
// or NaN for a blank.
package local

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Model predicts each cell of a row from the others. It does not change after Fit or Prepare.
type Model struct {
	Columns []Column
	Members []Member
	// Training holds the rows that the model was fitted to, less their gross errors. Draws refit to them.
	Training [][]float64

	groups []gaussian.Group // The slots of each column.
}

// A Member is one mixture of the average.
type Member struct {
	gaussian.Mixture
	Recipe

	// candidates lists the components near each training row. It is kept only while the model is being fitted.
	candidates [][]int32
}

// A Recipe says how a member is fitted.
type Recipe struct {
	// Warp picks each column's warp.
	Warp WarpKind `json:"warp"`
	// Clusters is the number of components.
	Clusters int `json:"clusters"`
	// Rank is that of a member with a low-rank covariance, and zero for full covariances.
	Rank int `json:"rank"`
	// The prior of a full covariance counts for PriorRows rows. It is PriorScale times
	// the identity for one component, and times the covariance of all rows for several.
	PriorScale float64 `json:"prior_scale"`
	PriorRows  float64 `json:"prior_rows"`
}

// A Column says how a column's cells enter the members, and how their predictions are combined.
type Column struct {
	// Numbers describes a column of numbers, and Levels a category. The other is nil.
	Numbers *Numbers `json:"numbers,omitempty"`
	Levels  *Levels  `json:"levels,omitempty"`
	// Weights holds each member's share in the column's predictions.
	Weights []float64 `json:"weights"`
	// SharpWeights are used in their place for a cell that the rest of its row nearly determines. They may be nil.
	SharpWeights []float64 `json:"sharp_weights"`
	// Inflation multiplies a standard error, so that 1.96 of them cover 95% of the left-out values.
	Inflation float64 `json:"inflation"`
}

// weights returns the members' shares in a cell.
func (c *Column) weights(sharp bool) []float64 {
	if sharp && c.SharpWeights != nil {
		return c.SharpWeights
	}
	return c.Weights
}

// isSharp reports whether a linear law nearly determines a number, given each member's variance
// for it. The straight member with hardly any prior is then far surer than the usual one.
func (m *Model) isSharp(variance func(member int) float64) bool {
	const surer = 0.25
	return len(m.Members) > lawMember && m.Members[lawMember].Clusters == 1 && m.Members[lawMember].Rank == 0 &&
		variance(lawMember) < surer*variance(straightMember)
}

func (c *Column) slots() int {
	if c.Levels != nil {
		return len(c.Levels.Marked)
	}
	return 1
}

func (m *Model) layOut() {
	m.groups = nil
	first := 0
	for j := range m.Columns {
		end := first + m.Columns[j].slots()
		m.groups = append(m.groups, gaussian.Group{First: first, End: end})
		first = end
	}
}

func (m *Model) slots() int { return m.groups[len(m.groups)-1].End }

// encode sets coded to a row under one kind of warp.
func (m *Model) encode(coded *gaussian.Row, row []float64, warp WarpKind) {
	if coded.X == nil {
		coded.X = make([]float64, m.slots())
	}
	coded.Seen = coded.Seen[:0]
	coded.Blank = coded.Blank[:0]
	for j, x := range row {
		c, group := &m.Columns[j], m.groups[j]
		slots := &coded.Seen
		switch {
		case math.IsNaN(x):
			slots = &coded.Blank
		case c.Levels != nil:
			c.Levels.encode(coded.X[group.First:group.End], int(x))
		default:
			coded.X[group.First] = c.Numbers.encode(x, warp)
		}
		for a := group.First; a < group.End; a++ {
			*slots = append(*slots, int32(a))
		}
	}
}

// encodeTraining returns the training rows under one kind of warp.
func (m *Model) encodeTraining(warp WarpKind) []gaussian.Row {
	coded := make([]gaussian.Row, len(m.Training))
	for i, row := range m.Training {
		m.encode(&coded[i], row, warp)
	}
	return coded
}

// Rank returns how many directions hold nine tenths of the warped table's variance. For a
// wide table it returns the largest rank of a member.
func (m *Model) Rank() int {
	const share = 0.9
	whole, isFull := m.Members[0].Components[0].(*gaussian.Full)
	if !isFull {
		return m.Members[len(m.Members)-1].Rank
	}
	values, _ := linalg.Eigen(slices.Clone(whole.Covariance), m.slots())
	floats.CumSum(values, values)
	rank, _ := slices.BinarySearch(values, share*values[len(values)-1])
	return rank + 1
}

// Typical returns the value of a typical column of numbers, and how far the columns lie from it.
func (m *Model) Typical() (value, stderr float64) {
	var centres, scales []float64
	for _, c := range m.Columns {
		if c.Numbers != nil && !c.Numbers.Empty {
			centres = append(centres, c.Numbers.Centre)
			scales = append(scales, c.Numbers.Scale)
		}
	}
	if centres == nil {
		return 0, 1
	}
	value = stats.Median(centres)
	floats.AddConst(-value, centres)
	return value, min(math.Hypot(stats.RMS(centres), stats.RMS(scales)), math.MaxFloat64)
}
