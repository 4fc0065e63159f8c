package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/kernel"
)

// A kernelCase says how the training links are spoilt, and what the papers report for it.
type kernelCase struct {
	name                     string
	share                    float64
	gaussian                 bool
	paperSquare, paperRobust float64
}

// A kernelDraw is one split of 6n random pairs. Only train is spoilt; seen is train before that.
type kernelDraw struct{ train, seen, validation, test planted.Links }

func (c kernelCase) draw(labels []string, trainShare float64, seed uint64) kernelDraw {
	rng := rand.New(rand.NewPCG(seed, 77))
	count := 6 * len(labels)
	all := planted.DrawLinks(rng, labels, count)
	cut := int(math.Round(trainShare * float64(count)))
	d := kernelDraw{seen: all.Part(0, cut), validation: all.Part(cut, cut+count/5), test: all.Part(cut+count/5, count)}
	if c.gaussian {
		d.train = d.seen.Noisy(rng, c.share, 5)
	} else {
		d.train = d.seen.Flipped(rng, c.share)
	}
	return d
}

func (d kernelDraw) solve(x problem.Factor, o kernel.Options) (res *kernel.Result, seconds float64) {
	start := time.Now()
	res = must(kernel.Solve(context.Background(), x, kernel.Links(d.train), o))
	return res, time.Since(start).Seconds()
}

// constant returns the test error of scoring every pair with the training mean.
func (d kernelDraw) constant() float64 {
	mean := stat.Mean(d.train.Values, nil)
	return d.test.RMSE(func(int, int) float64 { return mean })
}

// tuned returns the test error of the papers' formulation, at the γ that validates best.
func (d kernelDraw) tuned(x problem.Factor, l loss.Loss) (rmse float64) {
	best := math.Inf(1)
	for _, gamma := range []float64{1, 3} {
		res, _ := d.solve(x, kernel.Options{Loss: l, Gamma: gamma})
		if v := d.validation.RMSE(res.Score); v < best {
			best = v
			rmse = d.test.RMSE(res.Score)
		}
	}
	return rmse
}

func kernelPage(p *page) {
	p.title("Kernel learning")
	cases := []kernelCase{{"5% flipped", 0.05, false, 0.31, 0.19}, {"10% flipped", 0.1, false, 0.35, 0.26},
		{"5% with noise", 0.05, true, 0.47, 0.23}, {"10% with noise", 0.1, true, 0.63, 0.34}}
	if x, labels, ok := p.learning("a1a"); ok {
		p.section("a1a, 60% of the pairs for training")
		p.text("The protocol of Yao, Yang, Hu and Kwok, \"Efficient low-rank semidefinite programming with robust loss\n" +
			"functions\": 6n random pairs of the 1,605 rows, 1 where the labels agree and 0 elsewhere, split 60/20/20 for\n" +
			"training, validation and test. Only training links are spoilt, so each RMSE is against clean links. Noise is\n" +
			"Gaussian with variance 5; that case and its figures are from Hu and Yao, \"Robust learning from noisy\n" +
			"side-information by semidefinite programming\". The data is the UCI Adult set, as prepared by Platt and LIBSVM.")
		p.text("The default is given only the features and the training links. Its figures, and the constant's, are means of 5\n" +
			"draws, with the worst draw in brackets. \"Training\" is its RMSE on the training pairs against their clean values.\n" +
			"The `--loss` columns are the first draw, with γ = 1 or 3 chosen on the validation links.")
		kernelTable(p, x, labels, cases, 0.6)
		p.section("a1a, 20% of the pairs for training")
		p.text("Hu and Yao state a 20/20/60 split, though their figures for flips with the squared and l1 losses are those of\n" +
			"the 60/20/20 split above. At 20%%, about one row in eleven is in no training pair.")
		kernelTable(p, x, labels, cases, 0.2)
	}
	kernelOthers(p, cases[0])
	kernelSizes(p)
}

func kernelTable(p *page, x problem.Factor, labels []string, cases []kernelCase, trainShare float64) {
	const draws = 5
	p.table("Training links | Constant | Square: paper | `--loss square` | Best robust: paper | `--loss mcp` | " +
		"Default | Training | Seconds")
	for _, c := range cases {
		var constant, test, seen, times []float64
		for seed := range uint64(draws) {
			d := c.draw(labels, trainShare, seed)
			res, took := d.solve(x, kernel.Options{})
			constant = append(constant, d.constant())
			times = append(times, took)
			test = append(test, d.test.RMSE(res.Score))
			seen = append(seen, d.seen.RMSE(res.Score))
		}
		first := c.draw(labels, trainShare, 0)
		p.row("%s | %.3f | %.2f | %.3f | %.2f | %.3f | **%.3f** (%.3f) | %.3f | %.2f",
			c.name, stat.Mean(constant, nil), c.paperSquare,
			first.tuned(x, loss.Square{}), c.paperRobust, first.tuned(x, loss.MCP{}), stat.Mean(test, nil),
			slices.Max(test), stat.Mean(seen, nil), median(times))
	}
}

func kernelOthers(p *page, c kernelCase) {
	p.section("Other tables")
	p.text("One draw of the 60/20/20 protocol with %s. The data is by Fisher; Forina et al.; Sigillito et al.; and Hull and\n"+
		"LeCun et al.", c.name)
	p.table("Table | Rows | Classes found | Constant | `--loss square` | Default | Seconds")
	for _, name := range []string{"iris", "wine", "ionosphere", "usps-test"} {
		if x, labels, ok := p.learning(name); ok {
			d := c.draw(labels, 0.6, 0)
			res, took := d.solve(x, kernel.Options{})
			p.row("%s | %d | %d of %d | %.3f | %.3f | %.3f | %.2f",
				name, x.Rows, res.Rank, len(slices.Compact(slices.Sorted(slices.Values(labels)))),
				d.constant(), d.tuned(x, loss.Square{}), d.test.RMSE(res.Score), took)
		}
	}
}

func kernelSizes(p *page) {
	p.section("Size")
	p.text("The whole command on `generate classes`, with 123 columns, 3 classes, 3.6 links for each row and 5%% of them\n" +
		"flipped.")
	p.table("Rows | Classes found | Flip rate found | Seconds | Peak MB | An n by n array, MB")
	features, links := p.file("features.csv"), p.file("links.csv")
	for _, rows := range []int{1605, 16050} {
		execute(time.Minute, p.lowrank, "generate", "classes", "--rows", strconv.Itoa(rows), "--cols", "123",
			"--pairs", fmt.Sprint(rows*18/5), "-o", features, "--links", links)
		r := execute(time.Minute, p.lowrank, "kernel", features, links, "--json", "-o", p.file("embedding.csv"))
		var found struct {
			Rank int
			Flip float64 `json:"flip_rate"`
		}
		check(json.Unmarshal(r.stdout, &found))
		p.row("%d | %d | %.3f | %.2f | %.0f | %.0f",
			rows, found.Rank, found.Flip, r.seconds, r.megabytes, 8e-6*float64(rows*rows))
	}
}
