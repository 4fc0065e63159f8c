package complete

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

func fileOf(t testing.TB, m *Model) []byte {
	var file bytes.Buffer
	if err := m.Save(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func reloaded(t testing.TB, m *Model) *Model {
	loaded, err := Load(bytes.NewReader(fileOf(t, m)))
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestALoadedModelPredictsTheFillsOfItsTable(t *testing.T) {
	res, recorded, _ := fittedOrchard(t)
	loaded := reloaded(t, res.Model)
	for j, c := range recorded.Columns {
		if !slices.Equal(loaded.Levels(c.Name), c.Levels) {
			t.Errorf("%s has the levels %v", c.Name, loaded.Levels(c.Name))
		}
		for _, i := range blankRows(c) {
			want := Prediction{res.Filled[j][i], res.Stderr[j][i], true}
			if got := loaded.Predict(recorded.Rows[i], c.Name); got != want {
				t.Fatalf("%s of %s is %v, want %v", c.Name, recorded.Rows[i], got, want)
			}
		}
	}
}

func TestNewRowsAreMatchedByNameAndFilledAlone(t *testing.T) {
	res, _, _ := fittedOrchard(t)
	fresh, truth := orchard(90, 20)
	want, err := res.FillTable(fresh, TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if got := relativeError(want.Filled, fresh, truth); !(got < 0.55) {
		t.Errorf("the error is %v of the means'", got)
	}

	// The same rows come again, one at a time, with the columns and the words in reverse order.
	for i := range fresh.Rows {
		single := &problem.Table{}
		for _, c := range slices.Backward(fresh.Columns) {
			c.Values = []float64{c.Values[i]}
			if c.Levels != nil {
				c.Levels = slices.Clone(c.Levels)
				slices.Reverse(c.Levels)
				c.Values[0] = float64(len(c.Levels)-1) - c.Values[0]
			}
			single.Columns = append(single.Columns, c)
		}
		got, err := res.FillTable(single, TableOptions{})
		if err != nil {
			t.Fatal(err)
		}
		for j, c := range fresh.Columns {
			x := got.Filled[len(fresh.Columns)-1-j][0]
			if c.Levels != nil {
				x = float64(len(c.Levels)-1) - x
			}
			if x != want.Filled[j][i] {
				t.Fatalf("%s of row %d is %v alone, and %v among the others", c.Name, i, x, want.Filled[j][i])
			}
		}
	}
}

func TestEveryWayToTakeInRowsPredictsAsFillTableDoes(t *testing.T) {
	res, _, _ := fittedOrchard(t)
	fresh, _ := orchard(20, 21)
	fresh.Columns = fresh.Columns[healthColumn:] // A list holds only numbers.
	list := &Data{Rows: fresh.Rows}
	for j, c := range fresh.Columns {
		list.Cols = append(list.Cols, c.Name)
		for i, x := range c.Values {
			if isGiven(x) {
				list.add(int32(i), int32(j), x)
			}
		}
	}
	must := func(_ []string, err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	want, err := res.FillTable(fresh, TableOptions{})
	must(nil, err)
	folded, _, err := res.FoldIn(list, 1)
	must(nil, err)
	withTable, withRows := reloaded(t, res.Model), reloaded(t, res.Model)
	must(withTable.AddTable(fresh, 1))
	must(withRows.AddRows(list, 1))
	for way, m := range map[string]*Model{"FoldIn": folded, "AddTable": withTable, "AddRows": withRows, "Load": reloaded(t, withTable)} {
		for j, c := range fresh.Columns {
			for _, i := range blankRows(c) {
				if got := m.Value(fresh.Rows[i], c.Name); got != want.Filled[j][i] {
					t.Fatalf("%s predicts %v for %s of row %d, want %v", way, got, c.Name, i, want.Filled[j][i])
				}
			}
		}
	}
	if _, err := withTable.AddTable(fresh, 1); err == nil {
		t.Error("the same rows are added twice")
	}
}

func TestTopRanksTheBlankNumbersOfARow(t *testing.T) {
	res, recorded, _ := fittedOrchard(t)
	for i, row := range recorded.Rows {
		var want []string
		var fills []float64
		for j, c := range recorded.Columns {
			if c.Levels == nil && math.IsNaN(c.Values[i]) {
				at, _ := slices.BinarySearch(fills, -res.Filled[j][i])
				fills = slices.Insert(fills, at, -res.Filled[j][i])
				want = slices.Insert(want, at, c.Name)
			}
		}
		if got := res.Top(row, 2); !slices.Equal(got, want[:min(2, len(want))]) {
			t.Fatalf("the top of %s is %v, and its blanks are %v", row, got, want)
		}
	}
}

func TestTheFactorsOfAMixedTableRebuildItsNumbers(t *testing.T) {
	recorded, truth := orchard(120, 22)
	res := fitTable(t, recorded, TableOptions{})
	rows, cols := res.Factors()
	rowNames, colNames := res.FactorNames()
	if !slices.Equal(rowNames, recorded.Rows) || len(colNames) != planted.OrchardCols-healthColumn || cols.Rows != len(colNames) {
		t.Fatalf("the factors have %d rows and the columns %v", len(rowNames), colNames)
	}
	rank := rows.Rank - 1
	v := cols.Row(slices.Index(colNames, "girth_cm"))
	var rebuilt []float64
	for i := range rows.Rows {
		u := rows.Row(i)
		rebuilt = append(rebuilt, floats.Dot(u[:rank], v[:rank])+u[rank]+v[rank])
	}
	if explained := stat.RSquaredFrom(rebuilt, truth.Columns[girthColumn].Values, nil); !(explained > 0.8) {
		t.Errorf("the factors explain %v of the girths", explained)
	}
}

func FuzzTableModel(f *testing.F) {
	mixed, _ := orchard(12, 23)
	mixed.Columns = slices.Delete(mixed.Columns, 1, healthColumn)[:4]
	mixed.Columns[3].Values[0] = 30
	mixed.Columns[3].Censored = []problem.Censoring{{Row: 0}}
	for _, o := range []TableOptions{{}, {LowRank: true, Bounds: map[string][2]float64{"girth_cm": {0, 200}}}} {
		file := fileOf(f, fitTable(f, mixed, o).Model)
		f.Add(file[:len(file)-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) { useModelFile(t, body, mixed) })
}

// useModelFile seals a body with its checksum, which random changes would never pass. If it then loads, it must predict and fill.
func useModelFile(t *testing.T, body []byte, fresh *problem.Table) {
	sealed := binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
	m, err := Load(bytes.NewReader(sealed))
	if err != nil {
		return
	}
	info := m.Info()
	for _, row := range []string{info.Rows[0], info.Rows[len(info.Rows)-1], "unknown"} {
		m.Top(row, 2)
		for _, col := range append(slices.Clone(info.Cols), "unknown") {
			p := m.Predict(row, col)
			if levels := m.Levels(col); levels != nil && !(0 <= p.Value && p.Value < float64(len(levels))) {
				t.Fatalf("%v is none of %d levels", p.Value, len(levels))
			}
		}
	}
	o := TableOptions{Stderr: true, Round: true, ReplaceOutliers: true}
	o.Threads = 1
	if res, err := m.FillTable(fresh, o); err == nil && len(res.Draw(0)) != len(fresh.Columns) {
		t.Fatal("a draw has other columns than its table")
	}
}
