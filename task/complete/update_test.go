package complete

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

// split returns the entries of d that pass keep, and the others. Each part names only its own rows and columns.
func split(d *Data, keep func(k int) bool) (kept, others *Data) {
	part := func(wanted bool) *Data {
		p := &Data{}
		rows, cols := map[string]int32{}, map[string]int32{}
		place := func(index map[string]int32, names *[]string, name string) int32 {
			if _, ok := index[name]; !ok {
				index[name] = int32(len(*names))
				*names = append(*names, name)
			}
			return index[name]
		}
		for k, x := range d.Values {
			if keep(k) == wanted {
				p.add(place(rows, &p.Rows, d.Rows[d.Row[k]]), place(cols, &p.Cols, d.Cols[d.Col[k]]), x)
			}
		}
		return p
	}
	return part(true), part(false)
}

func TestTwoMoreRatingsForEveryUserComeCloseToARefit(t *testing.T) {
	all, test := readRatings(t, "u1.base"), readRatings(t, "u1.test")
	later := map[int]bool{}
	taken := make([]int, len(all.Rows))
	for n := range all.Values {
		k := n * 7919 % len(all.Values)
		if taken[all.Row[k]] < 2 {
			taken[all.Row[k]]++
			later[k] = true
		}
	}
	fresh, early := split(all, func(k int) bool { return later[k] })
	m := fit(t, early, Options{}).Model
	before, _ := score(t, m, test)
	if _, err := m.Update(fresh, 0); err != nil {
		t.Fatal(err)
	}
	after, coverage := score(t, m, test)
	refit, _ := score(t, fit(t, all, Options{}).Model, test)
	t.Logf("RMSE %.4f before, %.4f updated, %.4f refitted; coverage %.3f", before, after, refit, coverage)
	if after > refit+0.003 || before-after < (before-refit)/2 || coverage < 0.93 {
		t.Fail()
	}
}

func bytesOf(t *testing.T, m *Model) []byte {
	var saved bytes.Buffer
	if err := m.Save(&saved); err != nil {
		t.Fatal(err)
	}
	return saved.Bytes()
}

func TestAnUpdateOfKnownAndNewLinesComesCloseToARefit(t *testing.T) {
	in := dirty.Draw()
	all := dataOf(in)
	// The last rows and columns come later, and so does a third of the rest.
	fresh, early := split(all, func(k int) bool { return all.Row[k] >= 110 || all.Col[k] >= 72 || k%3 == 0 })
	for _, name := range []string{"als", "newton"} {
		var o Options
		o.Method = name
		m := fit(t, early, o).Model
		stderr := m.Predict("0", "0").Stderr
		updated, err := m.Update(fresh, 0)
		if err != nil || len(updated.NewRows) != 10 || len(updated.NewCols) != 8 || updated.Repeats != 0 {
			t.Fatal(updated, err)
		}
		if m, err = Load(bytes.NewReader(bytesOf(t, m))); err != nil {
			t.Fatal(err)
		}
		after, _ := in.Error(valueAt(m))
		refitted := fit(t, all, o).Model
		refit, _ := in.Error(valueAt(refitted))
		t.Logf("%s: RMSE %.4f updated, %.4f refitted", name, after, refit)
		if after > 1.3*refit || m.Predict("0", "0").Stderr >= stderr {
			t.Fail()
		}
		if got, want := m.Top("0", 80), refitted.Top("0", 80); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: the unseen columns are %v, not %v", name, got, want)
		}
	}
}

func TestAFoldedRowKeepsItsHistoryAndLeavesTheModelAlone(t *testing.T) {
	d := dataOf(dirty.Draw())
	m := fit(t, d, Options{}).Model
	before := bytesOf(t, m)
	unseen := m.Top("3", 80)
	seen := d.Cols[d.Col[slices.Index(d.Row, 3)]]
	more := &Data{Rows: []string{"3"}, Cols: []string{unseen[0], seen, "new"}, Row: []int32{0, 0, 0}, Col: []int32{0, 1, 2},
		Values: []float64{m.Value("3", unseen[0]), m.Value("3", seen), 1}}
	folded, updated, err := m.FoldInWithHistory(more, 0)
	if err != nil || updated.Repeats != 1 || len(updated.NewRows) != 0 || !slices.Equal(updated.NewCols, []string{"new"}) {
		t.Fatal(updated, err)
	}
	if top := folded.Top("3", 80); len(top) != len(unseen)-1 || slices.Contains(top, unseen[0]) {
		t.Errorf("the unseen columns are %v", top)
	}
	for _, col := range unseen {
		if miss := folded.Value("3", col) - m.Value("3", col); math.Abs(miss) > 0.01 {
			t.Errorf("values that were expected moved column %s by %.3f", col, miss)
		}
	}
	if _, err := folded.Update(more, 0); err != nil || !bytes.Equal(before, bytesOf(t, m)) {
		t.Errorf("the model has changed, or the error is %v", err)
	}
	more.Cols[2] = seen
	if _, err := m.Update(more, 0); err == nil || !bytes.Equal(before, bytesOf(t, m)) {
		t.Errorf("a repeated name changed the model, or gave the error %v", err)
	}
}

func TestALowRankTableTakesNewValuesOfAKnownRowWithinItsBounds(t *testing.T) {
	in := dirty.Draw()
	all := dataOf(in)
	fresh, early := split(all, func(k int) bool { return all.Row[k] == 119 || all.Row[k] == 5 && k%8 > 0 })
	table, _ := early.table()
	more, _ := fresh.table()
	res, err := FitTable(t.Context(), table, TableOptions{LowRank: true, Bounds: map[string][2]float64{"0": {50, 60}}})
	if err != nil {
		t.Fatal(err)
	}
	updated, err := res.UpdateTable(more, 0)
	if err != nil || !slices.Equal(updated.NewRows, []string{"119"}) {
		t.Fatal(updated, err)
	}
	m, err := Load(bytes.NewReader(bytesOf(t, res.Model)))
	if err != nil {
		t.Fatal(err)
	}
	for _, i := range []int{5, 119} {
		for j := 1; j < in.Cols; j++ {
			if miss := valueAt(m)(i, j) - in.At(i, j); math.Abs(miss) > 0.3 {
				t.Errorf("entry (%d, %d) is off by %.2f", i, j, miss)
			}
		}
	}
	if bounded := m.Value("5", "0"); bounded != 50 {
		t.Errorf("a prediction of %v ignores the bounds", bounded)
	}
}
