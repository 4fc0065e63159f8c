package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
)

// A duel is a completion problem, and the best flags found for LIBMF on it.
type duel struct {
	name, title, flags string
	epochs             []int // for the plot; the last is the race's
	rounds             int
}

func libmfPage(p *page) {
	p.title("Completion beside LIBMF")
	if !p.has("mf-train") || !p.has("mf-predict") {
		return
	}
	p.text("Each process reads the training file as plain text, fits, and writes its model. LIBMF is built with AVX, and has the best\n" +
		"flags that we found on the test set. lowrank has none, but for the first `--max-iterations` at which its test RMSE is as low\n" +
		"as LIBMF's. Times are medians of alternating runs; ratios are taken round by round. The run to convergence, and our points in the plots,\nalso score the test set.")
	p.text("The generated matrices are 200,000 by 20,000, of rank 20, with noise of deviation 0.1. The test is on clean hidden values.\n" +
		"LIBMF has 25 epochs, and the best of 15 or more settings on a matrix with as many entries in each row, and 8,000 rows.")
	if folder, ok := p.data("movielens"); ok {
		duel{"movielens", "MovieLens 1M", "-k 64 -l2 0.05", []int{2, 3, 4, 6, 9}, 21}.
			run(p, p.unzipped(folder+"/1m.train.gz", "train"), p.unzipped(folder+"/1m.test.gz", "test"))
	}
	for _, c := range []struct {
		duel
		outliers string
	}{
		{duel{"outliers", "2e7 entries, 5% wrong", "-f 1 -k 24 -l2 0.005 -r 0.07", []int{6, 12, 25}, 3}, "0.05"},
		{duel{"clean", "2e7 entries, none wrong", "-k 20 -l2 0.0002 -r 0.15", []int{6, 12, 25}, 3}, "0"},
	} {
		train, test := p.generate(200_000, 20_000, 2e7, "--outlier-share", c.outliers)
		c.run(p, spaced(train), spaced(test))
	}
}

// generate writes a matrix of rank 20 with about so many entries, and clean values of others.
func (p *page) generate(rows, cols int, entries float64, flags ...string) (train, test string) {
	train, test = p.file("train.csv"), p.file("test.csv")
	mustRun(append([]string{p.lowrank, "generate", "completion", "--rows", strconv.Itoa(rows), "--cols", strconv.Itoa(cols), "--rank", "20",
		"--observed", fmt.Sprint(entries / float64(rows) / float64(cols)), "--decimals", "3", "-o", train, "--truth", test, "--quiet"}, flags...)...)
	return train, test
}

// spaced copies a list of triples to LIBMF's form, which has no header and no commas.
func spaced(path string) string {
	_, body, _ := strings.Cut(string(must(os.ReadFile(path))), "\n")
	check(os.WriteFile(path+".txt", []byte(strings.ReplaceAll(body, ",", " ")), 0o600))
	return path + ".txt"
}

// unzipped copies a data set to the scratch folder, for a peer that reads no gzip.
func (p *page) unzipped(path, name string) string {
	from, to := must(text.Open(path)), must(os.Create(p.file(name)))
	defer from.Close()
	must(io.Copy(to, from))
	check(to.Close())
	return to.Name()
}

func (d duel) run(p *page, train, test string) {
	libmf := func(epochs int) []string {
		return slices.Concat([]string{"mf-train", "--quiet", "-s", strconv.Itoa(runtime.NumCPU()), "-t", strconv.Itoa(epochs)},
			strings.Fields(d.flags), []string{train, p.file("libmf.model")})
	}
	ours := func(sweeps int) []string { // 0 for no limit
		return []string{p.lowrank, "complete", train, "--json", "--model", p.file("our.model"), "--max-iterations", strconv.Itoa(sweeps)}
	}
	theirCurve := plot.Series{Name: "LIBMF", Style: plot.Line}
	ourCurve := plot.Series{Name: "lowrank", Style: plot.Line}
	for _, epochs := range d.epochs {
		took := steadyWithin(time.Hour, libmf(epochs))[0].seconds
		theirCurve.Add(took, execute(time.Hour, "mf-predict", test, p.file("libmf.model"), p.file("libmf.out")).lastNumber(`RMSE = (\S+)`))
	}
	goal := theirCurve.Y[len(d.epochs)-1]
	last := d.epochs[len(d.epochs)-1]
	score := func(sweeps int) run { return steadyWithin(time.Hour, append(ours(sweeps), "--test", test))[0] }
	whole := score(0)
	full := whole.report()
	enough := 0
	early := report{RMSE: math.Inf(1)}
	for early.RMSE > goal && enough < full.Iterations {
		enough++
		r := score(enough)
		early = r.report()
		ourCurve.Add(r.seconds, early.RMSE)
	}
	ourCurve.Add(whole.seconds, full.RMSE)
	p.plot(d.name, plot.Chart{Title: d.title, Y: "test RMSE", LogY: theirCurve.Y[0] > 3*full.RMSE, Series: []plot.Series{ourCurve, theirCurve}})

	runs := [][]run{nil, nil, {whole}}
	for range d.rounds {
		runs[0], runs[1] = append(runs[0], execute(time.Hour, libmf(last)...)), append(runs[1], execute(time.Hour, ours(enough)...))
	}
	gains := []string{"", ratio(runs[0], runs[1]), fmt.Sprintf("%.2f", seconds(runs[0])/whole.seconds)}
	p.section(d.title)
	p.table("Run | Test RMSE | Seconds | LIBMF's time over this | Peak MB")
	for i, name := range []string{fmt.Sprintf("LIBMF `%s -t %d`", d.flags, last), fmt.Sprintf("lowrank `--max-iterations %d`", enough), "lowrank"} {
		p.row("%s | %.4f | %.3f | %s | %.0f", name, []float64{goal, early.RMSE, full.RMSE}[i], seconds(runs[i]), gains[i], peak(runs[i]))
	}
	r := p.race("Completion: "+d.title, "LIBMF", "rounds", 3)
	for round, theirs := range runs[0] {
		if early.RMSE > goal {
			theirs.seconds = 0 // a race that we do not finish is lost
		}
		r.add("", theirs.seconds, runs[1][round].seconds)
	}
}
