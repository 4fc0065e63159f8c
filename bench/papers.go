package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/problem"
)

func papersPage(p *page) {
	p.title("The papers' tables")
	p.text("Each table has a paper's figure, our build of its method, and our default, which is given only the data. The\n" +
		"papers' times are from other machines, and their random draws differ from ours. [Methods](../methods.md) has the\n" +
		"citations and our departures.")
	p.section("Yao et al., Hu and Yao: robust PSD completion")
	psdTable(p)
	p.section("Laue: MovieLens")
	hybridTable(p)
	p.section("Yang, Zhao and Xu: completion")
	scarceTable(p)
	p.section("Yang, Zhao and Xu: affine recovery")
	recoveryTable(p)
	p.section("Yang, Feng and Suykens: rank-one updates")
	romuTable(p)
}

// A mean gathers errors and times over draws.
type mean struct{ error, seconds, draws float64 }

func (m *mean) add(err, seconds float64) {
	m.error += err
	m.seconds += seconds
	m.draws++
}

func (m mean) String() string {
	return fmt.Sprintf("%.3g (%.2f s)", m.error/m.draws, m.seconds/m.draws)
}

type solver func(context.Context, *problem.Problem, lowrank.Options) (lowrank.Result, error)

func psdTable(p *page) {
	p.text("The task of the [completion page](completion.md). RMSE against the clean matrix, and seconds, as means of\n"+
		"%d seeds. The mm methods are told the rank, as in the paper, λ = 0.15 and, for MCP, the paper's θ = 5.\n"+
		"Their times leave out the pilot fit that `lowrank` would run to choose those.", seeds)
	p.table("m | s | l1: paper | mm-admm | mm-apg | MCP: paper | mm-admm | Default | Speed over the faster mm-admm")
	for _, c := range []struct{ m, s, l1, mcp float64 }{{500, 2, .246, .126}, {1000, 2, .216, .121}, {1500, 2, .172, .117},
		{2000, 2, .164, .113}, {2000, 1, .256, .168}, {2000, 4, .109, .077}, {2000, 8, .084, .053}} {
		var l1, apg, mcp, auto mean
		for seed := range uint64(seeds) {
			in := planted.PSDTask(int(c.m), c.s, 2000+seed).Draw()
			measure := func(m *mean, l loss.Loss, solve solver) {
				stated := must(in.Problem())
				if l != nil {
					stated.Loss = l
					stated.Rank = in.Rank
					stated.Lambda = 0.15
				}
				start := time.Now()
				res := must(solve(context.Background(), stated, lowrank.Options{}))
				took := time.Since(start).Seconds()
				rmse, _ := in.Error(res.At)
				m.add(rmse, took)
			}
			measure(&l1, loss.L1{}, mm.SolveADMM)
			measure(&apg, loss.L1{}, mm.SolveAPG)
			measure(&mcp, loss.MCP{Width: 5}, mm.SolveADMM)
			measure(&auto, nil, lowrank.Solve)
		}
		p.row("%v | %v | %v | %v | %v | %v | %v | %v | %.1f",
			c.m, c.s, c.l1, l1, apg, c.mcp, mcp, auto, min(l1.seconds, mcp.seconds)/auto.seconds)
	}
}

func hybridTable(p *page) {
	folder, ok := p.data("movielens")
	if !ok {
		return
	}
	var parts [2]strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for line := range strings.Lines(string(must(os.ReadFile(folder+"/u1.base"))) + string(must(os.ReadFile(folder+"/u1.test")))) {
		parts[rng.IntN(5)/4].WriteString(line)
	}
	check(os.WriteFile(p.file("100k.train"), []byte(parts[0].String()), 0o600))
	check(os.WriteFile(p.file("100k.test"), []byte(parts[1].String()), 0o600))
	p.text("Test RMSE on random 80/20 splits of GroupLens's data, from `complete --method hybrid`. The paper stops at\n" +
		"the rank with the best test error. We solve the trace-norm problem, on the default's offsets.")
	p.table("Data | Paper | hybrid | Status | Rank | Default")
	for _, c := range [][4]string{{"100K", ".933 (5 s)", p.file("100k.train"), p.file("100k.test")},
		{"1M", ".874 (223 s)", folder + "/1m.train.gz", folder + "/1m.test.gz"}} {
		ours := p.report("complete", c[2], "--test", c[3], "--method", "hybrid")
		auto := p.report("complete", c[2], "--test", c[3])
		p.row("%s | %s | %.4f (%.1f s) | %s | %d | %.4f (%.1f s)",
			c[0], c[1], ours.RMSE, ours.Seconds, ours.Status, ours.Rank, auto.RMSE, auto.Seconds)
	}
}

func scarceTable(p *page) {
	const draws = 10
	p.text("Draws out of %d with a relative error under 1e-3, and mean seconds. `dc` is told the rank, as in the paper.\n"+
		"A draw in which a row or column has fewer entries than the rank is replaced.", draws)
	p.table("Size | Seen | Rank | Paper | dc | Default")
	for _, c := range []struct {
		size      int
		seen      float64
		firstRank int
		paper     []int
	}{
		{40, 0.5, 1, []int{10, 10, 10, 10, 10, 9, 9, 7, 4}},
		{100, 0.2, 1, []int{10, 10, 10, 9, 10, 6, 5}},
		{100, 0.3, 1, []int{10, 10, 10, 10, 10, 10, 10, 10, 9, 8, 9, 6}},
		{100, 0.5666, 10, []int{10}},
		{200, 0.391625, 10, []int{10}},
		{300, 27160.0 / 9e4, 10, []int{10}},
		{400, 41269.0 / 16e4, 10, []int{10}},
		{500, 0.197884, 10, []int{10}},
		{1000, 0.119406, 10, []int{10}},
	} {
		for n, paper := range c.paper {
			var found [2]mean
			for seed := uint64(3000); found[0].draws < draws; seed++ {
				spec := planted.Spec{Rows: c.size, Cols: c.size, Rank: c.firstRank + n, Observed: c.seen, Exactly: true}
				spec.Seed = seed
				in := spec.Draw()
				if !in.Determined() {
					continue
				}
				for which, method := range []string{"dc", "auto"} {
					stated := must(in.Problem())
					if method == "dc" {
						stated.Rank = in.Rank
						stated.Loss = loss.Square{}
						stated.Lambda = -1
					}
					res, took := timed(stated, lowrank.Options{Method: method})
					_, relative := in.Error(res.At)
					success := 0.0
					if relative < 1e-3 {
						success = draws // The mean over the draws is then the number of successes.
					}
					found[which].add(success, took)
				}
			}
			p.row("%d | %.0f%% | %d | %d | %v | %v", c.size, 100*c.seen, c.firstRank+n, paper, found[0], found[1])
		}
	}
}

func recoveryTable(p *page) {
	const draws = 3
	p.text("A 46 by 81 matrix of rank 5 has 610 degrees of freedom. Ours has Gaussian factors; the paper's is a logo. The\n"+
		"figures are the worst signal-to-error ratio of %d draws, and mean seconds. `dc` is told the rank. Gross errors\n"+
		"are uniform in [−20, 20], where a clean measurement has a deviation of 2.2.", draws)
	p.table("Measurements | Gross errors | Paper reaches 60 dB at | dc | Default")
	for _, c := range []struct {
		ensemble, paper string
		count           int
		outliers        float64
	}{
		{"gaussian", "1,000", 800, 0}, {"bernoulli", "950", 800, 0}, {"sparse", "1,000", 800, 0}, {"projection", "1,200", 800, 0},
		{"gaussian", "", 1200, 0.1}, {"bernoulli", "", 1200, 0.1}, {"sparse", "", 1200, 0.1}, {"projection", "", 1200, 0.1},
	} {
		var cells []string
		for _, method := range []string{"dc", "auto"} {
			if method == "dc" && c.outliers > 0 {
				cells = append(cells, "")
				continue
			}
			var worst, total float64
			for seed := range uint64(draws) {
				spec := planted.Spec{Rows: 46, Cols: 81, Rank: 5, Outliers: c.outliers, Size: 20, Seed: 4000 + seed}
				in := spec.Sense(c.ensemble, c.count)
				stated := must(in.Problem())
				if method == "dc" {
					stated.Rank = in.Rank
					stated.Loss = loss.Square{}
					stated.Lambda = -1
				}
				res, took := timed(stated, lowrank.Options{Method: method})
				_, relative := in.Error(res.At)
				worst = max(worst, relative)
				total += took
			}
			cells = append(cells, fmt.Sprintf("%.0f dB (%.1f s)", -20*math.Log10(worst), total/draws))
		}
		p.row("%d %s | %.0f%% | %s | %s | %s", c.count, c.ensemble, 100*c.outliers, c.paper, cells[0], cells[1])
	}
}

// truncated replaces the factors of in by the leading part of a Gaussian matrix, as
// Yang, Feng and Suykens do, and keeps each value's error.
func truncated(in *planted.Instance) *planted.Instance {
	var svd mat.SVD
	var u, v mat.Dense
	gaussian := linalg.Gaussian[float64](rand.New(rand.NewPCG(in.Seed, 1)), in.Rows*in.Cols)
	svd.Factorize(mat.NewDense(in.Rows, in.Cols, gaussian), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	clean := make([]float64, len(in.Values))
	op := must(in.Problem()).Operator
	op.Measure(clean, in.U, in.V, 0)
	floats.Sub(in.Values, clean)
	in.U.Data = linalg.Columns(u.RawMatrix().Data, in.Cols, 0, in.Rank)
	in.V.Data = linalg.Columns(v.RawMatrix().Data, in.Cols, 0, in.Rank)
	linalg.ScaleColumns(in.U.Data, svd.Values(nil)[:in.Rank])
	op.Measure(clean, in.U, in.V, 0)
	floats.Add(in.Values, clean)
	return in
}

func romuTable(p *page) {
	p.text("A 500 by 500 Gaussian matrix cut to its leading rank, with 20%% gross errors uniform in [−10, 10]. Relative\n" +
		"error and seconds on one draw, pilot fit included. The paper plots its errors and prints only its times. At rank\n" +
		"50, 90%% missing leaves fewer entries than unknowns. The paper runs no affine case; ours is the last table's,\n" +
		"with 2,400 measurements.")
	p.table("Rank | Missing | Paper's seconds | romu1 | romu2 | Default")
	row := func(label string, in *planted.Instance, stated *problem.Problem) {
		var found [3]mean
		for which, method := range []string{"romu1", "romu2", "auto"} {
			res, took := timed(stated, lowrank.Options{Method: method})
			_, relative := in.Error(res.At)
			found[which].add(relative, took)
		}
		p.row("%s | %v | %v | %v", label, found[0], found[1], found[2])
	}
	paper := []string{
		"1.49, 6.30", "1.32, 5.54", "0.89, 3.59", "0.56, 2.26", "0.20, 0.94",
		"6.04, 6.28", "5.31, 5.59", "3.47, 3.64", "2.14, 2.26", "0.88, 0.92",
	}
	for r, rank := range []int{10, 50} {
		for n, missing := range []float64{20, 30, 50, 70, 90} {
			spec := planted.Spec{Rows: 500, Cols: 500, Rank: rank, Observed: 1 - missing/100, Outliers: 0.2, Size: 10, Seed: 5000}
			in := truncated(spec.Draw())
			row(fmt.Sprintf("%d | %v%% | %s", rank, missing, paper[5*r+n]), in, must(in.Problem()))
		}
	}
	in := planted.Spec{Rows: 46, Cols: 81, Rank: 5, Outliers: 0.2, Size: 10, Seed: 5000}.Sense("gaussian", 2400)
	row("5 | affine | ", in.Instance, must(in.Problem()))
}
