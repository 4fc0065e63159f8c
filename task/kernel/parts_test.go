package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// The tree's hub has enough edges to make believe rescale.
func TestPropagationMatchesEnumerationOnATree(t *testing.T) {
	const rows, k = 18, 2
	rng := rand.New(rand.NewPCG(1, 1))
	links := Links{}
	for i := int32(1); i < rows; i++ {
		links.A = append(links.A, i/(rows-1))
		links.B = append(links.B, i)
		links.Values = append(links.Values, float64(rng.IntN(2)))
	}
	m := &model{net: newNetwork(rows, links), flip: 0.15, q: make([]float64, rows*k), heard: slices.Repeat([]float64{1.0 / k}, 2*len(links.A)*k)}
	m.Rows = rows
	m.k = k
	m.p = softmax(make([]float64, rows*k), linalg.Gaussian[float64](rng, rows*k), k)
	for range rows {
		m.propagate(0)
	}
	total := 0.0
	want := make([]float64, rows*k)
	for classes := range 1 << rows {
		p := 1.0
		for i := range rows {
			p *= m.p[i*k+classes>>i&1]
		}
		for e, v := range links.Values {
			if (classes>>links.A[e]&1 == classes>>links.B[e]&1) == (v == 1) {
				p *= 1 - m.flip
			} else {
				p *= m.flip
			}
		}
		total += p
		for i := range rows {
			want[i*k+classes>>i&1] += p
		}
	}
	floats.Scale(1/total, want)
	if !floats.EqualApprox(m.q, want, 1e-9) || math.Abs(m.bethe()-math.Log(total)) > 1e-9 {
		t.Errorf("posterior %v, want %v; log probability %g, want %g", m.q, want, m.bethe(), math.Log(total))
	}
}

func TestLowestMatchesADenseDecomposition(t *testing.T) {
	const n, width, settled = 150, 16, 8
	rng := rand.New(rand.NewPCG(1, 1))
	x, _ := planted.Rings(rng, n, 2)
	g := newGraph(t.Context(), x, 5, 1)
	identity := problem.NewFactor(n, n)
	dense := problem.NewFactor(n, n)
	for i := range n {
		identity.Row(i)[i] = 1
	}
	g.Mul(dense, identity)
	want, _ := linalg.Eigen(dense.Data, n)
	if got, _ := g.lowest(t.Context(), rng, width); !floats.EqualApprox(got[width-settled:], want[n-settled:], 1e-6) || math.Abs(want[n-1]) > 1e-12 {
		t.Errorf("got %v, want %v", got[width-settled:], want[n-settled:])
	}
}

func TestFormulationsGradientMatchesDifferences(t *testing.T) {
	const n, rank = 20, 3
	rng := rand.New(rand.NewPCG(1, 1))
	x, labels := planted.Rings(rng, n, 2)
	v := linalg.Gaussian[float64](rng, n*rank)
	got := problem.NewFactor(n, rank)
	for _, l := range []loss.Loss{loss.Square{}, loss.L1{}, loss.Geman{}} {
		f := formulation{Links(planted.DrawLinks(rng, labels, 50)), l, newGraph(t.Context(), x, 3, 1), 0.3}
		value := func(v []float64) float64 { return f.evaluate(problem.Factor{Rows: n, Rank: rank, Data: v}, got, 0.1) }
		want := fd.Gradient(nil, value, v, &fd.Settings{Formula: fd.Central})
		value(v)
		if !floats.EqualApprox(got.Data, want, 1e-5) {
			t.Errorf("%v: gradient %v, want %v", l, got.Data, want)
		}
	}
}
