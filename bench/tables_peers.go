package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"time"
)

// An imputer is a peer that fills tables.
type imputer struct {
	name, settings string
	driver         []string // The paths of the input and the output follow.
}

const (
	missForest       = "missForest"
	iterativeImputer = "IterativeImputer"
)

var imputers = []imputer{
	{missForest, "Its defaults: 100 trees, and up to 10 rounds.", []string{"Rscript", "bench/peers/missforest.R"}},
	pythonImputer(iterativeImputer, "Its defaults: Bayesian ridge, and up to 10 rounds. Words are dummy coded."),
	pythonImputer("miceforest", "Its defaults, and 2 rounds. It matches means, so a fill is a draw and not a best guess."),
	pythonImputer("gcimpute", "`GaussianCopula` at its defaults, on the numbers and the columns of two words. It fills no words."),
}

func pythonImputer(name, settings string) imputer {
	return imputer{name, settings, []string{peerPython(), "bench/peers/impute.py", name}}
}

// An imputation is one program's run on one table.
type imputation struct {
	fillErrors
	process, call float64 // The seconds of the whole process, and of a peer's call alone.
	version       string
	failure       string // Why there is no answer, in which case the figures are NaN.
}

func failedImputation(reason string) imputation {
	nan := math.NaN()
	return imputation{fillErrors: fillErrors{nan, nan}, process: nan, call: nan, failure: reason}
}

// fill runs the peer once, on one thread.
func (peer imputer) fill(w workspace, gaps, truth sheet) imputation {
	const limit = 3 * time.Minute
	oneThread := []string{"env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1"}
	files := []string{gaps.write(w.file("table.csv")), w.file("filled.csv")}
	r := execute(limit, slices.Concat(oneThread, peer.driver, files)...)
	if r.timedOut {
		return failedImputation(fmt.Sprintf("took over %.0f s", limit.Seconds()))
	}
	var said struct {
		Seconds float64
		Version string
	}
	filled, err := readLike(w.file("filled.csv"), truth)
	if err != nil || json.Unmarshal(r.stdout, &said) != nil {
		fmt.Fprintf(os.Stderr, "%s: %s\n", peer.name, r.lastWords)
		return failedImputation("is absent or failed")
	}
	return imputation{fillErrors: scoreFills(filled, gaps, truth), process: r.seconds, call: said.Seconds, version: said.Version}
}
