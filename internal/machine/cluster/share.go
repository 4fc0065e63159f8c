package cluster

import (
	"encoding/binary"
	"runtime/debug"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Share says which of a matrix's entries a process holds: all those of a run of rows.
type Share struct {
	*Group
	// FirstRow is the whole matrix's number for this process's row 0.
	FirstRow int
	// Rows and Entries count those of the whole matrix.
	Rows, Entries int
	// Places holds each entry's place in the whole list, unless there is one process.
	Places Places
}

// Place returns the place of entry k in the whole list.
func (s Share) Place(k int) int {
	if s.Group == nil {
		return k
	}
	return s.Places.at(k)
}

// Find is the inverse of Place. It reports whether this process holds the entry.
func (s Share) Find(place int) (k int, held bool) {
	if s.Group == nil {
		return place, true
	}
	return s.Places.find(place)
}

// Fetch returns value(k) for the entries at the given places, from whichever process holds each.
func (s Share) Fetch(places []int, value func(k int) float64) []float64 {
	x := make([]float64, len(places))
	for n, place := range places {
		if k, held := s.Find(place); held {
			x[n] = value(k)
		}
	}
	return Sum(s.Group, x)
}

// Sample is stats.Sample of the whole list of values.
func (s Share) Sample(values []float64) []float64 {
	return s.Fetch(stats.SamplePlaces(s.Entries), func(k int) float64 { return values[k] })
}

// Names returns the names of all processes in order of first appearance, and renumbers
// this one's indices to match.
func (g *Group) Names(own []string, indices ...[]int32) (all []string) {
	if g == nil {
		return own
	}
	var packed []byte
	for _, name := range own {
		packed = append(binary.AppendUvarint(packed, uint64(len(name))), name...)
	}
	place := map[string]int32{}
	for rest := All(g, packed); len(rest) > 0; {
		length, used := binary.Uvarint(rest)
		name := rest[used:][:length]
		if _, seen := place[string(name)]; !seen {
			all = append(all, string(name))
			place[all[len(all)-1]] = int32(len(all) - 1)
		}
		rest = rest[used+len(name):]
	}
	renumbered := make([]int32, len(own))
	for i, name := range own {
		renumbered[i] = place[name]
	}
	for _, index := range indices {
		for k, i := range index {
			index[k] = renumbered[i]
		}
	}
	return all
}

// Move sends each item k of x to process owner[k]. x becomes those that came here, in
// the order of the processes and then of k.
func Move[T Number](g *Group, owner []int32, x *[]T) {
	counts := make([]int, g.Size())
	for _, p := range owner {
		counts[p]++
	}
	start := make([]int, g.Size()+1)
	for p, n := range Exchange(g, func(p int) []int { return counts[p : p+1] }) {
		start[p+1] = start[p] + n[0]
	}
	here := make([]T, start[g.Size()])
	pick := func(out []T, p int) []T {
		for k, to := range owner {
			if int(to) == p {
				out = append(out, (*x)[k])
			}
		}
		return out
	}
	pick(here[start[g.Rank()]:][:0], g.Rank())
	counts[g.Rank()] = 0
	out := make([]T, 0, slices.Max(counts))
	g.eachPeer(func(to, from int) { swap(g, to, pick(out, to), from, here[start[from]:start[from+1]]) })
	*x = here
	if len(owner) > 1<<18 {
		debug.FreeOSMemory() // Otherwise the old copies would set the peak of memory.
	}
}
