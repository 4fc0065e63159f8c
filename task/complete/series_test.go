package complete

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/problem"
)

const (
	firstStamp = 1717200000 // It is 1 June 2024.
	hour       = 3600
)

// hourly returns sensors around 50 that wander slowly, each on its own, and have a daily cycle.
func hourly(rows, sensors int, rng *rand.Rand) *problem.Table {
	levels := make([]float64, sensors)
	line := &problem.Timeline{Dated: true}
	table := tableOf(rows, func() (row []float64) {
		step := float64(len(line.Times))
		line.Times = append(line.Times, firstStamp+hour*step)
		for j := range levels {
			levels[j] = 0.98*levels[j] + 0.5*rng.NormFloat64()
			row = append(row, 50+levels[j]+3*math.Sin(2*math.Pi*step/24+float64(j)))
		}
		return row
	})
	table.Timeline = line
	for i := range rows {
		table.Rows = append(table.Rows, fmt.Sprint("t", i))
	}
	return table
}

// rowsOf returns some rows of a table, with their names and times.
func rowsOf(table *problem.Table, rows []int) *problem.Table {
	part := &problem.Table{Rows: pick(table.Rows, rows), Columns: slices.Clone(table.Columns)}
	for j, c := range part.Columns {
		part.Columns[j].Values = pick(c.Values, rows)
	}
	line := *table.Timeline
	line.Times = pick(line.Times, rows)
	line.Units = pick(line.Units, rows)
	part.Timeline = &line
	return part
}

func pick[T any](all []T, rows []int) (picked []T) {
	if all == nil {
		return nil
	}
	for _, i := range rows {
		picked = append(picked, all[i])
	}
	return picked
}

func span(from, to int) (rows []int) {
	for i := from; i < to; i++ {
		rows = append(rows, i)
	}
	return rows
}

func fitSeries(t testing.TB, table *problem.Table, o TableOptions) *TableResult {
	t.Helper()
	res := fitTable(t, table, o)
	if res.Series == nil || !res.IsSeries() || res.Info().Method != "series" {
		t.Fatalf("the method is %s, with the warnings %q", res.Info().Method, res.Warnings)
	}
	return res
}

// fillError returns the root mean square error of the fills of the blanks, in the sensors' units.
func fillError(filled [][]float64, recorded, truth *problem.Table) float64 {
	var misses []float64
	for j, c := range recorded.Columns {
		for _, i := range blankRows(c) {
			misses = append(misses, filled[j][i]-truth.Columns[j].Values[i])
		}
	}
	return stats.RMS(misses)
}

func TestASeriesIsFilledFromItsNeighboursAndItsCheckSaysHowWell(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 50))
	truth := hourly(1000, 4, rng)
	recorded := withBlanks(truth, 0.15, rng)
	res := fitSeries(t, recorded, TableOptions{Stderr: true})
	checkWhole(t, recorded, res)
	// Between two readings of a random walk with steps of 0.5, the error is 0.35.
	miss := fillError(res.Filled, recorded, truth)
	if miss > 0.45 || len(res.Warnings) > 0 {
		t.Errorf("the error is %v, with the warnings %q", miss, res.Warnings)
	}
	want := miss / stat.StdDev(truth.Columns[0].Values, nil)
	for _, check := range []float64{res.CheckError / want, res.Columns[0].CheckError / want, res.Noise / miss} {
		if !(0.6 < check && check < 1.6) {
			t.Errorf("a check is %v times the true error", check)
		}
	}
	if s := res.Series; s.Step != hour || s.Absent != 0 || !slices.Contains(s.Periods, 24) || !(s.LineError < 1.1) {
		t.Errorf("the summary is %+v", s)
	}
}

func TestTheOrderOfRowsInTheFileDoesNotChangeASeries(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 50))
	recorded := withBlanks(hourly(300, 3, rng), 0.15, rng)
	order := rng.Perm(300)
	inOrder, shuffled := fitSeries(t, recorded, TableOptions{}), fitSeries(t, rowsOf(recorded, order), TableOptions{})
	for j, filled := range inOrder.Filled {
		if !floats.Same(pick(filled, order), shuffled.Filled[j]) {
			t.Errorf("column %d differs", j)
		}
	}
}

func TestAbsentStampsAreListedAndCountAsSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 50))
	recorded := withBlanks(hourly(300, 3, rng), 0.1, rng)
	rows := slices.Concat(span(0, 100), span(103, 300))
	for _, c := range recorded.Columns {
		copy(c.Values[100:], []float64{math.NaN(), math.NaN(), math.NaN()})
	}
	part := rowsOf(recorded, rows)
	stamps, err := AbsentStamps(part)
	want := []Stamp{{Time: firstStamp + 100*hour}, {Time: firstStamp + 101*hour}, {Time: firstStamp + 102*hour}}
	if err != nil || !slices.Equal(stamps, want) {
		t.Errorf("the absent stamps are %v, %v", stamps, err)
	}
	res := fitSeries(t, part, TableOptions{})
	if res.Series.Absent != 3 || !floats.Same(res.Filled[0], pick(fitSeries(t, recorded, TableOptions{}).Filled[0], rows)) {
		t.Errorf("%d stamps are absent, and must be fitted as blank rows are", res.Series.Absent)
	}
	part.Timeline.Times[296] += 1e6 * hour
	if _, err := AbsentStamps(part); err == nil || !strings.Contains(err.Error(), `from "t298" to "t299"`) {
		t.Errorf("a mistyped year gives %v", err)
	}
}

func TestABlankIsFilledFromTheRowsThatRepeatItsStamp(t *testing.T) {
	table := rowsOf(hourly(300, 2, rand.New(rand.NewPCG(4, 50))), append(span(0, 300), 40, 40))
	table.Rows[300], table.Rows[301] = "again", "once more"
	values := table.Columns[0].Values
	values[300] += 0.2
	values[301] = math.NaN()
	res := fitSeries(t, table, TableOptions{})
	if math.Abs(res.Filled[0][301]-values[40]-0.1) > 1e-9 || !warns(res, "2 rows at the same step") {
		t.Errorf("%v and %v are filled as %v, with the warnings %q", values[40], values[300], res.Filled[0][301], res.Warnings)
	}
}

// panelOf stacks each pair of a table's columns as one unit, whose level is its own.
func panelOf(wide *problem.Table) *problem.Table {
	panel := &problem.Table{Columns: []problem.Column{{Name: "a"}, {Name: "b"}}, Timeline: &problem.Timeline{Dated: true}}
	line := panel.Timeline
	for unit := range len(wide.Columns) / 2 {
		line.UnitNames = append(line.UnitNames, fmt.Sprint("unit", unit))
		for i, time := range wide.Timeline.Times {
			panel.Rows = append(panel.Rows, fmt.Sprint(unit, wide.Rows[i]))
			line.Times = append(line.Times, time)
			line.Units = append(line.Units, int32(unit))
			for j := range panel.Columns {
				c := &panel.Columns[j]
				c.Values = append(c.Values, wide.Columns[2*unit+j].Values[i]+10*float64(unit))
			}
		}
	}
	return panel
}

func TestEachUnitOfAPanelHasItsOwnSensors(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 50))
	truth := panelOf(hourly(400, 6, rng))
	recorded := withBlanks(truth, 0.1, rng)
	if miss := fillError(fitSeries(t, recorded, TableOptions{}).Filled, recorded, truth); miss > 0.5 {
		t.Errorf("the error is %v", miss)
	}
	for i := 400; i < 800; i++ {
		recorded.Columns[1].Values[i] = math.NaN()
	}
	res := fitSeries(t, recorded, TableOptions{Stderr: true})
	checkWhole(t, recorded, res)
	if mean := stat.Mean(res.Filled[1][400:800], nil); math.Abs(mean-60) > 3 || res.Stderr[1][500] < 5 || !warns(res, "from the other units") {
		t.Errorf("a unit with no values gets %v ± %v, with the warnings %q", mean, res.Stderr[1][500], res.Warnings)
	}
}

func TestATimelineThatIsNoSeriesGetsTheTableModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 50))
	repeated := hourly(120, 2, rng)
	for i := range repeated.Timeline.Times {
		repeated.Timeline.Times[i] = firstStamp + hour*float64(i/3)
	}
	scattered := panelOf(hourly(10, 60, rng))
	for i := range scattered.Timeline.Times {
		scattered.Timeline.Times[i] = firstStamp + hour*float64(i)
	}
	for cause, table := range map[string]*problem.Table{
		"mostly repeat":          repeated,
		"100 units and only 3":   panelOf(hourly(3, 200, rng)),
		"no value at most steps": scattered,
	} {
		if res := fitTable(t, table, TableOptions{}); res.IsSeries() || res.Series != nil || !warns(res, cause) {
			t.Errorf("%s: the warnings are %q", cause, res.Warnings)
		}
	}
}

func TestShuffledRowsAsASeriesDoNoWorseThanAsATable(t *testing.T) {
	recorded, _ := orchard(400, 1)
	asTable := fitTable(t, recorded, TableOptions{})
	recorded.Timeline = &problem.Timeline{}
	res := fitTable(t, recorded, TableOptions{})
	if !sameCells(res.Filled, asTable.Filled) || !warns(res, "did not help") {
		t.Errorf("the method is %s, with the warnings %q", res.Info().Method, res.Warnings)
	}
}

func TestAWeakMemoryIsUsedOnlyWhereItBeatsTheTableModel(t *testing.T) {
	for _, curved := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(7, 50))
		var x, y float64
		truth := tableOf(3000, func() []float64 {
			x = 0.55*x + rng.NormFloat64()
			y = 0.55*y + rng.NormFloat64()
			if curved {
				return []float64{x, math.Abs(x) + 0.05*y, math.Sin(2*x) + 0.05*rng.NormFloat64()}
			}
			return []float64{x, y}
		})
		truth.Timeline = &problem.Timeline{}
		if res := fitTable(t, withBlanks(truth, 0.1, rng), TableOptions{}); res.IsSeries() == curved {
			t.Errorf("with curved laws %v, the method is %s", curved, res.Info().Method)
		}
	}
}

func TestOnlyATableInOrderOfTimeGetsTheHint(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 50))
	inTime := withBlanks(hourly(400, 4, rng), 0.1, rng)
	inTime.Timeline = nil
	if res := fitTable(t, inTime, TableOptions{}); !warns(res, "pass --series") {
		t.Errorf("a series gets the warnings %q", res.Warnings)
	}
	x := 0.0
	sorted := tableOf(400, func() []float64 {
		x += rng.ExpFloat64() / 100
		return []float64{x, x*x + 0.1*rng.NormFloat64(), math.Sin(x), rng.NormFloat64()}
	})
	for _, columns := range []int{1, 2, 3, 4} {
		table := withBlanks(&problem.Table{Columns: sorted.Columns[:columns]}, 0.1, rng)
		if warns(fitTable(t, table, TableOptions{}), "pass --series") {
			t.Errorf("a sorted table of %d columns gets the hint", columns)
		}
	}
}

func TestKindsAndLimitsHoldInASeries(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 50))
	truth := hourly(800, 5, rng)
	mapped(func(x float64) float64 { return math.Max(0, math.Round(3*(x-49))) })(&truth.Columns[0])
	truth.Columns[2].Levels = []string{"off", "low", "high"}
	truth.Columns[3].Kind = problem.Date
	for i := range 800 {
		truth.Columns[2].Values[i] = float64(i / 37 % 3)
	}
	recorded := withBlanks(truth, 0.1, rng)
	lead := &recorded.Columns[4]
	for i, x := range lead.Values {
		if x < 47 {
			lead.Values[i] = 47
			lead.Censored = append(lead.Censored, problem.Censoring{Row: i})
		}
	}
	res := fitSeries(t, recorded, TableOptions{Round: true, Stderr: true, Bounds: map[string][2]float64{"c1": {30, 51}, "c4": {42, 99}}})
	for _, cells := range [][][]float64{res.Filled, res.Draw(0)} {
		for _, i := range blankRows(recorded.Columns[0]) {
			if x := cells[0][i]; x < 0 || x != math.Round(x) {
				t.Fatalf("a count is filled as %v", x)
			}
		}
		if most := slices.Max(pick(cells[1], blankRows(recorded.Columns[1]))); most > 51 {
			t.Errorf("%v is beyond the bound", most)
		}
		if ours, trivial := columnErrors(cells[2], recorded.Columns[2], truth.Columns[2]); ours > 0.2*trivial {
			t.Errorf("%v labels are wrong, against %v for the commonest", ours, trivial)
		}
		if !floats.Same(cells[3], recorded.Columns[3].Values) {
			t.Error("dates are filled")
		}
	}
	if doubts := pick(res.Stderr[2], blankRows(recorded.Columns[2])); slices.Min(doubts) < 0 || stat.Mean(doubts, nil) > 0.25 {
		t.Errorf("the labels' probabilities of being wrong are %v", doubts)
	}
	for _, cell := range lead.Censored {
		if x := res.Filled[4][cell.Row]; !(42 <= x && x <= 47) {
			t.Fatalf("<47 is filled as %v", x)
		}
	}
}

func TestFaultsAreListedByStretchAndByCell(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 50))
	truth := hourly(1000, 4, rng)
	recorded := cloneTable(truth)
	recorded.Columns[0].Values[200] *= 10
	for _, i := range []int{100, 300, 700} {
		recorded.Columns[1].Values[i] = -999
	}
	stuck := recorded.Columns[2].Values[500:520]
	for i := range stuck {
		stuck[i] = stuck[0]
	}
	newestFirst := span(0, 1000)
	slices.Reverse(newestFirst)
	recorded, truth = rowsOf(recorded, newestFirst), rowsOf(truth, newestFirst)
	res := fitSeries(t, recorded, TableOptions{})
	var found []string
	for _, fault := range res.Series.Faults {
		first, last := res.Outliers[fault.Outliers[0]], res.Outliers[fault.Outliers[len(fault.Outliers)-1]]
		if int(first.Row) != fault.First || int(last.Row) != fault.Last || int(first.Col) != fault.Col {
			t.Errorf("%+v has the cells %+v to %+v", fault, first, last)
		}
		found = append(found, fmt.Sprintf("%s in %d to %s: %s", fault.Kind, fault.Col, recorded.Rows[fault.Last], first.Slip()))
	}
	for _, want := range []string{"spike in 0 to t200: times 10", "spike in 1 to t300: missing-value code", "stuck in 2 to t519: "} {
		if !slices.Contains(found, want) {
			t.Errorf("%q is not among %q", want, found)
		}
	}
	if !warns(res, "--missing=-999") {
		t.Errorf("the warnings are %q", res.Warnings)
	}
	repaired := fitSeries(t, recorded, TableOptions{ReplaceOutliers: true, Missing: []string{"-999"}})
	for j, c := range truth.Columns[:2] {
		if worst := floats.Distance(repaired.Filled[j], c.Values, math.Inf(1)); worst > 2 {
			t.Errorf("a repaired cell of column %d is off by %v", j, worst)
		}
	}
}

func TestASensorWithNoValueWithinItsBoundsIsFilledWithinThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 50))
	recorded := withBlanks(hourly(200, 3, rng), 0.1, rng)
	res := fitSeries(t, recorded, TableOptions{Stderr: true, Bounds: map[string][2]float64{"c0": {0, 1}}})
	checkWhole(t, recorded, res)
	if x := res.Filled[0][blankRows(recorded.Columns[0])[0]]; x != 1 {
		t.Errorf("the fill is %v, want the bound nearest to the values", x)
	}
}

func TestAGivenPeriodIsUsedOrGetsAWarning(t *testing.T) {
	table := hourly(200, 2, rand.New(rand.NewPCG(14, 50)))
	for period, want := range map[int][]int{1: nil, 12: {12}, 500: nil} {
		res := fitSeries(t, table, TableOptions{Period: period})
		if !slices.Equal(res.Series.Periods, want) || warns(res, "too short") != (period == 500) {
			t.Errorf("%d gives the periods %v, with the warnings %q", period, res.Series.Periods, res.Warnings)
		}
	}
}

func TestReadingsAtRandomTimesAreFilledNoWorseThanByALine(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 50))
	line := &problem.Timeline{Dated: true}
	time, level := 0.0, 0.0
	truth := tableOf(1500, func() []float64 {
		gap := rng.ExpFloat64()
		time += gap
		level += 0.3 * math.Sqrt(gap) * rng.NormFloat64()
		line.Times = append(line.Times, firstStamp+hour*time)
		return []float64{level + 3*math.Sin(2*math.Pi*time/24)}
	})
	truth.Timeline = line
	recorded := cloneTable(truth)
	values, interpolated := recorded.Columns[0].Values, slices.Clone(truth.Columns[0].Values)
	for i := 5; i < 1490; i += 7 {
		share := (line.Times[i] - line.Times[i-1]) / (line.Times[i+1] - line.Times[i-1])
		interpolated[i] = (1-share)*values[i-1] + share*values[i+1]
		values[i] = math.NaN()
	}
	res := fitSeries(t, recorded, TableOptions{})
	ours, theirs := fillError(res.Filled, recorded, truth), fillError([][]float64{interpolated}, recorded, truth)
	if ours > 1.05*theirs || !warns(res, "not evenly spaced") || float64(res.Series.Periods[0])*res.Series.Step != 24*hour {
		t.Errorf("the error is %v against %v, with %+v and the warnings %q", ours, theirs, res.Series, res.Warnings)
	}
}

func TestAPaddedBreakGetsOneWarning(t *testing.T) {
	table := hourly(600, 4, rand.New(rand.NewPCG(11, 50)))
	for _, c := range table.Columns {
		for i := 300; i < 320; i++ {
			c.Values[i] = c.Values[299]
		}
	}
	if res := fitSeries(t, table, TableOptions{}); len(res.Warnings) != 1 || !warns(res, "repeats its last value") {
		t.Errorf("the warnings are %q", res.Warnings)
	}
}

func TestDrawsOfASeriesArePathsThatVaryAsItsErrorsSay(t *testing.T) {
	recorded := hourly(800, 2, rand.New(rand.NewPCG(12, 50)))
	for i := 400; i < 430; i++ {
		recorded.Columns[0].Values[i] = math.NaN()
	}
	res := fitSeries(t, recorded, TableOptions{Stderr: true})
	var middles, moves []float64
	for n := range 100 {
		path := res.Draw(n)[0]
		middles = append(middles, path[415])
		moves = append(moves, path[416]-path[415])
	}
	spread := stat.StdDev(middles, nil)
	if ratio := spread / res.Stderr[0][415]; ratio < 0.7 || ratio > 1.4 || stat.StdDev(moves, nil) > 0.7*spread {
		t.Errorf("the draws vary by %v, and move by %v; the standard error is %v", spread, stat.StdDev(moves, nil), res.Stderr[0][415])
	}
	if !sameCells(res.Draw(3), res.Draw(3)) {
		t.Error("a draw cannot be repeated")
	}
}

func checkOddSeries(t *testing.T, first, end uint64) {
	for seed := first; seed < end; seed++ {
		rng := rand.New(rand.NewPCG(seed, 51))
		timed := func(rows int) *problem.Timeline {
			line := &problem.Timeline{}
			for i := range rows {
				if seed%3 > 0 {
					line.Times = append(line.Times, float64(i)+float64(seed%3-1)*100*rng.NormFloat64())
				}
				if seed%4 == 0 {
					line.Units = append(line.Units, rng.Int32N(2))
					line.UnitNames = []string{"a", "b", "unused"}
				}
			}
			return line
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkOddTable(t, rng, timed) })
	}
}

func TestDegenerateSeriesAreFilledWithFiniteValues(t *testing.T) { checkOddSeries(t, 0, 24) }

func TestManyDegenerateSeriesAreFilledWithFiniteValues(t *testing.T) {
	long.Test(t, "it fits hundreds of series")
	checkOddSeries(t, 24, 400)
}

func TestASeriesOfAFewRowsIsInterpolated(t *testing.T) {
	for others := range 4 {
		rng := rand.New(rand.NewPCG(9, 50))
		table := hourly(6, 1+others, rng)
		table.Columns[0].Values = []float64{50, 52, 94, math.NaN(), 94, 60}
		if fill := fitSeries(t, table, TableOptions{}).Filled[0][3]; math.Abs(fill-94) > 1e-6 {
			t.Errorf("beside %d other sensors, the blank between two readings of 94 is filled with %v", others, fill)
		}
	}
}
