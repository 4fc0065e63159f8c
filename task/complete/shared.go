package complete

import (
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// On a cluster, Fit gets in each process all the names and one run of the entries, in
// the order of the processes. Only the root gets a Result.

// inOrder describes entries that are still as Fit got them.
func inOrder(g *cluster.Group, d *Data) cluster.Share {
	s := cluster.Share{Group: g, Rows: len(d.Rows), Entries: cluster.Total(g, len(d.Values))}
	if first := g.Before(len(d.Values)); g != nil {
		s.Places = cluster.Run(first, len(d.Values))
	}
	return s
}

// dealRows moves d's entries so that each process holds a run of whole rows, with about
// as many entries as the others. d then names only those rows.
func dealRows(s cluster.Share, d *Data) (cluster.Share, error) {
	if s.Group == nil {
		return s, nil
	}
	counts := make([]int, len(d.Rows))
	for _, i := range d.Row {
		counts[i]++
	}
	// A process is left only once it has an entry, and in time for each later one to get some.
	rowOwner := make([]int32, len(d.Rows))
	p := 0
	before := 0
	held := 0
	used := len(slices.DeleteFunc(slices.Clone(cluster.Sum(s.Group, counts)), func(n int) bool { return n == 0 }))
	if used < s.Size() {
		return s, fmt.Errorf("%s cannot be shared among %d processes; start fewer", text.Count(used, "row"), s.Size())
	}
	for i, n := range counts {
		if _, quota := s.Part(s.Entries, p); held > 0 && n > 0 && p+1 < s.Size() && (before >= quota || used < s.Size()-p) {
			p, held = p+1, 0
		}
		rowOwner[i] = int32(p)
		before = before + n
		held = held + n
		used = used - min(n, 1)
	}
	owner := make([]int32, len(d.Row))
	for k, i := range d.Row {
		owner[k] = rowOwner[i]
	}
	end, _ := slices.BinarySearch(rowOwner, int32(s.Rank()+1))
	s.FirstRow, _ = slices.BinarySearch(rowOwner, int32(s.Rank()))
	s.Places.Move(s.Group, owner)
	cluster.Move(s.Group, owner, &d.Values)
	cluster.Move(s.Group, owner, &d.Row)
	cluster.Move(s.Group, owner, &d.Col)
	for k := range d.Row {
		d.Row[k] -= int32(s.FirstRow)
	}
	d.Rows = d.Rows[s.FirstRow:end]
	return s, nil
}

// gather makes the root's result whole, and reports whether this is the root. It lets go of d's entries to make room.
func (r *Result) gather(g *cluster.Group, d *Data) (root bool) {
	if g == nil {
		return true
	}
	d.Row, d.Col, d.Values = nil, nil, nil
	debug.FreeOSMemory()
	f, rows := r.file, r.file.Posterior.Rows
	rows.Mean = cluster.Gather(g, rows.Mean)
	rows.Cov = cluster.Gather(g, rows.Cov)
	rows.Noise = cluster.Gather(g, rows.Noise)
	rows.Doubt = cluster.Gather(g, rows.Doubt)
	first := g.Before(len(f.Seen))
	for i := range f.SeenStart {
		f.SeenStart[i] += first
	}
	f.SeenStart = append([]int{0}, cluster.Gather(g, f.SeenStart[1:])...)
	f.Seen = cluster.Gather(g, f.Seen)
	r.Repeats = cluster.Total(g, r.Repeats)
	if f.Range != nil {
		f.Range = []float64{-g.Max(-f.Range[0]), g.Max(f.Range[1])}
	}
	packed := make([]float64, 0, 4*len(r.Outliers))
	for _, o := range r.Outliers {
		packed = append(packed, float64(o.Entry), float64(o.Row), float64(o.Col), o.Given)
	}
	packed = cluster.Gather(g, packed)
	r.Outliers = nil
	debug.FreeOSMemory()
	r.Outliers = slices.Grow([]Outlier(nil), len(packed)/4)
	for x := range slices.Chunk(packed, 4) {
		r.Outliers = append(r.Outliers, Outlier{Entry: int(x[0]), Row: int32(x[1]), Col: int32(x[2]), Given: x[3]})
	}
	return g.Rank() == 0
}
