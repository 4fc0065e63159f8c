package main

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestOnlyTrialsInWhichBothSidesReachTheAccuracyCount(t *testing.T) {
	r := race{job: "Job", peer: "Peer", page: "p", unit: "file", target: 3, trials: []trial{
		{"fast", attempt{1, true}, attempt{8, true}},
		{"slow", attempt{2, true}, attempt{1, true}},
		{"cut-off", attempt{1, true}, attempt{60, false}},
		{"stopped", attempt{1, false}, attempt{50, true}},
	}}
	got := slices.Concat([]string{r.summaryRow()}, r.losses(), r.uncounted())
	want := []string{
		"[Job](benchmarks/p.md) | Peer | 2.00 | 0.50 to 8.00 | 2 of 4 files | 3 | **no**",
		"- Job: slow 0.50.",
		"- Job: the mean over all 4 files is 10.47.",
		"  - Only lowrank reaches the accuracy: cut-off 60.00.",
		"  - Only the peer reaches the accuracy: stopped 50.00.",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAPeerThatGivesUpEarlyIsNotTheBetterOne(t *testing.T) {
	gaveUp, solved := attempt{1, false}, attempt{5, true}
	if better(gaveUp, solved) != solved || better(solved, gaveUp) != solved {
		t.Error("the attempt that gave up was preferred")
	}
}

func TestTheSummariesFollowFromTheirTables(t *testing.T) {
	summary := readPage("benchmarks")
	for _, r := range racesInTables() {
		for _, line := range slices.Concat([]string{"| " + r.summaryRow() + " |"}, r.losses(), r.uncounted()) {
			if !strings.Contains(summary, line+"\n") {
				t.Errorf("docs/benchmarks.md lacks the line\n%s", line)
			}
		}
	}
	var families strings.Builder
	familyTable(&page{Writer: &families}, csdpTrialsInTable())
	if !strings.Contains(readPage("benchmarks/sdp"), families.String()) {
		t.Errorf("docs/benchmarks/sdp.md lacks\n%s", &families)
	}
}

func readPage(name string) string { return string(must(os.ReadFile("../docs/" + name + ".md"))) }

// tableRows returns the cells of the table whose header starts with these words.
func tableRows(page, header string) (rows [][]string) {
	_, table, _ := strings.Cut(readPage("benchmarks/"+page), "\n| "+header)
	table, _, _ = strings.Cut(strings.TrimSpace(table), "\n\n")
	for _, line := range strings.Split(table, "\n")[2:] {
		rows = append(rows, strings.Split(line[2:len(line)-2], " | "))
	}
	return rows
}

// number reads a cell such as "0.25" or "over 60". An empty one is NaN.
func number(cell string) float64 {
	if cell == "" {
		return math.NaN()
	}
	return must(strconv.ParseFloat(strings.TrimPrefix(cell, "over "), 64))
}

func csdpTrialsInTable() (trials []sdpTrial) {
	for _, row := range tableRows("sdp", "File | Status") {
		ours := attempt{number(row[5]), row[1] == "optimal"}
		theirs := peerAttempt(number(row[7]), number(row[6]), dimacsAccuracy)
		trials = append(trials, sdpTrial{trial{row[0], ours, theirs}, row[2]})
	}
	return trials
}

func racesInTables() []race {
	timeOf := func(cell string) attempt { return attempt{number(cell), !strings.HasPrefix(cell, "over")} }
	var bounds []trial
	for _, row := range tableRows("maxcut-bound", "Graph") {
		bounds = append(bounds, trial{row[0], timeOf(row[2]), better(timeOf(row[3]), timeOf(row[4]))})
	}
	all := csdpTrialsInTable()
	var lowRank []sdpTrial
	for _, row := range tableRows("sdp", "File | Our seconds") {
		t := all[slices.IndexFunc(all, func(t sdpTrial) bool { return t.name == row[0] })]
		t.ours.seconds = number(row[1])
		t.theirs = better(
			peerAttempt(number(row[2]), number(row[3]), objectiveAccuracy),
			peerAttempt(number(row[4]), number(row[5]), objectiveAccuracy))
		lowRank = append(lowRank, t)
	}
	return slices.Concat([]race{boundRace(bounds)}, csdpRaces(all), lowRankRaces(lowRank))
}
