package prepared

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/problem"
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
	// Is says of each constraint whether it is a sphere.
	Is []bool
	// Cover says that every row is on a sphere.
	Cover bool
}

// Spheres finds the problem's spheres, preferring those of a single row.
func (p *Problem) Spheres() Spheres {
	s := Spheres{
		Of:   slices.Repeat([]int{-1}, p.N),
		Unit: slices.Repeat([]float64{1}, p.N),
		Is:   make([]bool, len(p.Values)),
	}
	for _, singleRow := range []bool{true, false} {
		for rest := p.Terms; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].Matrix == rest[0].Matrix {
				n++
			}
			if (n == 1) == singleRow {
				p.addIfSphere(&s, rest[:n])
			}
			rest = rest[n:]
		}
	}
	s.Cover = !slices.Contains(s.Of, -1)
	return s
}

// addIfSphere adds the matrix with these terms to s, if it is a sphere on rows that are still free.
func (p *Problem) addIfSphere(s *Spheres, terms []problem.Term) {
	k := int(terms[0].Matrix) - 1
	if k < 0 || s.Is[k] {
		return
	}
	for _, t := range terms {
		positiveDiagonal := t.Row == t.Col && t.Value*p.Values[k] > 0
		if !positiveDiagonal || s.Of[p.Offset[t.Block]+int(t.Row)] >= 0 {
			return
		}
	}
	s.Is[k] = true
	for _, t := range terms {
		i := p.Offset[t.Block] + int(t.Row)
		s.Of[i] = k
		s.Unit[i] = math.Sqrt(p.Values[k] / t.Value)
	}
}

// Lift raises the spheres' multipliers in y, so that c·y grows by rise and Z grows on
// every row. That turns a nearly feasible dual point into a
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
	const margin = 1.01 // This leaves Z definite, so that the checker confirms it at once.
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
