package main

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	dimacsAccuracy    = 1e-6 // the worst DIMACS error at which CSDP has solved a file
	objectiveAccuracy = 1e-4 // the relative error in the objective at which a low-rank code has solved it
)

// An sdpTrial is a trial on a file of SDPLIB, with the method that lowrank chose for it.
type sdpTrial struct {
	trial
	method string
}

// peerAttempt judges a peer by its error as the table shows it, to one digit. The error is NaN if it gave none.
func peerAttempt(seconds, err, accuracy float64) attempt {
	return attempt{seconds, printed("%.0e", err) <= accuracy}
}

// byMethod returns the race once for the files that mixing solves and once for the rest. Its gains are so much
// larger that one mean would hide the others.
func byMethod(job, peer string, target float64, trials []sdpTrial) []race {
	mixing := race{job: job + ", by `mixing`", peer: peer, page: "sdp", unit: "file", target: target}
	others := mixing
	others.job = job + ", by other methods"
	for _, t := range trials {
		if t.method == "mixing" {
			mixing.trials = append(mixing.trials, t.trial)
		} else {
			others.trials = append(others.trials, t.trial)
		}
	}
	return []race{mixing, others}
}

func csdpRaces(trials []sdpTrial) []race { return byMethod("Half of SDPLIB", "CSDP", 1.5, trials) }

func lowRankRaces(trials []sdpTrial) []race {
	return byMethod("SDPLIB's large files of low rank", "the faster of LoRADS and SDPLR", 5, trials)
}

// familyName matches the letters with which SDPLIB names a family, such as "gpp" in gpp124-1.
var familyName = regexp.MustCompile(`^\D*`)

// familyTable reports the race with CSDP for each family of SDPLIB.
func familyTable(p *page, trials []sdpTrial) {
	families := map[string][]trial{}
	methods := map[string][]string{}
	for _, t := range trials {
		family := familyName.FindString(t.name)
		families[family] = append(families[family], t.trial)
		methods[family] = append(methods[family], t.method)
	}
	p.text("The gain is CSDP's time over ours, as a geometric mean. A file counts only if our status is `optimal` and CSDP's\n" +
		"error, as shown above, is at most 1e-6. The [summary](../benchmarks.md#what-is-not-counted) lists the others.")
	p.table("Family | Our methods | " + gainHeaders)
	for _, family := range slices.Sorted(maps.Keys(families)) {
		used := slices.Compact(slices.Sorted(slices.Values(methods[family])))
		p.row("%s | %s | %s", family, strings.Join(used, ", "), gainCells(families[family], "file"))
	}
}
