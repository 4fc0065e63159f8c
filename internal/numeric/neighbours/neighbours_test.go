package neighbours

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestNeighboursMatchBruteForce(t *testing.T) {
	const n, dim, k = 500, 3, 7
	x := linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), n*dim)
	for i := range x { // ties, duplicates, and a far cluster
		x[i] = math.Round(2*x[i]) + float64(i/dim%2)*1e9
	}
	index, _ := Nearest(t.Context(), 0, x, dim, k)
	among, _ := Among(t.Context(), 0, x[:50*dim], x, dim, k)
	for i := range n {
		order := linalg.Iota(n)
		to := func(j int32) float64 { return linalg.SquaredDistance(x[i*dim:][:dim], x[int(j)*dim:][:dim]) }
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(to(a), to(b)) })
		if i < 50 && !slices.Equal(among[i*k:][:k], order[:k]) {
			t.Fatalf("query %d has %v, want %v", i, among[i*k:][:k], order[:k])
		}
		order = slices.DeleteFunc(order, func(j int32) bool { return int(j) == i })
		if !slices.Equal(index[i*k:][:k], order[:k]) {
			t.Fatalf("row %d has %v, want %v", i, index[i*k:][:k], order[:k])
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	index, _ = Nearest(ended, 0, x, dim, k)
	if slices.Contains(index, -1) {
		t.Error("a cancelled search left a row without neighbours")
	}
}
