package prepared

import (
	"math"
	"slices"
)

// Spheres are the constraints that fix a positive weighted sum of diagonal entries,
// no two on the same row: a unit diagonal, or a fixed trace. In X = V Vᵀ each holds
// some rows of V on a sphere, so a method can keep them exactly.
type Spheres struct {
	// Of holds each row's constraint, counted from zero, or −1.
	Of []int
	// Unit holds each row's scale: with row i of V divided by it, the squared rows
	// of a constraint sum to 1. It is 1 for a row on no sphere.
	Unit []float64
	// Is says of each constraint whether it is one.
	Is []bool
	// Cover says that every row is on a sphere.
	Cover bool
}

// Spheres finds them, preferring those with few rows.
func (p *Problem) Spheres() Spheres {
	s := Spheres{Of: slices.Repeat([]int{-1}, p.N), Unit: slices.Repeat([]float64{1}, p.N), Is: make([]bool, len(p.Values))}
	for _, single := range []bool{true, false} {
		for terms := p.Terms; len(terms) > 0; {
			n := 0
			k := int(terms[0].Matrix) - 1
			fits := k >= 0 && !s.Is[k]
			for ; n < len(terms) && int(terms[n].Matrix) == k+1; n++ {
				t := terms[n]
				fits = fits && t.Row == t.Col && t.Value*p.Values[k] > 0 && s.Of[p.Offset[t.Block]+int(t.Row)] < 0
			}
			if fits && (n == 1) == single {
				s.Is[k] = true
				for _, t := range terms[:n] {
					i := p.Offset[t.Block] + int(t.Row)
					s.Of[i] = k
					s.Unit[i] = math.Sqrt(p.Values[k] / t.Value)
				}
			}
			terms = terms[n:]
		}
	}
	s.Cover = !slices.Contains(s.Of, -1)
	return s
}

// Lift raises the spheres' multipliers in y, which makes Z larger on every row, by
// as much as adds rise to c·y. That turns a nearly feasible dual point into a
// feasible one, and so c·y into a true bound.
func (p *Problem) Lift(s *Spheres, y []float64, rise float64) {
	count := s.count()
	for k, is := range s.Is {
		if is {
			y[k] += rise / count / p.Values[k]
		}
	}
}

// Allowance returns a rise of c·y that uses most of the tolerance on the gap.
func (p *Problem) Allowance(objective float64) float64 {
	return 0.8 * p.Tolerance * (1 + 2*math.Abs(objective))
}

// MakeFeasible lifts y by what Z lacks of being PSD. The spheres must cover the rows.
func (p *Problem) MakeFeasible(s *Spheres, y []float64, objective float64) {
	const margin = 1.01 // leaves Z definite, so that the checker confirms it at once
	perUnit := s.count() * math.Pow(slices.Max(s.Unit), 2)
	if deficit := p.DualDeficit(y, p.Allowance(objective)/perUnit); deficit < math.Inf(1) {
		p.Lift(s, y, margin*deficit*perUnit)
	}
}

func (s *Spheres) count() (n float64) {
	for _, is := range s.Is {
		if is {
			n++
		}
	}
	return n
}
