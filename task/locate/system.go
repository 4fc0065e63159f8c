package locate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A system is the Gauss–Newton matrix of a fit, Σₖ wₖ aₖ aₖᵀ + diag(ridge), where aₖ
// is the gradient of edge k's length. It is solved by conjugate gradients. The
// preconditioner adds two exact solves: each point alone, and clumps of points moving
// as rigid bodies. Without the second, bending a large network takes hundreds of steps.
type system struct {
	*fit
	ridge  []float64 // for each point
	own    []float64 // the inverse of each point's own block; zero for a fixed point
	clump  []int     // of each point
	modes  int       // rigid motions of a clump
	motion []float64 // modes by dim for each point: how it moves under each
	coarse []float64 // Cholesky factor of the matrix on those motions
	amount []float64 // of each motion
}

// newSystem linearises f, with the ridge damping·(a point's total weight) + prior.
func newSystem(f *fit, damping, prior float64) *system {
	dim := f.dim
	s := &system{fit: f, ridge: make([]float64, f.n), own: make([]float64, f.n*dim*dim)}
	for k, w := range f.w {
		u := f.u[k*dim:][:dim]
		i := int(f.from[k])
		j := int(f.to[k])
		s.ridge[i] += w
		s.ridge[j] += w
		for a, ua := range u {
			for b, ub := range u {
				s.own[(i*dim+a)*dim+b] += w * ua * ub
				s.own[(j*dim+a)*dim+b] += w * ua * ub
			}
		}
	}
	inverter := simd.For[float64]().NewInverter(dim)
	for i := range f.n {
		s.ridge[i] = damping*s.ridge[i] + prior
		block := s.own[i*dim*dim:][:dim*dim]
		for a := range dim {
			block[a*dim+a] += s.ridge[i]
			copy(inverter.A[a*inverter.Stride:], block[a*dim:][:dim])
		}
		clear(block)
		if !f.fixed[i] && inverter.Invert() {
			for a := range dim {
				copy(block[a*dim:][:dim], inverter.A[a*inverter.Stride:])
			}
		}
	}
	return s
}

// addClumps builds the second half of the preconditioner.
func (s *system) addClumps() *system {
	const (
		smallest   = 12  // points in a clump
		maxMotions = 800 // unknowns of the dense solve
		maxDim     = 3   // above it, networks are too shallow to need clumps
	)
	dim := s.dim
	q := linalg.Packed(dim) // a rigid body has this many motions
	count := 1
	free := slices.DeleteFunc(linalg.Iota(s.n), func(i int32) bool { return s.fixed[i] || s.degree(i) == 0 })
	if dim > maxDim || len(free) < 4*smallest {
		return s
	}
	// The dense solve may cost about as much as a product with the matrix.
	for 2*count*smallest <= len(free) && 2*count*q <= min(maxMotions, 3*int(math.Sqrt(float64(len(s.d))))) {
		count *= 2
	}
	s.modes = q
	s.clump = make([]int, s.n)
	s.motion = make([]float64, s.n*q*dim)
	s.split(free, 0, count)
	size := count * q
	s.coarse = make([]float64, size*size)
	s.amount = make([]float64, size)
	add := func(c, e int, w float64, a, b []float64) {
		for p, x := range a {
			row := s.coarse[(c*q+p)*size+e*q:][:q]
			for r, y := range b {
				row[r] += w * x * y
			}
		}
	}
	a := make([]float64, q)
	b := make([]float64, q)
	for _, i := range free {
		for axis := range dim {
			for p := range a {
				a[p] = s.motion[(int(i)*q+p)*dim+axis]
			}
			add(s.clump[i], s.clump[i], s.ridge[i], a, a)
		}
	}
	for k, w := range s.w {
		i, j := int(s.from[k]), int(s.to[k])
		if c, e := s.clump[i], s.clump[j]; c != e || s.fixed[i] || s.fixed[j] {
			for p := range q {
				a[p] = dot(s.u[k*dim:][:dim], s.motion[(i*q+p)*dim:])
				b[p] = dot(s.u[k*dim:][:dim], s.motion[(j*q+p)*dim:])
			}
			add(c, c, w, a, a)
			add(e, e, w, b, b)
			add(c, e, -w, a, b)
			add(e, c, -w, b, a)
		}
	}
	const singular = 1e-12
	dense.Semidefinite(1, s.coarse, size, singular)
	return s
}

// split cuts points into count clumps, numbered from first, by halving along the widest axis.
func (s *system) split(points []int32, first, count int) {
	dim := s.dim
	centre := s.centre(points)
	spread := make([]float64, dim)
	if count > 1 {
		for _, i := range points {
			for a, x := range s.at(i) {
				spread[a] += math.Abs(x - centre[a])
			}
		}
		a := floats.MaxIdx(spread)
		slices.SortFunc(points, func(i, j int32) int { return cmp.Compare(s.x[int(i)*dim+a], s.x[int(j)*dim+a]) })
		s.split(points[:len(points)/2], first, count/2)
		s.split(points[len(points)/2:], first+count/2, count/2)
		return
	}
	for _, i := range points {
		s.clump[i] = first
		motion := s.motion[int(i)*s.modes*dim:]
		x := s.at(i)
		for a := range dim {
			motion[a] = 1 // a shift along axis a
			motion = motion[dim:]
			for b := range a { // a turn in the plane of axes a and b
				motion[a] = x[b] - centre[b]
				motion[b] = centre[a] - x[a]
				motion = motion[dim:]
			}
		}
	}
}

func (s *system) mul(dst, z []float64) {
	dim := s.dim
	for i, ridge := range s.ridge {
		for at := i * dim; at < (i+1)*dim; at++ {
			dst[at] = ridge * z[at]
		}
	}
	for k, w := range s.w {
		u := s.u[k*dim:][:dim]
		i := int(s.from[k]) * dim
		j := int(s.to[k]) * dim
		stretch := 0.0
		if dim == 2 {
			stretch = w * (u[0]*(z[i]-z[j]) + u[1]*(z[i+1]-z[j+1]))
			x, y := stretch*u[0], stretch*u[1]
			dst[i] += x
			dst[i+1] += y
			dst[j] -= x
			dst[j+1] -= y
			continue
		}
		for a, ua := range u {
			stretch += ua * (z[i+a] - z[j+a])
		}
		for a, ua := range u {
			dst[i+a] += w * stretch * ua
			dst[j+a] -= w * stretch * ua
		}
	}
}

func (s *system) precondition(dst, r []float64) {
	dim, q := s.dim, s.modes
	clear(s.amount)
	for i, c := range s.clump {
		for p := range q {
			s.amount[c*q+p] += dot(r[i*dim:][:dim], s.motion[(i*q+p)*dim:])
		}
	}
	if q > 0 {
		dense.SolveLower(s.coarse, s.amount)
		dense.SolveUpper(s.coarse, s.amount)
	}
	for i := range s.n {
		for a := range dim {
			sum := dot(r[i*dim:][:dim], s.own[(i*dim+a)*dim:])
			for p := range q {
				sum += s.amount[s.clump[i]*q+p] * s.motion[(i*q+p)*dim+a]
			}
			dst[i*dim+a] = sum
		}
	}
}

// solve returns the z that the matrix takes to b, once the residual has shrunk by the
// factor tol or after maxSteps.
func (s *system) solve(b []float64, tol float64, maxSteps int) []float64 {
	z := make([]float64, len(b))
	s.cg.SolveWith(s.ctx, z, b, s.precondition, s.mul, tol, maxSteps)
	return z
}

// dot is for a few numbers, where a kernel call would not pay. b may be longer than a.
func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

func apart(a, b []float64) float64 { return math.Sqrt(linalg.SquaredDistance(a, b)) }
