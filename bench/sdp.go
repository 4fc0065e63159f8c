package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

func worst(errors []float64) (top float64) {
	for _, e := range errors {
		top = max(top, math.Abs(e))
	}
	return top
}

func sdpPage(p *page) {
	p.title("Semidefinite programs")
	folder, ok := p.data("sdplib")
	if !ok {
		return
	}
	p.text("Half of SDPLIB 1.2 (Borchers, 1999). lowrank runs with default flags. Seconds are for the whole process, on all\n" +
		"cores. Each is the median of five alternating runs, or a single run if that takes over 1.5 s. A run is cut off\n" +
		"at 60 s.")
	files := must(filepath.Glob(folder + "/*.dat-s"))
	p.section("Beside CSDP")
	if p.has("csdp") {
		besideCSDP(p, files)
	}
	p.section("Beside the low-rank codes")
	if p.has("lorads") && p.has("sdplr") {
		besideLowRank(p, files)
	}
}

func nameOf(file string) string { return strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)) }

func besideCSDP(p *page, files []string) {
	p.text("CSDP's three tolerances are set to our 1e-6; it is slower with its default, 1e-8. Its error is the worst DIMACS\n" +
		"error that it prints. Tests check that our checker computes the same errors.")
	check(os.WriteFile(p.file("param.csdp"), []byte("axtol=1e-6\natytol=1e-6\nobjtol=1e-6\n"), 0o600))
	p.table("File | Status | Method | Objective | Worst error | Seconds | CSDP's error | CSDP's seconds")
	var trials []sdpTrial
	for _, file := range files {
		runs := medianRuns([]string{p.lowrank, "solve", file, "--json"}, []string{"env", "-C", p.scratch, "csdp", file})
		ours := runs[0].report()
		theirError := csdpError(runs[1])
		found := fmt.Sprintf("%.8g | %.0e", ours.Objective, worst(ours.Dimacs))
		if ours.Status == "infeasible" || ours.Status == "unbounded" {
			found = " | "
		}
		p.row("%s | %s | %s | %s | %v | %s | %v",
			nameOf(file), ours.Status, ours.Method, found, runs[0], errorCell(theirError), runs[1])
		trials = append(trials, newSDPTrial(file, runs[0], peerAttempt(runs[1].seconds, theirError, dimacsAccuracy)))
	}
	p.text("SDPLIB's table gives 9999.21 for maxG55; the certificate shows that to be a misprint.")
	p.section("Beside CSDP, by family")
	familyTable(p, trials)
	p.races = append(p.races, csdpRaces(trials)...)
}

func newSDPTrial(file string, ours run, theirs attempt) sdpTrial {
	got := ours.report()
	return sdpTrial{trial{nameOf(file), attempt{ours.seconds, got.Status == "optimal"}, theirs}, got.Method}
}

// csdpError returns the worst DIMACS error that CSDP printed, or NaN.
func csdpError(r run) float64 {
	line := regexp.MustCompile(`DIMACS error measures: (.*)`).FindSubmatch(r.stdout)
	if line == nil {
		return math.NaN()
	}
	var errors []float64
	for _, word := range strings.Fields(string(line[1])) {
		errors = append(errors, must(strconv.ParseFloat(word, 64)))
	}
	return worst(errors)
}

func errorCell(err float64) string {
	if math.IsNaN(err) {
		return ""
	}
	return fmt.Sprintf("%.0e", err)
}

func besideLowRank(p *page, files []string) {
	p.text("LoRADS and SDPLR run with their defaults. Their error is the relative distance of their objective from our\n" +
		"certified one. A peer's run counts if that error, as shown, is at most 1e-4. We are held to 1e-6, so the\n" +
		"comparison favours them.")
	p.table("File | Our seconds | LoRADS's | Its error | SDPLR's | Its error | The faster's time over ours")
	var trials []sdpTrial
	for _, file := range files {
		if !largeAndLowRank.MatchString(nameOf(file)) {
			continue
		}
		runs := medianRuns([]string{p.lowrank, "solve", file, "--json"}, []string{"lorads", file}, []string{"sdplr", file})
		ours, lorads, sdplr := runs[0], runs[1], runs[2]
		relativeError := func(r run, pattern string) float64 {
			if r.timedOut {
				return math.NaN()
			}
			return math.Abs(-r.lastNumber(pattern)/ours.report().Objective - 1)
		}
		loradsError := relativeError(lorads, loradsObjective)
		sdplrError := relativeError(sdplr, sdplrObjective)
		t := newSDPTrial(file, ours, better(
			peerAttempt(lorads.seconds, loradsError, objectiveAccuracy),
			peerAttempt(sdplr.seconds, sdplrError, objectiveAccuracy)))
		trials = append(trials, t)
		p.row("%s | %v | %v | %s | %v | %s | %.1f",
			t.name, ours, lorads, errorCell(loradsError), sdplr, errorCell(sdplrError), t.gain())
	}
	p.races = append(p.races, lowRankRaces(trials)...)
}

var largeAndLowRank = regexp.MustCompile(`^(maxG|mcp500|qpG|thetaG)`)

// These patterns find the objective in each peer's log.
const (
	loradsObjective = `Primal Objective: +: (\S+)`
	sdplrObjective  = `(?m)^ +\d+ +\d+ +(\S+e\S+)`
)
