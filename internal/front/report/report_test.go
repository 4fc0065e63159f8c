package report

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

func TestSpectrumIsThatOfTheProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	u := linalg.Gaussian[float64](rng, 9*3)
	v := linalg.Gaussian[float64](rng, 7*3)
	var product mat.Dense
	var svd mat.SVD
	product.Mul(mat.NewDense(9, 3, u), mat.NewDense(7, 3, v).T())
	svd.Factorize(&product, mat.SVDNone)
	floats.Scale(1e200, u)
	floats.Scale(1e-200, v)
	got := SingularValues(problem.Factor{Rows: 9, Rank: 3, Data: u}, problem.Factor{Rows: 7, Rank: 3, Data: v})
	if want := svd.Values(nil)[:3]; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHistoryIsThinnedEvenlyAndKeepsItsEnds(t *testing.T) {
	var h History
	for n := range 100_000 { // two stages
		h.Record(method.Progress{Iteration: n%50_000 + 1, Remaining: float64(100_000 - n)})
	}
	var p page.Page
	h.draw(&p)
	line := p.Panels[0].Chart.Series[0]
	if n := len(line.X); n < 200 || n > 401 || line.X[0] != 1 || line.X[n-1] != 100_000 {
		t.Fatalf("the steps are %v", line.X)
	}
	for n, x := range line.X {
		if line.Y[n] != 100_001-x || n > 0 && x-line.X[n-1] > 500 {
			t.Fatalf("point %d is (%g, %g)", n, x, line.Y[n])
		}
	}
}

// Noise is what compresses least. The page has the pictures of complete, and one more than any command's.
func TestHugeInputGivesASmallPageThatKeepsTheWorst(t *testing.T) {
	const count, worst = 10_000_000, 7_654_320
	rng := rand.New(rand.NewPCG(1, 2))
	r := Residuals{Count: count, At: func(k int) float64 {
		if k == worst {
			return -1e6
		}
		return math.Sin(float64(k))
	}}
	for k := 0; k < count; k += 20 {
		r.Outliers = append(r.Outliers, k)
	}
	var p page.Page
	r.draw(&p)
	if crosses := p.Panels[0].Chart.Series[1]; !slices.Contains(crosses.X, worst+1) || slices.Max(crosses.Y) != 1e6 {
		t.Error("the worst outlier is not drawn")
	}
	r.DrawAgainst(&p, make([]float64, count))
	w := WindowOn(1e6, 1e5)
	cells := w.Cells(func(_, _ int) float64 { return rng.Float64() })
	w.Draw(&p, "", "", ScaleOf(cells), Heat{Cells: cells}, Heat{Cells: cells})
	p.Add(page.Panel{Images: []page.Image{page.Photo("", 960, 960, 3, func(int) float64 { return rng.Float64() })}})
	p.Warnings = []string{strings.Repeat("long ", 1e6)}
	var b bytes.Buffer
	if err := p.Write(&b); err != nil || b.Len() > 400_000 {
		t.Errorf("%d bytes, %v", b.Len(), err)
	}
}
