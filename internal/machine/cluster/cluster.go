// Package cluster lets one solve span several processes.
//
// Every process makes the same calls in the same order. A nil *Group is one process,
// for which each collective is free, so a method is written once for both. Sums are
// taken in a fixed order, and every process gets the very same bits.
package cluster

import (
	"context"
	"errors"
	"slices"
	"unsafe"
)

// A Link joins Size processes of one architecture, of which this is number Rank.
type Link interface {
	Rank() int
	Size() int
	// Swap sends out to process to, while it fills in from process from.
	Swap(to int, out []byte, from int, in []byte)
}

// A Group runs collective operations, in which every process takes part, over a Link.
type Group struct {
	link Link
	// Sent counts the bytes that this process has sent.
	Sent  int
	ended bool
}

// New returns the group of link, or nil if that has one process.
func New(link Link) *Group {
	if link.Size() == 1 {
		return nil
	}
	return &Group{link: link}
}

// Rank returns this process's number. Process 0 is the root, which reports and writes.
func (g *Group) Rank() int {
	if g == nil {
		return 0
	}
	return g.link.Rank()
}

// Size returns the number of processes.
func (g *Group) Size() int {
	if g == nil {
		return 1
	}
	return g.link.Size()
}

// End says that the processes make no more calls together. A context from Together then ends for each on its own.
func (g *Group) End() { g.ended = true }

// Part returns process p's even part of n things.
func (g *Group) Part(n, p int) (lo, hi int) { return n * p / g.Size(), n * (p + 1) / g.Size() }

// A Number can be sent as it lies in memory.
type Number interface {
	byte | int32 | uint32 | int | uint64 | float32 | float64
}

func bytesOf[T Number](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(T(0))))
}

// eachPeer calls do once for each other process. In each call this process sends to one peer and
// receives from another, and the peer that it sends to is receiving from it in the same call.
func (g *Group) eachPeer(do func(to, from int)) {
	for step := 1; step < g.Size(); step++ {
		to := (g.Rank() + step) % g.Size()
		from := (g.Rank() + g.Size() - step) % g.Size()
		do(to, from)
	}
}

func swap[T Number](g *Group, to int, out []T, from int, in []T) {
	g.Sent += len(bytesOf(out))
	g.link.Swap(to, bytesOf(out), from, bytesOf(in))
}

// Exchange sends out(p) to each process p, and returns what each sent to this one.
// It is done with one result of out before it asks for the next.
func Exchange[T Number](g *Group, out func(p int) []T) (in [][]T) {
	in = make([][]T, g.Size())
	g.eachPeer(func(to, from int) {
		mine := out(to)
		length := []int{0}
		swap(g, to, []int{len(mine)}, from, length)
		in[from] = make([]T, length[0])
		swap(g, to, mine, from, in[from])
	})
	in[g.Rank()] = out(g.Rank())
	return in
}

// All returns every process's x, one after another.
func All[T Number](g *Group, x []T) []T {
	if g == nil {
		return x
	}
	return slices.Concat(Exchange(g, func(int) []T { return x })...)
}

// Gather returns every process's x, one after another, to the root. The others get nothing.
func Gather[T Number](g *Group, x []T) []T {
	if g == nil {
		return x
	}
	lengths := All(g, []int{len(x)})
	total := 0
	for _, n := range lengths {
		total += n
	}
	if total == 0 {
		return x // A nil slice stays nil.
	}
	if g.Rank() > 0 {
		swap(g, 0, x, 0, nil)
		return nil
	}
	all := append(make([]T, 0, total), x...)
	for p, n := range lengths[1:] {
		swap(g, p+1, nil, p+1, all[len(all):][:n])
		all = all[:len(all)+n]
	}
	return all
}

// Spread completes an array of which process p has set the part own(p).
func Spread[T Number](g *Group, own func(p int) []T) {
	g.eachPeer(func(to, from int) { swap(g, to, own(g.Rank()), from, own(from)) })
}

// Reduce adds to mine what every other process gives as its term(p) for this one.
func Reduce[T Number](g *Group, mine []T, term func(p int) []T) {
	if g == nil {
		return
	}
	in := make([]T, len(mine))
	g.eachPeer(func(to, from int) {
		swap(g, to, term(to), from, in)
		for k, x := range in {
			mine[k] += x
		}
	})
}

// Sum replaces x by its sum over the processes, and returns it.
func Sum[T Number](g *Group, x []T) []T {
	if g != nil {
		part := func(p int) []T {
			lo, hi := g.Part(len(x), p)
			return x[lo:hi]
		}
		Reduce(g, part(g.Rank()), part)
		Spread(g, part)
	}
	return x
}

// Total returns the sum of x over the processes.
func Total[T Number](g *Group, x T) (sum T) {
	if g == nil {
		return x
	}
	for _, term := range All(g, []T{x}) {
		sum += term
	}
	return sum
}

// Before returns the sum of n over the processes before this one.
func (g *Group) Before(n int) (sum int) {
	for _, term := range All(g, []int{n})[:g.Rank()] {
		sum += term
	}
	return sum
}

// Max returns the largest x of any process.
func (g *Group) Max(x float64) float64 { return slices.Max(All(g, []float64{x})) }

// Any reports whether yes holds in any process.
func (g *Group) Any(yes bool) bool {
	if g == nil {
		return yes
	}
	votes := 0
	if yes {
		votes = 1
	}
	return Total(g, votes) > 0
}

// Agree returns the error of the first process that has one, so that all stop together.
func (g *Group) Agree(err error) error {
	var message []byte
	if err != nil {
		message = []byte(err.Error())
	}
	for p, theirs := range Exchange(g, func(int) []byte { return message }) {
		if p == g.Rank() && err != nil {
			return err
		}
		if len(theirs) > 0 {
			return errors.New(string(theirs))
		}
	}
	return nil
}

// together is a context that ends for all processes at once. Its Err is a collective.
type together struct {
	context.Context
	group *Group
}

func (t together) Err() error {
	if t.group.ended {
		return t.Context.Err()
	}
	if t.group.Any(t.Context.Err() != nil) {
		return context.Canceled
	}
	return nil
}

// Together returns a context that ends for all of g's processes at the same step, once ctx
// has ended for any. Only the goroutine that makes g's calls may ask for its Err.
func Together(ctx context.Context, g *Group) context.Context {
	if g == nil {
		return ctx
	}
	return together{ctx, g}
}
