package main

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// sheetOf reads lines that are separated by spaces.
func sheetOf(lines string) sheet {
	var rows [][]string
	for line := range strings.FieldsSeq(lines) {
		rows = append(rows, strings.Split(line, ","))
	}
	return sheet{rows[0], rows[1:]}
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestFillsAndIntervalsAreScoredOnTheHiddenCellsAlone(t *testing.T) {
	// Column a has a deviation of 1, and b one of 10. The misses are 1, 0 and 2 deviations.
	truth := sheetOf("a,b,w 0,10,x 2,30,y 0,10,x 2,30,y ,,")
	gaps := sheetOf("a,b,w ,10, ,30, 0,, 2,30,y ,,")
	filled := sheetOf("a,b,w 1,99,x 2,30,x 0,30,x 2,30,z 7,7,z")
	got := scoreFills(filled, gaps, truth)
	wantNear(t, "the error on numbers", got.numbers, math.Sqrt(5.0/3), 1e-12)
	wantNear(t, "the error on labels", got.labels, 1.0/3, 1e-12)
	if blank := scoreFills(gaps, gaps, truth); !math.IsNaN(blank.numbers) || !math.IsNaN(blank.labels) {
		t.Errorf("blanks score %v", blank)
	}

	// The margins are 1.019 for a miss of 1, none for a miss of 0, and 19.6 for a miss of 20.
	stderr := sheetOf("a,b,w 0.52,, ,, ,10, ,, ,,")
	want := intervalCoverage{overall: 1.0 / 3, worst: 0, worstColumn: "b", withoutStderr: 1}
	if got := scoreIntervals(filled, stderr, gaps, truth); got != want {
		t.Errorf("the coverage is %+v, want %+v", got, want)
	}
}

func TestSuspectsAreScoredAtTheTopOfTheList(t *testing.T) {
	// In median absolute deviations, 13 is 10 from its median, 100 is 4, and 900 is 4 too.
	table := sheetOf("a,b 1,100 2,400 3,500 4,600 13,900")
	ranked := rankByRobustZ(table, []int{0, 1})
	if want := []cell{{4, 0}, {0, 1}, {4, 1}, {0, 0}}; !slices.Equal(ranked[:4], want) {
		t.Errorf("the ranking starts %v, want %v", ranked[:4], want)
	}
	wrong := map[cell]bool{{4, 0}: true, {4, 1}: true}
	wantNear(t, "the share in the top two", shareAtTop(ranked, wrong), 0.5, 0)
	wantNear(t, "the share in a list of one", shareAtTop(must(listedCells(sheetOf("row,col 5,b"), table)), wrong), 0.5, 0)
	if _, err := listedCells(sheetOf("row,col 0,b"), table); err == nil {
		t.Error("row 0 is taken for a cell")
	}
}

func TestRegressionAndRubinsRulesMatchWorkedCases(t *testing.T) {
	// The line is 1.1 + 1.1 x, its residuals have squares of 2.7, and x has squares of 5 about its mean.
	fit := lastSlope(sheetOf("y,x 1,0 3,1 2,2 5,3"))
	wantNear(t, "the slope", fit.estimate, 1.1, 1e-12)
	wantNear(t, "its variance", fit.variance, 2.7/2/5, 1e-12)
	wantNear(t, "the slope of y = 1 + 2u + 3x", lastSlope(sheetOf("y,u,x 1,0,0 3,1,0 6,1,1 11,2,2")).estimate, 3, 1e-12)

	// The variance is 2 within and 1 between, so the total is 10/3, of which 0.4 is due to the gaps.
	pooled := poolByRubin([]coefficient{{1, 1, 17}, {2, 2, 17}, {3, 3, 17}})
	wantNear(t, "the pooled estimate", pooled.estimate, 2, 1e-12)
	wantNear(t, "the pooled variance", pooled.variance, 10.0/3, 1e-12)
	wantNear(t, "the degrees of freedom", pooled.freedom, 1/(1/12.5+1/9.18), 1e-12)
	wantNear(t, "Student's t at 5", coefficient{0, 1, 5}.margin(), 2.571, 0.01)
	wantNear(t, "twice Student's t at 30", coefficient{0, 4, 30}.margin(), 2*2.042, 0.002)
}

func TestMasksAndSlipsHaveTheirStatedShares(t *testing.T) {
	const rows = 20000
	truth := sheet{header: []string{"rising", "word", "flag"}}
	for i := range rows {
		truth.rows = append(truth.rows, []string{strconv.Itoa(i + 1), "w", strconv.Itoa(i % 2)})
	}
	gaps := hideHigh(truth, 1)
	hidden := hiddenRows(gaps, truth, 0)
	low, _ := slices.BinarySearch(hidden, rows/2)
	wantNear(t, "the hidden share of the lower half", float64(low)/(rows/2), 0.125, 0.015)
	wantNear(t, "the hidden share of the upper half", float64(len(hidden)-low)/(rows/2), 0.275, 0.015)
	wantNear(t, "the hidden share of words", float64(len(hiddenRows(gaps, truth, 1)))/rows, 0.2, 0.015)

	spoilt, wrong := spoil(truth, 1)
	counts := map[string]int{}
	for c := range wrong {
		kind := spoilt.rows[c.row][c.col]
		if kind != "-999" {
			kind = strconv.FormatFloat(spoilt.number(c.row, c.col)/truth.number(c.row, c.col), 'g', 6, 64)
		}
		counts[kind]++
	}
	for _, kind := range []string{"10", "0.1", "2.2", "-999"} {
		wantNear(t, "the count of "+kind, float64(counts[kind]), rows/100/4, 0)
	}
}

func TestATableThatLosesIsNamedAndASkippedPeerMeetsNoTarget(t *testing.T) {
	c := newContest([]realTable{{name: "near"}, {name: "far"}}, imputers)
	for program, errors := range map[string][]float64{us: {0.505, 0.44}, missForest: {0.5, 0.9}, iterativeImputer: {0.8, 0.4}} {
		for table, x := range errors {
			c.runs[program][table].numbers = x
		}
	}
	if got := c.closenessGoal(); got.met || got.measured != "missed on far (10.0%)" {
		t.Errorf("the goal is %+v", got)
	}
	if got := c.highValuesGoal(); !got.met || !strings.HasSuffix(got.measured, "behind on near (1.0%), far (10.0%)") {
		t.Errorf("the goal is %+v", got)
	}
	c.runs[missForest][0] = failedImputation("failed")
	if got := c.highValuesGoal(); got.met || got.measured != notMeasured {
		t.Errorf("with a peer skipped, the goal is %+v", got)
	}
}

func TestNewGoalsReplaceTheOldInTheSummary(t *testing.T) {
	const head, tail = "# Benchmarks\n\nRaces.\n", "\n## Other measurements\n\nLinks.\n"
	summary := withGoals(head+tail, "series", []goal{{"Kept", "0", true}})
	summary = withGoals(summary, "tables", []goal{{"Old", "1", true}})
	summary = withGoals(summary, "tables", []goal{{"New", "2", false}})
	inOrder := strings.HasPrefix(summary, head+"\n## Mixed tables\n") &&
		strings.Contains(summary, "| New | 2 | **no** |\n\n## Sensor series\n") &&
		strings.HasSuffix(summary, "| Kept | 0 | yes |\n"+tail)
	if !inOrder || strings.Contains(summary, "Old") {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestWithNothingHiddenThePlantedSlopeIsCoveredAtTheNominalRate(t *testing.T) {
	var fits []coefficient
	for seed := range uint64(3000) {
		_, truth := plantedRegression(20, seed)
		fits = append(fits, lastSlope(truth))
	}
	wantNear(t, "the coverage", slopeRow(&page{Writer: io.Discard}, "", fits), 0.95, 0.012)
}
