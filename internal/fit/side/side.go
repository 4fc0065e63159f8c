// Package side holds the terms that the parts of a fit share. A matrix has two
// sides, its rows and its columns, and a line is one row or one column.
package side

import (
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// An ID names a side. Each part of a fit indexes its state by it.
type ID int

// The two sides. For a PSD matrix, each part keeps one state under both names.
const (
	Rows ID = iota
	Cols
)

// Other returns the opposite side.
func (id ID) Other() ID { return 1 - id }

// String returns the name under which a checkpoint stores the side.
func (id ID) String() string {
	if id == Rows {
		return "rows"
	}
	return "cols"
}

// Distinct lists the sides that have a state of their own.
func Distinct(psd bool) []ID {
	if psd {
		return []ID{Rows}
	}
	return []ID{Rows, Cols}
}

// A Layout groups the entries by the lines of one side.
//
// On a cluster each process holds a run of the rows with their entries, and so a
// part of every column.
type Layout struct {
	*sparse.Pattern
	// Across holds the other lines of this side, and Split holds the other entries
	// of these lines. Either is nil if there are none.
	Across, Split *cluster.Group
	// Counts holds the number of entries of each line, in all processes.
	Counts []int32
	// Used lists the lines in this process that have an entry.
	Used []int32
	// Lines counts the lines that have an entry, and Entries their entries, in all processes.
	Lines, Entries float64
}

// NewLayout counts the entries of a pattern. Every process must call it.
func NewLayout(pattern *sparse.Pattern, across, split *cluster.Group) *Layout {
	l := &Layout{Pattern: pattern, Across: across, Split: split, Counts: make([]int32, pattern.Rows())}
	for i := range l.Counts {
		l.Counts[i] = int32(pattern.Count(i))
	}
	for i, count := range cluster.Sum(split, l.Counts) {
		if count > 0 {
			l.Used = append(l.Used, int32(i))
			l.Entries += float64(count)
		}
	}
	l.Lines = l.Total(float64(len(l.Used)))
	l.Entries = l.Total(l.Entries)
	return l
}

// Total turns a sum over the lines in this process into a sum over all lines.
func (l *Layout) Total(x float64) float64 { return cluster.Total(l.Across, x) }

// A Shape says what each line solves for. Its unknowns are x = (f, o): Rank factors
// and, if there are Offsets, an offset. They are stored as z = (f, 1, o), with o = 0
// if there are no offsets.
type Shape struct {
	Rank    int
	Offsets bool
}

// Unknowns returns the length of x.
func (s Shape) Unknowns() int {
	if s.Offsets {
		return s.Rank + 1
	}
	return s.Rank
}

// Width returns the length of z.
func (s Shape) Width() int { return s.Rank + 2 }

// OneSlot returns where the constant 1 stands in z.
func (s Shape) OneSlot() int { return s.Rank }

// OffsetSlot returns where the offset stands in z.
func (s Shape) OffsetSlot() int { return s.Rank + 1 }

// Slot returns where unknown a stands in z.
func (s Shape) Slot(a int) int {
	if a == s.Rank {
		return a + 1
	}
	return a
}

// A Note is what a pooled fit needs to know of an entry's other line besides its
// mean. The two numbers stand together so that one cache miss fetches both.
type Note[T simd.Float] struct {
	// Precision multiplies the noise precision of the line's entries.
	Precision T
	// Scale multiplies the covariance that the lines of its side share.
	Scale T
}
