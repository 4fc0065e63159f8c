package complete

import (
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
