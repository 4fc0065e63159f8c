package complete

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/problem"
)

func TestALoadedSeriesPredictsTheFillsOfItsTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 52))
	recorded := withBlanks(panelOf(hourly(200, 4, rng)), 0.2, rng)
	res := fitSeries(t, recorded, TableOptions{Stderr: true})
	loaded := reloaded(t, res.Model)
	for j, c := range recorded.Columns {
		for _, i := range blankRows(c) {
			want := Prediction{res.Filled[j][i], res.Stderr[j][i], true}
			pair := &Data{Rows: recorded.Rows, Cols: []string{c.Name}, Row: []int32{int32(i)}, Col: []int32{0}}
			if got := loaded.Predict(recorded.Rows[i], c.Name); got != want || loaded.PredictAll(pair, 1)[0] != want {
				t.Fatalf("row %d of %s is %+v, want %+v", i, c.Name, got, want)
			}
			if !slices.Contains(loaded.Top(recorded.Rows[i], 2), c.Name) {
				t.Fatalf("the blank in row %d of %s is not ranked", i, c.Name)
			}
		}
	}
	if p := loaded.Predict("unknown", "a"); p.Known || math.Abs(p.Value-55) > 5 || !loaded.IsSeries() {
		t.Errorf("an unknown row is %+v", p)
	}
}

func fillNew(t *testing.T, m *Model, table *problem.Table) [][]float64 {
	t.Helper()
	res, err := m.FillTable(table, TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return res.Filled
}

func TestNewRowsGoOnFromTheLastOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 52))
	truth := hourly(700, 3, rng)
	recorded := withBlanks(truth, 0.3, rng)
	m := fitSeries(t, rowsOf(recorded, span(0, 600)), TableOptions{}).Model
	var misses []float64
	for i := 600; i < 700; i++ {
		next := rowsOf(recorded, []int{i})
		filled := fillNew(t, m, next)
		if i%2 == 0 {
			next.Timeline = nil
		}
		if _, err := m.AddTable(next, 1); err != nil {
			t.Fatal(err)
		}
		for j, c := range next.Columns {
			if isGiven(c.Values[0]) {
				continue
			}
			added, saved := m.Value(next.Rows[0], c.Name), reloaded(t, m).Value(next.Rows[0], c.Name)
			if added != filled[j][0] || math.Abs(saved-added) > 0.15 { // The engine solves only to a part of the error.
				t.Fatalf("row %d is filled as %v, added as %v and saved as %v", i, filled[j][0], added, saved)
			}
			misses = append(misses, added-truth.Columns[j].Values[i])
		}
		if i%3 == 0 {
			m = reloaded(t, m)
		}
	}
	// A step of the walk is 0.5, and some blanks follow others.
	if miss := floats.Norm(misses, 2) / math.Sqrt(float64(len(misses))); miss > 0.8 {
		t.Errorf("the error is %v", miss)
	}
}

func TestNewRowsAreSmoothedWithOnlyTheEndOfALongHistory(t *testing.T) {
	table := hourly(6000, 1, rand.New(rand.NewPCG(3, 52)))
	m := reloaded(t, fitSeries(t, rowsOf(table, span(0, 5990)), TableOptions{}).Model)
	if _, err := m.AddTable(rowsOf(table, span(5990, 6000)), 1); err != nil {
		t.Fatal(err)
	}
	if steps, want := len(m.table.moment(5999).layout.Clock), m.table.Series.Engine.Context()+10; steps != min(want, 6000) {
		t.Errorf("%d steps are smoothed, want %d", steps, want)
	}
}

func TestNewRowsBeforeAndAmongTheKnownOnesAreFilledInTheirPlace(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 52))
	truth := hourly(800, 3, rng)
	recorded := withBlanks(truth, 0.2, rng)
	known := rowsOf(recorded, slices.Concat(span(50, 400), span(450, 800)))
	res := fitSeries(t, known, TableOptions{})
	for _, rows := range [][]int{span(0, 50), span(400, 450)} {
		fresh := rowsOf(recorded, rows)
		if miss := fillError(fillNew(t, res.Model, fresh), fresh, rowsOf(truth, rows)); miss > 0.6 {
			t.Errorf("from row %d the error is %v", rows[0], miss)
		}
	}
	if !sameCells(fillNew(t, res.Model, known), res.Filled) {
		t.Error("the model's own rows are filled otherwise than by the fit")
	}
}

func TestNewRowsThatCannotBePlacedAreRefusedAndChangeNothing(t *testing.T) {
	panel := panelOf(hourly(200, 4, rand.New(rand.NewPCG(5, 52))))
	m := fitSeries(t, panel, TableOptions{}).Model
	before := fileOf(t, m)
	for cause, spoil := range map[string]func(*problem.Table){
		"already has a row":  func(t *problem.Table) { t.Rows[0] = panel.Rows[0] },
		"must name its unit": func(t *problem.Table) { t.Timeline = nil },
		`no unit "other"`:    func(t *problem.Table) { t.Timeline.UnitNames = []string{"other"} },
		"give them dates":    func(t *problem.Table) { t.Timeline.Dated = false },
	} {
		fresh := rowsOf(panel, []int{0})
		fresh.Rows[0] = "new"
		spoil(fresh)
		if _, err := m.AddTable(fresh, 1); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, want %q", err, cause)
		}
	}
	if !slices.Equal(fileOf(t, m), before) {
		t.Error("the model has changed")
	}
}

// smallSeries is a panel of daytime readings, with a column of words.
func smallSeries() *problem.Table {
	rng := rand.New(rand.NewPCG(6, 52))
	daytime := slices.DeleteFunc(span(0, 120), func(i int) bool { return i%24 < 8 })
	table := panelOf(rowsOf(hourly(120, 4, rng), daytime))
	table.Columns[1].Levels = []string{"off", "on"}
	for i := range table.Columns[1].Values {
		table.Columns[1].Values[i] = float64(i / 13 % 2)
	}
	return withBlanks(table, 0.1, rng)
}

func FuzzSeriesModel(f *testing.F) {
	table := smallSeries()
	file := fileOf(f, fitSeries(f, table, TableOptions{}).Model)
	f.Add(file[:len(file)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) { useModelFile(t, body, table) })
}

func TestADamagedSeriesWithARightChecksumIsRefusedOrUsable(t *testing.T) {
	table := smallSeries()
	file := fileOf(t, fitSeries(t, table, TableOptions{}).Model)
	rng := rand.New(rand.NewPCG(7, 52))
	for range 300 {
		body := slices.Clone(file[:len(file)-crc32.Size])
		at := rng.IntN(len(body))
		if isDigit := '0' <= body[at] && body[at] <= '9'; isDigit {
			body[at] = byte('0' + rng.IntN(10))
		} else {
			body[at] = byte(rng.IntN(256))
		}
		useModelFile(t, body, table)
	}
}
