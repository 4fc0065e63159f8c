package main

import (
	"context"
	"slices"
	"time"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

func completionPage(p *page) {
	p.title("Completion: accuracy")
	p.section("Ratings")
	p.text("MovieLens is by GroupLens (Harper and Konstan, 2015). 100K is the standard split `u1`; 1M is a random 80/20\n" +
		"split. All flags are defaults.")
	ratings(p)
	cores(p)
	p.section("Planted matrices")
	plantedCases(p)
}

func ratings(p *page) {
	folder, ok := p.data("movielens")
	if !ok {
		return
	}
	p.table("Data | Test RMSE | Within 1.96 standard errors | Rank | Sweeps")
	for _, set := range [][3]string{{"100K", "u1.base", "u1.test"}, {"1M", "1m.train.gz", "1m.test.gz"}} {
		r := p.report("complete", folder+"/"+set[1], "--test", folder+"/"+set[2])
		p.row("%s | %.4f | %.1f%% | %d | %d", set[0], r.RMSE, 100*r.Coverage, r.Rank, r.Iterations)
	}
}

func cores(p *page) {
	train, ok := p.data("movielens/1m.train.gz")
	if !ok {
		return
	}
	all := []string{p.lowrank, "complete", p.unzipped(train, "train")}
	runs := alternate(21, all, append(slices.Clone(all), "--threads", "1"))
	p.text("On 1M, one thread takes %s times as long as all cores: the median and range of 21 rounds.", ratio(runs[1], runs[0]))
}

// seeds is the number of draws behind a mean.
const seeds = 5

// timed solves p, and returns the seconds that it took too.
func timed(p *problem.Problem, o lowrank.Options) (*lowrank.Result, float64) {
	start := time.Now()
	res := must(lowrank.Solve(context.Background(), p, o))
	return &res, time.Since(start).Seconds()
}

func plantedCases(p *page) {
	p.text("PSD matrices of rank 5 with noise of variance 0.1 and 5%% gross errors of ±10; a share 5s·ln(m)/m of the entries\n"+
		"is seen. The oracle is least squares told the rank and the outliers. RMSE is against the clean matrix, as a mean\n"+
		"of %d seeds.", seeds)
	p.table("m | s | Ranks found | RMSE | Oracle's | Ratio")
	for _, m := range []int{500, 2000} {
		for _, s := range []float64{1, 2, 4} {
			var ours, oracle float64
			var ranks []int
			for seed := range uint64(seeds) {
				in := planted.PSDTask(m, s, 1000+seed).Draw()
				res, _ := timed(must(in.Problem()), lowrank.Options{})
				a, _ := in.Error(res.At)
				b, _ := in.Error(in.Oracle())
				ours += a / seeds
				oracle += b / seeds
				ranks = append(ranks, res.Rank())
			}
			p.row("%d | %v | %v | %.4f | %.4f | %.3f", m, s, slices.Compact(ranks), ours, oracle, ours/oracle)
		}
	}
	p.text("500 by 500 of rank 10, with no noise, and gross errors uniform in [−10, 10].")
	p.table("Missing | Gross errors | Worst relative error of the seeds | Mean seconds")
	for _, c := range [][2]float64{{50, 20}, {80, 20}, {90, 20}, {80, 40}} {
		var worst, total float64
		for seed := range uint64(seeds) {
			spec := planted.Spec{Rows: 500, Cols: 500, Rank: 10, Observed: 1 - c[0]/100, Outliers: c[1] / 100, Size: 10}
			spec.Seed = 1000 + seed
			in := spec.Draw()
			res, took := timed(must(in.Problem()), lowrank.Options{})
			_, relative := in.Error(res.At)
			worst = max(worst, relative)
			total += took
		}
		p.row("%v%% | %v%% | %.1e | %.2f", c[0], c[1], worst, total/seeds)
	}
}
