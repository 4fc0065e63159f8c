package definite

import (
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestBoundsLieJustAboveTheTrueDeficit(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n := 1 + rng.IntN(150)
		var row, col []int32
		values := linalg.Gaussian[float64](rng, n*(1+rng.IntN(3)))
		a := make([]float64, n*n)
		for _, v := range values {
			i, j := rng.IntN(n), rng.IntN(n)
			row = append(row, int32(i))
			col = append(col, int32(j))
			a[i*n+j] = a[i*n+j] + v
			if i != j {
				a[j*n+i] += v
			}
		}
		eigen, _ := linalg.Eigen(a, n)
		want := max(0, -eigen[n-1])
		s := NewSparse(nil, 2, n, row, col)
		for name, got := range map[string]float64{"dense": Dense(2, a, n, 1e-6), "sparse": s.Deficit(values, 1e-6), "estimate": s.estimate(values, 1e-6, false)} {
			if got < want-1e-12 || got > 1.15*want+1e-6 {
				t.Errorf("seed %d: the %s bound is %v, and the truth %v", seed, name, got, want)
			}
		}
		if !s.Within(values, want+1e-9) || want > 0 && s.Within(values, want-1e-9) {
			t.Errorf("seed %d: Within does not change at %v", seed, want)
		}
	}
}

func TestASlowFactorisationGivesWayWhenTimeIsUp(t *testing.T) {
	const n, degree = 5000, 40
	rng := rand.New(rand.NewPCG(1, 0))
	var row, col []int32
	var values []float64
	for range n * degree / 2 { // a Laplacian, less the identity
		i := rng.Int32N(n)
		j := (i + 1 + rng.Int32N(n-1)) % n
		row = append(row, i, j, i)
		col = append(col, i, j, j)
		values = append(values, 1, 1, -1)
	}
	for i := range int32(n) {
		row = append(row, i)
		col = append(col, i)
		values = append(values, -1)
	}
	s := NewSparse(nil, 2, n, row, col)
	up := false
	s.Hurried = func() bool { return up }
	if !s.Proves() {
		t.Error("with time left, there is no proof")
	}
	up = true
	if got := s.Deficit(values, 1e-6); s.Proves() || got < 1-1e-9 || got > 1.15 {
		t.Errorf("the deficit is %v, want 1; Proves is %v", got, s.Proves())
	}
}
