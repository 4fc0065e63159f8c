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

// A completionCase is a completion problem, and the best flags found for LIBMF on it.
type completionCase struct {
	name, title, flags string
	epochs             []int // for the plot; the last is the race's
	rounds             int
}

func libmfPage(p *page) {
	p.title("Completion beside LIBMF")
	if !p.has("mf-train") || !p.has("mf-predict") {
		return
	}
	p.text("Each process reads the training file as plain text, fits, and writes its model. LIBMF is built with AVX, and has\n" +
		"the best flags that we found on the test set. lowrank runs twice: with default flags, and with the smallest\n" +
		"`--max-iterations` at which its test RMSE is as low as LIBMF's. The default run is timed apart from the rounds\n" +
		"in which the other two alternate. Times are medians, and ratios are taken round by round. The default run, and\n" +
		"our points in the plots, include the time to score the test set.")
	p.text("The generated matrices are 200,000 by 20,000, of rank 20, with noise of deviation 0.1. The test is on clean\n" +
		"hidden values. LIBMF runs for 25 epochs. Its flags are the best of 15 or more settings, tried on a matrix of\n" +
		"8,000 rows with as many entries in each row.")
	if folder, ok := p.data("movielens"); ok {
		completionCase{"movielens", "MovieLens 1M", "-k 64 -l2 0.05", []int{2, 3, 4, 6, 9}, 21}.
			run(p, p.unzipped(folder+"/1m.train.gz", "train"), p.unzipped(folder+"/1m.test.gz", "test"))
	}
	for _, generated := range []struct {
		completionCase
		outliers string
	}{
		{completionCase{"outliers", "2e7 entries, 5% wrong", "-f 1 -k 24 -l2 0.005 -r 0.07", []int{6, 12, 25}, 3}, "0.05"},
		{completionCase{"clean", "2e7 entries, none wrong", "-k 20 -l2 0.0002 -r 0.15", []int{6, 12, 25}, 3}, "0"},
	} {
		train, test := p.generate(200_000, 20_000, 2e7, "--outlier-share", generated.outliers)
		generated.run(p, spaced(train), spaced(test))
	}
}

// generate writes a matrix of rank 20 with about so many entries, and clean values of others.
func (p *page) generate(rows, cols int, entries float64, flags ...string) (train, test string) {
	train, test = p.file("train.csv"), p.file("test.csv")
	observed := entries / float64(rows) / float64(cols)
	command := []string{p.lowrank, "generate", "completion", "--rows", strconv.Itoa(rows), "--cols", strconv.Itoa(cols),
		"--rank", "20", "--observed", fmt.Sprint(observed), "--decimals", "3", "-o", train, "--truth", test, "--quiet"}
	mustRun(append(command, flags...)...)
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

func (c completionCase) run(p *page, train, test string) {
	libmf := func(epochs int) []string {
		return slices.Concat([]string{"mf-train", "--quiet", "-s", strconv.Itoa(runtime.NumCPU()), "-t", strconv.Itoa(epochs)},
			strings.Fields(c.flags), []string{train, p.file("libmf.model")})
	}
	ours := func(sweeps int) []string { // 0 for no limit
		return []string{p.lowrank, "complete", train, "--json", "--model", p.file("our.model"),
			"--max-iterations", strconv.Itoa(sweeps)}
	}
	theirCurve := plot.Series{Name: "LIBMF", Style: plot.Line}
	ourCurve := plot.Series{Name: "lowrank", Style: plot.Line}
	for _, epochs := range c.epochs {
		took := medianRunsWithin(time.Hour, libmf(epochs))[0].seconds
		scored := execute(time.Hour, "mf-predict", test, p.file("libmf.model"), p.file("libmf.out"))
		theirCurve.Add(took, scored.lastNumber(`RMSE = (\S+)`))
	}
	goal := theirCurve.Y[len(c.epochs)-1]
	last := c.epochs[len(c.epochs)-1]
	score := func(sweeps int) run { return medianRunsWithin(time.Hour, append(ours(sweeps), "--test", test))[0] }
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
	p.plot(c.name, plot.Chart{
		Title:  c.title,
		Y:      "test RMSE",
		LogY:   theirCurve.Y[0] > 3*full.RMSE,
		Series: []plot.Series{ourCurve, theirCurve},
	})

	var theirs, limited []run
	for range c.rounds {
		theirs = append(theirs, execute(time.Hour, libmf(last)...))
		limited = append(limited, execute(time.Hour, ours(enough)...))
	}
	limit := fmt.Sprintf("`--max-iterations %d`", enough)
	p.section(c.title)
	p.table("Run | Test RMSE | Seconds | LIBMF's time over this | Peak MB")
	p.row("LIBMF `%s -t %d` | %.4f | %.3f |  | %.0f", c.flags, last, goal, seconds(theirs), peak(theirs))
	p.row("lowrank %s | %.4f | %.3f | %s | %.0f", limit, early.RMSE, seconds(limited), ratio(theirs, limited), peak(limited))
	p.row("lowrank, default flags | %.4f | %.3f | %.2f | %.0f",
		full.RMSE, whole.seconds, seconds(theirs)/whole.seconds, whole.megabytes)

	byDefault := trial{ours: attempt{whole.seconds, full.RMSE <= goal}, theirs: attempt{seconds(theirs), true}}
	var rounds []trial
	for n := range theirs {
		rounds = append(rounds, trial{
			ours:   attempt{limited[n].seconds, early.RMSE <= goal},
			theirs: attempt{theirs[n].seconds, true},
		})
	}
	p.races = append(p.races,
		libmfRace(c.title+", default flags", "comparison", 0, []trial{byDefault}),
		libmfRace(c.title+", "+limit, "round", 3, rounds))
}

func libmfRace(job, unit string, target float64, trials []trial) race {
	return race{job: "Completion: " + job, peer: "LIBMF", page: "libmf", unit: unit, target: target, trials: trials}
}
