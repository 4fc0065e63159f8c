package model

import (
	"slices"

	"github.com/lowrank/lowrank/internal/fit/forest"
	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

type localHeader struct {
	Columns  []local.Column `json:"columns"`
	Members  []local.Recipe `json:"members"`
	Training int            `json:"training"`
	Fitted   int            `json:"fitted"`
}

func putLocal(e *arrays.Encoder, t *Table) {
	fitted := make([]uint32, len(t.Fitted))
	for n, i := range t.Fitted {
		fitted[n] = uint32(i)
	}
	arrays.Put(e, fitted)
	arrays.Put(e, slices.Concat(t.Local.Training...))
	for _, member := range t.Local.Members {
		for _, component := range member.Components {
			switch g := component.(type) {
			case *gaussian.Full:
				arrays.Put(e, slices.Concat([]float64{g.Rows}, g.Mean, packed(g.Covariance, len(g.Mean))))
			case *gaussian.Factor:
				arrays.Put(e, slices.Concat([]float64{g.Rows}, g.Loadings, g.Noise, g.Leverage))
			}
		}
	}
	for _, c := range t.Local.Columns {
		if c.Levels != nil && c.Levels.Forest != nil {
			putForest(e, c.Levels.Forest)
		}
	}
}

func putForest(e *arrays.Encoder, f *forest.Forest) {
	arrays.Put(e, []int32{int32(len(f.Roots)), int32(len(f.Feature))})
	arrays.Put(e, slices.Concat(f.Roots, f.Feature, f.Next))
	arrays.Put(e, f.Threshold)
}

func takeForest(d *arrays.Decoder, width, classes int) *forest.Forest {
	sizes := arrays.Take[int32](d, 2)
	if d.Bad {
		return nil
	}
	trees, nodes := int(sizes[0]), int(sizes[1])
	f := &forest.Forest{
		Roots:     arrays.Take[int32](d, trees),
		Feature:   arrays.Take[int32](d, nodes),
		Next:      arrays.Take[int32](d, nodes),
		Threshold: arrays.Take[float32](d, nodes),
	}
	d.Bad = d.Bad || !f.Sound(width, classes)
	return f
}

func packed(a []float64, n int) (lower []float64) {
	for i := range n {
		lower = append(lower, a[i*n:][:i+1]...)
	}
	return lower
}

func takeLocal(d *arrays.Decoder, h *localHeader, t *Table) {
	for _, i := range arrays.Take[uint32](d, h.Fitted) {
		t.Fitted = append(t.Fitted, int(i))
	}
	m := &local.Model{Columns: h.Columns}
	t.Local = m
	slots, ok := m.LayOut(t.Cells, len(h.Members))
	d.Bad = d.Bad || !ok || h.Training < 1
	for n := 0; n < h.Training && !d.Bad; n++ {
		m.Training = append(m.Training, arrays.Take[float64](d, len(m.Columns)))
	}
	for _, recipe := range h.Members {
		member := local.Member{Recipe: recipe}
		d.Bad = d.Bad || !recipe.Sound()
		for k := 0; k < recipe.Clusters && !d.Bad; k++ {
			member.Components = append(member.Components, takeComponent(d, recipe, slots))
		}
		m.Members = append(m.Members, member)
	}
	for _, c := range m.Columns {
		if c.Levels != nil && c.Levels.ForestShare > 0 {
			c.Levels.Forest = takeForest(d, slots, len(c.Levels.Counts))
		}
	}
}

func takeComponent(d *arrays.Decoder, recipe local.Recipe, slots int) gaussian.Component {
	take := func(n int) []float64 {
		x := arrays.Take[float64](d, n)
		d.Bad = d.Bad || !linalg.Finite(x)
		return x
	}
	rows := take(1)
	if width := recipe.Rank + 1; recipe.Rank > 0 {
		g := &gaussian.Factor{Rank: recipe.Rank, Loadings: take(slots * width), Noise: take(slots), Leverage: take(width * width)}
		if !d.Bad {
			g.Rows = rows[0]
			g.Prepare()
		}
		return g
	}
	g := &gaussian.Full{Mean: take(slots), PriorRows: recipe.PriorRows}
	lower := take(linalg.Packed(slots))
	if !d.Bad {
		g.Rows = rows[0]
		g.Covariance = make([]float64, slots*slots)
		for at := range g.Covariance {
			g.Covariance[at] = lower[linalg.PackedAt(at/slots, at%slots)]
		}
		g.Prepare()
	}
	return g
}
