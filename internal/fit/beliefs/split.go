package beliefs

import (
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// On a cluster each process holds a run of rows with their entries, and the belief of every
// column. So a row is solved where it lies, and a column's normal equations are the sum of
// every process's terms.

// lineSums holds the sums of a run of lines over all processes. The zero value holds none.
type lineSums[T simd.Float] struct {
	sums          []T
	first, length int
}

// of returns the sums of line i, or nil.
func (l lineSums[T]) of(i int) []T {
	if l.sums == nil {
		return nil
	}
	return l.sums[(i-l.first)*l.length:][:l.length]
}

// updateSplit is Update for a side whose lines have entries in every process. Each process
// adds up and solves an even part of the lines, then tells the others.
func (b *Beliefs[T]) updateSplit(u *update[T]) {
	const grain = 32
	s := u.own
	g := s.Split
	length := b.store.sumsLength()

	// One half of the outbox is for this process's lines, and the other for each other's in turn.
	half := (s.Rows()/g.Size() + 1) * length
	if len(b.outbox) != 2*half {
		b.outbox = simd.Aligned[T](2 * half)
	}
	termsFor := func(process int) []T {
		from, to := g.Part(s.Rows(), process)
		out := b.outbox[:(to-from)*length]
		if process == g.Rank() {
			out = b.outbox[half:][:len(out)]
		}
		par.Range(b.data.Threads, to-from, grain, func(worker, lo, hi int) {
			for k := lo; k < hi; k++ {
				b.store.writeSums(b.work[worker], u, from+k, out[k*length:][:length])
			}
		})
		return out
	}
	sums := termsFor(g.Rank())
	cluster.Reduce(g, sums, termsFor)

	first, end := g.Part(s.Rows(), g.Rank())
	b.store.solveLines(u, first, end, lineSums[T]{sums: sums, first: first, length: length})
	b.store.spreadCovariances(s)
	spread(g, s.Rows(), s.mean)
	spread(g, s.Rows(), u.noise.Misfit)
	spread(g, s.Rows(), u.noise.Trusted)
	spread(g, s.Rows(), s.variance)
}

// spread completes a table of which each process has set its part of the lines.
func spread[T cluster.Number](g *cluster.Group, count int, table []T) {
	width := len(table) / count
	cluster.Spread(g, func(process int) []T {
		lo, hi := g.Part(count, process)
		return table[lo*width : hi*width]
	})
}
