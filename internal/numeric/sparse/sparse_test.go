package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestProductsMatchALoopOverTheEntries(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const m, n, count = 70, 50, 40000
	row := make([]int32, count)
	col := make([]int32, count)
	value := make([]float64, count)
	x := make([]float64, m)
	want := make([]float64, m)
	wantT := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(9))
	}
	for e := range row {
		row[e] = rng.Int32N(m - 1)
		col[e] = rng.Int32N(n)
		value[e] = float64(rng.IntN(9))
		want[row[e]] += value[e] * x[col[e]]
		wantT[col[e]] += value[e] * x[row[e]]
	}
	p := New(3, m, row, col)
	if one := New(1, m, row, col); !slices.Equal(p.Source, one.Source) {
		t.Error("the order depends on the thread count")
	}
	q := p.Transpose(3, n)
	byRow, byCol := make([]float64, count), make([]float64, count)
	Arrange(3, p, byRow, value)
	Arrange(3, q, byCol, byRow)
	got, gotT := make([]float64, m), make([]float64, n)
	Mul(3, p, byRow, got, x, 1)
	Mul(3, q, byCol, gotT, x, 1)
	if !slices.Equal(got, want) || !slices.Equal(gotT, wantT) {
		t.Errorf("S x = %v, want %v\nSᵀx = %v, want %v", got, want, gotT, wantT)
	}
}
