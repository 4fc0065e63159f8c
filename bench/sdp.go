package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// peerLimit is how long any one solve may take. A peer that runs out counts as taking this long.
const peerLimit = time.Minute

// steady runs the commands in turn, five times each unless one is slow, and returns
// the median run of each.
func steady(commands ...[]string) []run { return steadyWithin(peerLimit, commands...) }

func steadyWithin(limit time.Duration, commands ...[]string) []run {
	const rounds, slow = 5, 1.5
	runs := make([][]run, len(commands))
	for round := range rounds {
		for c, command := range commands {
			if round == 0 || runs[c][0].seconds < slow {
				runs[c] = append(runs[c], execute(limit, command...))
			}
		}
	}
	medians := make([]run, len(commands))
	for c, r := range runs {
		medians[c] = r[slices.IndexFunc(r, func(x run) bool { return x.seconds == seconds(r) })]
	}
	return medians
}

func (r run) String() string {
	if r.timedOut {
		return fmt.Sprintf("over %.0f", r.seconds)
	}
	return fmt.Sprintf("%.3f", r.seconds)
}

// lastNumber returns what pattern's group last matched in the run's output, or NaN.
func (r run) lastNumber(pattern string) float64 {
	all := regexp.MustCompile(pattern).FindAllSubmatch(r.stdout, -1)
	if len(all) == 0 {
		return math.NaN()
	}
	return must(strconv.ParseFloat(string(all[len(all)-1][1]), 64))
}

func (r run) report() (out report) {
	check(json.Unmarshal(r.stdout, &out))
	return out
}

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
	p.text("Half of SDPLIB 1.2 (Borchers, 1999). Seconds are whole processes on all cores, the median of five alternating\n" +
		"runs, or one run if it takes over 1.5 s. A run is cut off at 60 s. We run with default flags.")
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
	p.text("CSDP has its three tolerances set to our 1e-6. Its error is the worst DIMACS\n" +
		"error that it prints; tests hold our checker to agree with those. Its default, 1e-8, is slower.")
	check(os.WriteFile(p.file("param.csdp"), []byte("axtol=1e-6\natytol=1e-6\nobjtol=1e-6\n"), 0o600))
	p.table("File | Status | Method | Objective | Worst error | Seconds | CSDP's error | CSDP's seconds")
	all := p.race("SDP: half of SDPLIB", "CSDP", "files", 1.5)
	for _, file := range files {
		runs := steady([]string{p.lowrank, "solve", file, "--json"}, []string{"env", "-C", p.scratch, "csdp", file})
		ours := runs[0].report()
		theirs := ""
		if printed := regexp.MustCompile(`DIMACS error measures: (.*)`).FindSubmatch(runs[1].stdout); printed != nil {
			var errors []float64
			for _, word := range strings.Fields(string(printed[1])) {
				errors = append(errors, must(strconv.ParseFloat(word, 64)))
			}
			theirs = fmt.Sprintf("%.0e", worst(errors))
		}
		found := fmt.Sprintf("%.8g | %.0e", ours.Objective, worst(ours.Dimacs))
		if ours.Status == "infeasible" || ours.Status == "unbounded" {
			found = " | "
		}
		p.row("%s | %s | %s | %s | %v | %s | %v", nameOf(file), ours.Status, ours.Method, found, runs[0], theirs, runs[1])
		all.add(nameOf(file), runs[1].seconds, runs[0].seconds)
	}
	p.text("SDPLIB's table gives 9999.21 for maxG55; the certificate shows that to be a misprint.")
}

func besideLowRank(p *page, files []string) {
	p.text("LoRADS and SDPLR run with their defaults. They\n" +
		"stop short of 1e-6, so the comparison favours them: the error is their objective's relative distance from our\ncertified one.")
	p.table("File | Our seconds | LoRADS's | Its error | SDPLR's | Its error | The faster's time over ours")
	all := p.race("SDP: large, of low rank", "the faster of LoRADS and SDPLR", "files", 5)
	for _, file := range files {
		if !regexp.MustCompile(`^(maxG|mcp500|qpG|thetaG)`).MatchString(nameOf(file)) {
			continue
		}
		runs := steady([]string{p.lowrank, "solve", file, "--json"}, []string{"lorads", file}, []string{"sdplr", file})
		miss := func(r run, pattern string) string {
			if r.timedOut {
				return ""
			}
			return fmt.Sprintf("%.0e", math.Abs(-r.lastNumber(pattern)/runs[0].report().Objective-1))
		}
		faster := min(runs[1].seconds, runs[2].seconds)
		all.add(nameOf(file), faster, runs[0].seconds)
		p.row("%s | %v | %v | %s | %v | %s | %.1f", nameOf(file), runs[0], runs[1], miss(runs[1], loradsObjective),
			runs[2], miss(runs[2], `(?m)^ +\d+ +\d+ +(\S+e\S+)`), faster/runs[0].seconds)
	}
}

const loradsObjective = `Primal Objective: +: (\S+)`
