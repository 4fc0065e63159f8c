// Package named holds the arrays that cross the C library's boundary, each under a name.
package named

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// Inputs are the arrays given to a job. The job takes each out by name. The first fault
// is kept for Err, and whatever is taken after it may be empty, so a job can take all
// its inputs before it looks.
type Inputs struct {
	job    string
	arrays map[string]Array // Those not yet taken.
	fault  error
}

// NewInputs returns the inputs of the named job, which then owns arrays.
func NewInputs(job string, arrays map[string]Array) *Inputs { return &Inputs{job: job, arrays: arrays} }

// Fail notes err, unless it is nil or there has been a fault before.
func (in *Inputs) Fail(err error) {
	if in.fault == nil {
		in.fault = err
	}
}

// Failf is Fail for a fault in the data.
func (in *Inputs) Failf(format string, args ...any) { in.Fail(fmt.Errorf(format, args...)) }

// Err returns the first fault so far.
func (in *Inputs) Err() error { return in.fault }

// Done returns the first fault, or else refuses an input that was not taken.
func (in *Inputs) Done() error {
	if len(in.arrays) > 0 {
		first := slices.Min(slices.Collect(maps.Keys(in.arrays)))
		in.Fail(option.Usagef("%s has no use for the input %q", in.job, first))
	}
	return in.fault
}

// Has reports whether an input is given and not yet taken.
func (in *Inputs) Has(name string) bool {
	_, ok := in.arrays[name]
	return ok
}

// Shape returns the shape of an input that is not yet taken, or nil.
func (in *Inputs) Shape(name string) []int { return in.arrays[name].Shape }

// Flatten turns a stack of matrices or pictures into a table with a row for each.
func (in *Inputs) Flatten(name string) {
	a := in.arrays[name]
	width := 1
	for _, n := range a.Shape[1:] {
		width *= n
	}
	a.Shape = []int{a.Shape[0], width}
	in.arrays[name] = a
}

// Take takes an input that has from minDims to maxDims dimensions. If that is a
// fault, the data is empty and the shape is all zeros.
func Take[T Element](in *Inputs, name string, minDims, maxDims int) (data []T, shape []int) {
	a, ok := in.arrays[name]
	delete(in.arrays, name)
	switch {
	case !ok:
		in.Fail(option.Usagef("%s needs the input %q", in.job, name))
	case a.Type != typeOf[T]():
		in.Fail(option.Usagef("%s must be %v, but is %v", name, typeOf[T](), a.Type))
	case minDims == maxDims && len(a.Shape) != minDims:
		in.Failf("%s must have %s, but its shape is %v", name, text.Count(minDims, "dimension"), a.Shape)
	case len(a.Shape) < minDims || len(a.Shape) > maxDims:
		in.Failf("%s must have from %d to %d dimensions, but its shape is %v", name, minDims, maxDims, a.Shape)
	default:
		return Elements[T](a), a.Shape
	}
	return nil, make([]int, minDims)
}

// AnyLength lets a vector have any number of elements.
const AnyLength = -1

// Vector takes an input of one dimension with n elements.
func Vector[T Element](in *Inputs, name string, n int) []T {
	data, _ := Take[T](in, name, 1, 1)
	if n != AnyLength && len(data) != n {
		in.Failf("%s must have %s, but has %d", name, text.Count(n, "element"), len(data))
	}
	return data
}

// Indices takes a vector of n numbers from first up to, but not including, end.
func (in *Inputs) Indices(name string, n, first, end int) []int32 {
	indices := Vector[int32](in, name, n)
	for k, i := range indices {
		if int(i) < first || int(i) >= end {
			in.Failf("%s[%d] is %d, but must be from %d to %d", name, k, i, first, end-1)
			break
		}
	}
	return indices
}

// Pairs takes name.row and name.col, which are indices below end.
func (in *Inputs) Pairs(name string, end int) (a, b []int32) {
	a = in.Indices(name+".row", AnyLength, 0, end)
	return a, in.Indices(name+".col", len(a), 0, end)
}

// Words takes n strings, each ended by a zero byte. It returns nil if the input is absent.
func (in *Inputs) Words(name string, n int) []string {
	if !in.Has(name) {
		return nil
	}
	words := strings.Split(string(Vector[byte](in, name, AnyLength)), "\x00")
	last := len(words) - 1
	if last != n || words[last] != "" {
		in.Failf("%s must have %s, but has %d ended by a zero byte", name, text.Count(n, "string"), last)
		return nil
	}
	return words[:n]
}

// Names takes n names. If the input is absent, it makes them by counting from zero.
func (in *Inputs) Names(name string, n int) []string {
	const bytesEach = 100 // A name and its entry in a map take about this much.
	names := in.Words(name, n)
	in.Fail(mem.Check(text.Count(n, "name"), bytesEach*float64(n)))
	if names != nil || in.fault != nil {
		return names
	}
	names = make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}
