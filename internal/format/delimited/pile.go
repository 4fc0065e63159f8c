package delimited

import (
	"runtime/debug"

	"github.com/lowrank/lowrank/internal/machine/mem"
)

// A pile gathers an array whose length is not known, without the copies that append makes.
type pile[T int32 | float64] struct {
	parts  [][]T // all but the last are full
	length int
}

// add appends x. expected is a guess at the final length; if the first guess is enough, nothing is ever moved.
func (p *pile[T]) add(x []T, expected int) {
	for len(x) > 0 {
		last := len(p.parts) - 1
		if last < 0 || len(p.parts[last]) == cap(p.parts[last]) {
			p.parts = append(p.parts, mem.Make[T](max(len(x), expected-p.length))[:0])
			last++
		}
		n := min(len(x), cap(p.parts[last])-len(p.parts[last]))
		p.parts[last] = append(p.parts[last], x[:n]...)
		p.length += n
		x = x[n:]
	}
}

// join returns the array and empties the pile. The memory of large parts goes back
// to the system at once, so that only one array is ever held twice.
func (p *pile[T]) join() (all []T) {
	const large = 1 << 22
	if len(p.parts) == 1 {
		all = p.parts[0][:p.length:p.length]
	} else if p.length > 0 {
		all = mem.Make[T](p.length)[:0]
		for _, part := range p.parts {
			all = append(all, part...)
		}
		p.parts = nil
		if p.length > large {
			debug.FreeOSMemory()
		}
	}
	*p = pile[T]{}
	return all
}
