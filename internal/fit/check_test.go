package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A planted matrix has Gaussian factors. A share of its cells is seen, with noise and gross errors.
type planted struct {
	rows, cols, rank   int
	seen, noise, gross float64
	psd                bool
}

// draw returns the problem, and a function that scores an answer against the column means on the hidden cells.
func (c planted) draw(t *testing.T, seed uint64) (*problem.Problem, func(*method.Result) float64) {
	rng := rand.New(rand.NewPCG(seed, 5))
	truth := method.Result{U: problem.NewFactor(c.rows, c.rank), V: problem.NewFactor(c.cols, c.rank)}
	for _, factor := range [][]float64{truth.U.Data, truth.V.Data} {
		for k := range factor {
			factor[k] = rng.NormFloat64()
		}
	}
	if c.psd {
		truth.V = truth.U
	}
	p := &problem.Problem{Offsets: !c.psd, PSD: c.psd}
	var row, col []int32
	var hidden [][2]int
	sums := make([]float64, c.cols)
	counts := make([]float64, c.cols)
	for cell := range c.rows * c.cols {
		i, j := cell/c.cols, cell%c.cols
		if c.psd && j >= i {
			continue
		}
		if rng.Float64() > c.seen {
			hidden = append(hidden, [2]int{i, j})
			continue
		}
		y := truth.At(i, j) + c.noise*rng.NormFloat64()
		sums[j] += y
		counts[j]++
		if c.psd {
			sums[i] += y
			counts[i]++
		}
		if rng.Float64() < c.gross {
			y += 1000 * rng.NormFloat64()
		}
		row = append(row, int32(i))
		col = append(col, int32(j))
		p.Values = append(p.Values, y)
	}
	entries, err := problem.NewEntries(c.rows, c.cols, row, col)
	if err != nil {
		t.Fatal(err)
	}
	p.Operator = entries
	return p, func(res *method.Result) float64 {
		var ofFit, ofMeans float64
		for _, cell := range hidden {
			i, j := cell[0], cell[1]
			ofFit += math.Pow(truth.At(i, j)-res.At(i, j), 2) + c.noise*c.noise
			ofMeans += math.Pow(truth.At(i, j)-sums[j]/max(counts[j], 1), 2) + c.noise*c.noise
		}
		return math.Sqrt(ofFit / ofMeans)
	}
}

func mustSolve(t *testing.T, p *problem.Problem, o method.Options) *method.Result {
	t.Helper()
	res, err := Solve(context.Background(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

func TestTheCheckErrorIsTheErrorOnHiddenCells(t *testing.T) {
	scarce := planted{rows: 200, cols: 150, rank: 5, seen: 0.12, noise: 0.2}
	ample := planted{rows: 70, cols: 50, rank: 2, seen: 0.4, noise: 0.3}
	symmetric := planted{rows: 80, cols: 80, rank: 2, seen: 0.4, noise: 0.3, psd: true}
	for name, c := range map[string]struct {
		planted
		method string
		loss   loss.Loss
	}{
		"scarce":      {planted: scarce},
		"psd":         {planted: symmetric},
		"noise alone": {planted: planted{rows: 100, cols: 40, seen: 0.5, noise: 1}},
		"huber":       {planted: ample, loss: loss.Huber{}},
		"newton":      {planted: ample, method: "newton"},
		"newton psd":  {planted: symmetric, method: "newton"},
	} {
		p, score := c.draw(t, 1)
		p.Loss = c.loss
		res := mustSolve(t, p, method.Options{Method: c.method, Threads: 1})
		if want := score(res); math.Abs(res.CheckError/want-1) > 0.1 {
			t.Errorf("%s: the check error is %.3f, and the hidden cells give %.3f", name, res.CheckError, want)
		}
		if again := mustSolve(t, p, method.Options{Method: c.method, Threads: 3}); again.CheckError != res.CheckError {
			t.Errorf("%s: %v on one thread and %v on three", name, res.CheckError, again.CheckError)
		}
	}
}

func TestADistrustedValueCountsAsATie(t *testing.T) {
	for _, gross := range []float64{0.05, 0.2} {
		p, _ := planted{rows: 100, cols: 80, rank: 3, seen: 0.5, noise: 0.01, gross: gross}.draw(t, 1)
		got := mustSolve(t, p, method.Options{}).CheckError
		if want := math.Sqrt(gross); math.Abs(got/want-1) > 0.1 {
			t.Errorf("with a share %g of gross errors the check error is %.3f, not %.3f", gross, got, want)
		}
	}
}

func TestDistrustingAllThatIsNotZeroIsNoGain(t *testing.T) {
	p, _ := planted{rows: 60, cols: 40, seen: 0.8, gross: 0.03}.draw(t, 1)
	res := mustSolve(t, p, method.Options{})
	if len(res.Outliers) == 0 || res.CheckError < 0.98 {
		t.Errorf("%d outliers and a check error of %.3f", len(res.Outliers), res.CheckError)
	}
}

func TestTinyProblemsAreNotFlattered(t *testing.T) {
	var got, want float64
	for seed := range uint64(40) {
		p, score := planted{rows: 12, cols: 6, rank: 2, seen: 0.8, noise: 0.3}.draw(t, seed)
		res := mustSolve(t, p, method.Options{})
		got += CheckErrors(context.Background(), p, method.Options{}, res).Overall
		want += score(res)
	}
	if got < 0.9*want || got > 1.2*want {
		t.Errorf("the check errors average %.2f times the true ones", got/want)
	}
}
