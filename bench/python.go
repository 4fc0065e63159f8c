package main

import (
	"encoding/json"
	"slices"
	"time"
)

func pythonPage(p *page) {
	p.title("Calls from Python")
	train, ok := p.data("movielens/1m.train.gz")
	if !ok {
		return
	}
	test, ok := p.data("movielens/1m.test.gz")
	if !ok {
		return
	}
	library := p.file("liblowrank.so")
	mustRun("go", "build", "-buildmode=c-shared", "-o", library, "./cmd/liblowrank")
	var forms []struct {
		Form      string
		Call, Fit []float64
		RMSE      float64
	}
	peer := execute(time.Hour, "env", "LOWRANK_LIBRARY="+library, "PYTHONPATH=python", "/usr/bin/python3",
		"bench/peers/overhead.py", train, test)
	if json.Unmarshal(peer.stdout, &forms) != nil {
		p.text("Skipped: bench/peers/overhead.py did not run; it needs NumPy, SciPy and pandas.")
		return
	}
	p.text("`lowrank.complete` on MovieLens 1M, with default options: medians of %d calls, after one to warm up. The\n"+
		"overhead is the time that the call spends outside the Go function `complete.Fit`, as a share of the time inside\n"+
		"it. It covers numbering the labels, copying, checking, and building the result.", len(forms[0].Call))
	p.table("Input | Call, s | Fit, s | Overhead, and its range | Test RMSE")
	for _, f := range forms {
		var extra []float64
		for k, whole := range f.Call {
			extra = append(extra, 100*(whole/f.Fit[k]-1))
		}
		p.row("%s | %.3f | %.3f | %.1f%% (%.1f to %.1f) | %.6f",
			f.Form, median(f.Call), median(f.Fit), median(extra), slices.Min(extra), slices.Max(extra), f.RMSE)
	}
	p.text("The command takes %.3f s to read the same file and fit it, and its test RMSE is %.6f.",
		seconds(alternate(len(forms[0].Call), []string{p.lowrank, "complete", train, "--quiet"})[0]),
		p.report("complete", train, "--test", test).RMSE)
}
