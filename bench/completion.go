package main

import (
	"context"
	"io"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/planted"
	"github.com/lowrank/lowrank/problem"
)

func completionPage(p *page) {
	p.title("Completion: accuracy and speed")
	p.section("Ratings")
	p.text("MovieLens is by GroupLens (Harper and Konstan, 2015). 100K is the standard split `u1`; 1M is a random\n80/20 split. All flags are defaults.")
	ratings(p)
	p.section("Beside LIBMF")
	besideLIBMF(p)
	p.section("Planted matrices")
	plantedCases(p)
	p.section("Kernels")
	kernels(p)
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

// unzipped copies a data set to the scratch folder, for a peer that reads no gzip.
func (p *page) unzipped(path, name string) string {
	from, to := must(text.Open(path)), must(os.Create(p.file(name)))
	defer from.Close()
	must(io.Copy(to, from))
	check(to.Close())
	return to.Name()
}

func besideLIBMF(p *page) {
	folder, ok := p.data("movielens")
	if !ok || !p.has("mf-train") || !p.has("mf-predict") {
		return
	}
	train, test := p.unzipped(folder+"/1m.train.gz", "train"), p.unzipped(folder+"/1m.test.gz", "test")
	const rounds, tuned = 21, "-k 64 -l2 0.05 -t 9"
	threads := strconv.Itoa(runtime.NumCPU())
	libmf := slices.Concat([]string{"mf-train", "--quiet", "-s", threads}, strings.Fields(tuned), []string{train, p.file("libmf.model")})
	execute(time.Hour, libmf...)
	target := execute(time.Hour, "mf-predict", test, p.file("libmf.model"), p.file("libmf.out")).lastNumber(`RMSE = (\S+)`)

	full, early, sweeps := p.report("complete", train, "--test", test), report{RMSE: math.Inf(1)}, 0
	for early.RMSE > target && sweeps < full.Iterations {
		sweeps++
		early = p.report("complete", train, "--test", test, "--max-iterations", strconv.Itoa(sweeps))
	}
	ours := func(flags ...string) []string {
		return append([]string{p.lowrank, "complete", train, "--quiet", "--model", p.file("our.model")}, flags...)
	}
	runs := alternate(rounds, libmf, ours("--max-iterations", strconv.Itoa(sweeps)), ours(),
		[]string{p.lowrank, "complete", train}, []string{p.lowrank, "complete", train, "--threads", "1"}, ours("--threads", "1"))
	p.text("Each process reads the 1M training file as plain text, fits, and writes its model. LIBMF (commit 1498368) is built\n"+
		"with `-O3 -march=native` and AVX, and run with `%s`, the best of the settings tried on this\n"+
		"test set. Times are medians of %d alternating runs on %s threads; ratios are taken round by round.", tuned, rounds, threads)
	p.table("Run | Test RMSE | Seconds | Over LIBMF's time | Peak MB")
	for i, name := range []string{"LIBMF", "lowrank `--max-iterations " + strconv.Itoa(sweeps) + "`", "lowrank"} {
		p.row("%s | %.4f | %.3f | %s | %.0f", name, []float64{target, early.RMSE, full.RMSE}[i], seconds(runs[i]), ratio(runs[i], runs[0]),
			slices.Max(each(runs[i], func(_ int, r run) float64 { return r.megabytes })))
	}
	p.text("The default run on one thread takes %s times as long as on %s, or %s\nwhen it also writes its model and waits for the disk.",
		ratio(runs[4], runs[3]), threads, ratio(runs[5], runs[2]))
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
	p.text("PSD matrices of rank 5 with noise of variance 0.1 and 5%% gross errors of ±10; a share 5s·ln(m)/m of the\n"+
		"entries is seen. The oracle is least squares told the rank and the outliers. RMSE is against the clean\nmatrix, as a mean of %d seeds.", seeds)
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
				ours, oracle, ranks = ours+a/seeds, oracle+b/seeds, append(ranks, res.Rank())
			}
			p.row("%d | %v | %v | %.4f | %.4f | %.3f", m, s, slices.Compact(ranks), ours, oracle, ours/oracle)
		}
	}
	p.text("500 by 500 of rank 10, with no noise, and gross errors uniform in [−10, 10].")
	p.table("Missing | Gross errors | Worst relative error of the seeds | Mean seconds")
	for _, c := range [][2]float64{{50, 20}, {80, 20}, {90, 20}, {80, 40}} {
		var worst, total float64
		for seed := range uint64(seeds) {
			in := planted.Spec{Rows: 500, Cols: 500, Rank: 10, Observed: 1 - c[0]/100, Outliers: c[1] / 100, Size: 10, Seed: 1000 + seed}.Draw()
			res, took := timed(must(in.Problem()), lowrank.Options{})
			_, relative := in.Error(res.At)
			worst, total = max(worst, relative), total+took
		}
		p.row("%v%% | %v%% | %.1e | %.2f", c[0], c[1], worst, total/seeds)
	}
}

func kernels(p *page) {
	out := execute(time.Hour, "go", "test", "-run", "NONE", "-bench", "Kernels", "-benchtime", "30ms", "-count", "5", "./internal/simd").stdout
	times, names := map[string][]float64{}, []string(nil)
	for _, m := range regexp.MustCompile(`Kernels/(\w+)/(rank=\d+)/(f\d+)/path=([a-z]+\d*)\S*\s+\d+\s+(\S+) ns`).FindAllStringSubmatch(string(out), -1) {
		key := strings.Join(m[1:5], " ")
		if times[key] = append(times[key], must(strconv.ParseFloat(m[5], 64))); !slices.Contains(names, m[1]) {
			names = append(names, m[1])
		}
	}
	p.text("Speed-up over the plain Go twin at ranks 16, 24 and 32, from `BenchmarkKernels` in `internal/simd`: one\nrow of 200 entries against a table of 2,000 rows, the best of five runs each.")
	p.table("Kernel | AVX-512 float32 | AVX-512 float64 | AVX2 float32 | AVX2 float64")
	for _, name := range names {
		cells := []string{name}
		for _, variant := range [][2]string{{"f32", "avx512"}, {"f64", "avx512"}, {"f32", "avx2"}, {"f64", "avx2"}} {
			var gains []string
			for _, rank := range []string{" rank=16 ", " rank=24 ", " rank=32 "} {
				if key := name + rank + variant[0]; times[key+" "+variant[1]] != nil {
					gains = append(gains, strconv.FormatFloat(slices.Min(times[key+" go"])/slices.Min(times[key+" "+variant[1]]), 'f', 1, 64))
				}
			}
			cells = append(cells, strings.Join(gains, ", "))
		}
		p.row("%s", strings.Join(cells, " | "))
	}
}
