package cluster

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestCollectivesMatchTheirDefinitions(t *testing.T) {
	for size := 1; size <= 5; size++ {
		triangle := size * (size - 1) / 2
		var everyone []int // process p holds p copies of p
		for p := range size {
			everyone = append(everyone, slices.Repeat([]int{p}, p)...)
		}
		Simulate(size, func(g *Group) {
			p := g.Rank()
			check := func(what string, got, want []int) {
				if !slices.Equal(got, want) {
					t.Errorf("process %d of %d: %s is %v, want %v", p, size, what, got, want)
				}
			}
			check("Sum", Sum(g, []int{1, p, 2 * p}), []int{size, triangle, 2 * triangle})
			check("All", All(g, slices.Repeat([]int{p}, p)), everyone)
			check("Gather", Gather(g, slices.Repeat([]int{p}, p)), map[bool][]int{true: everyone}[p == 0])
			check("Total, Before, Max", []int{Total(g, p), g.Before(p), int(g.Max(float64(p)))}, []int{triangle, p * (p - 1) / 2, size - 1})
			if g != nil {
				moved := []int{p, 10 + p}
				Move(g, []int32{int32(size - 1 - p), int32(size - 1 - p)}, &moved)
				check("Move", moved, []int{size - 1 - p, 10 + size - 1 - p})
			}
		})
	}
}

func TestOneFailureOrInterruptReachesAll(t *testing.T) {
	Simulate(4, func(g *Group) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		ctx = Together(ctx, g)
		if g.Agree(nil) != nil || ctx.Err() != nil {
			t.Error("a failure came from nowhere")
		}
		own := []error{nil, nil, errors.New("first"), errors.New("second")}[g.Rank()]
		if g.Rank() == 1 {
			cancel()
		}
		if err, ended := g.Agree(own), ctx.Err(); err == nil || err.Error() != "first" || ended == nil {
			t.Errorf("process %d got %v and %v", g.Rank(), err, ended)
		}
	})
}

func TestPlacesPastFourBillionSurviveAMove(t *testing.T) {
	whole := []int{0, 7, 1<<32 - 1, 1 << 32, 1<<32 + 7, 5 << 32, 5<<32 + 1, 9<<32 + 7}
	Simulate(2, func(g *Group) {
		s := Share{Group: g}
		for _, place := range whole[4*g.Rank():][:4] {
			s.Places.Append(place)
		}
		s.Places.Move(g, []int32{0, 1, 0, 1})
		for n, place := range whole {
			k, held := s.Find(place)
			if held != (n%2 == g.Rank()) || held && (k != n/2 || s.Place(k) != place) {
				t.Errorf("process %d finds place %d at %d, held: %v", g.Rank(), place, k, held)
			}
		}
	})
}
