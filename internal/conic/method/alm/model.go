package alm

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// A model is the scaled problem: rows on spheres are in the spheres' units, the
// others in a common unit, and every matrix has norm 1. The spheres' own
// constraints are left out. Vectors over matrices have F₀ at 0.
type model struct {
	*prepared.Problem
	spheres   prepared.Spheres
	unit      []float64 // of each row
	scale     []float64 // what each matrix was divided by
	target    []float64
	penalised bool // some constraint is not a sphere

	*sparse.Pattern           // of all sparse matrices together, both triangles
	cost            []float64 // F₀ on the pattern
	// The constraints' nonzeros, with a row for each matrix, and with one for each position in the pattern.
	byMatrix, byPlace table
	outers            []outer
	sampled           []float64 // scratch on the pattern
}

type table struct {
	*sparse.Pattern
	coef []float64
}

func newTable(threads, rows int, row, col []int32, coef []float64) (t table) {
	t.Pattern, t.coef = sparse.Carrying(threads, rows, row, col, coef)
	return t
}

// An outer is a dense term of one matrix, on the rows from first on.
type outer struct {
	prepared.Outer
	matrix, first int
}

func newModel(p *prepared.Problem) *model {
	m := &model{Problem: p, spheres: p.Spheres(), scale: make([]float64, len(p.Values)+1), target: make([]float64, len(p.Values)+1)}
	size := 0.0 // a lower bound on the trace
	for i, c := range p.Values {
		if p.Norm[i+1] > 0 {
			size = math.Hypot(size, c/p.Norm[i+1])
		}
	}
	m.unit = slices.Clone(m.spheres.Unit)
	m.penalised = slices.Contains(m.spheres.Is, false)
	for i, k := range m.spheres.Of {
		if k < 0 {
			m.unit[i] = math.Sqrt(cmp.Or(size, 1) / math.Sqrt(float64(p.N)))
		}
	}
	var row, col, owner []int32
	var coef []float64
	for _, part := range p.Parts() {
		if part.Matrix > 0 && m.spheres.Is[part.Matrix-1] {
			continue
		}
		first := p.Offset[part.Block]
		for _, t := range part.Terms {
			i, j := int32(first)+t.Row, int32(first)+t.Col
			v := t.Value * m.unit[i] * m.unit[j]
			for range min(j-i, 1) + 1 {
				m.scale[part.Matrix] += v * v
				if part.Outer == nil {
					row = append(row, i)
					col = append(col, j)
					owner = append(owner, t.Matrix)
					coef = append(coef, v)
				}
				i, j = j, i
			}
		}
		for _, o := range part.Outer {
			o.Vector = floats.MulTo(make([]float64, len(o.Vector)), o.Vector, m.unit[first:][:len(o.Vector)])
			m.outers = append(m.outers, outer{o, part.Matrix, first})
		}
	}
	for k, squares := range m.scale {
		m.scale[k] = cmp.Or(math.Sqrt(squares), 1)
		if k > 0 && !m.spheres.Is[k-1] {
			m.target[k] = p.Values[k-1] / m.scale[k]
		}
	}
	for k := range m.outers {
		m.outers[k].Scale /= m.scale[m.outers[k].matrix]
	}
	place := m.merge(row, col)
	kept := 0
	for e, k := range owner {
		if k == 0 {
			m.cost[place[e]] += coef[e] / m.scale[0]
			continue
		}
		owner[kept] = k
		place[kept] = place[e]
		coef[kept] = coef[e] / m.scale[k]
		kept++
	}
	owner, place, coef = owner[:kept], place[:kept], coef[:kept]
	m.byMatrix = newTable(p.Options.Threads, len(m.scale), owner, place, coef)
	m.byPlace = newTable(p.Options.Threads, len(m.cost), place, owner, coef)
	return m
}

// merge builds the pattern of the distinct places among the nonzeros, and returns the place of each.
func (m *model) merge(row, col []int32) (place []int32) {
	all := sparse.New(1, m.N, row, col)
	seen := make([]int32, m.N)
	var distinctRow, distinctCol []int32
	place = make([]int32, len(row))
	for i := range m.N {
		rowStart := int32(len(distinctRow))
		for k, j := range all.Row(i) {
			if seen[j] <= rowStart {
				distinctRow = append(distinctRow, int32(i))
				distinctCol = append(distinctCol, j)
				seen[j] = int32(len(distinctRow))
			}
			place[all.Source[all.Start[i]+k]] = seen[j] - 1
		}
	}
	m.Pattern = sparse.New(1, m.N, distinctRow, distinctCol)
	m.sampled = make([]float64, len(distinctRow))
	m.cost = make([]float64, len(distinctRow))
	return place
}

// along returns the outer's vector times the rows of v.
func (o *outer) along(v []float64, rank int) []float64 {
	sum := make([]float64, rank)
	simd.For[float64]().Gather(sum, v[o.first*rank:], rank, linalg.Iota(len(o.Vector)), o.Vector)
	return sum
}

// traces sets dst[k] to tr(Fₖ·u·vᵀ), less the product of cost and sampled for k = 0.
func (m *model) traces(dst, u, v []float64) {
	rank := len(v) / m.N
	kernels := simd.For[float64]()
	m.EachPiece(m.Options.Threads, func(_, _, lo, hi int) {
		for i := lo; i < hi; i++ {
			kernels.Dots(m.sampled[m.Start[i]:], u[i*rank:][:rank], v, rank, m.Row(i))
		}
	})
	sparse.MulVector(m.Options.Threads, m.byMatrix.Pattern, m.byMatrix.coef, dst, m.sampled)
	for _, o := range m.outers {
		dst[o.matrix] += o.Scale * linalg.Dot(o.along(u, rank), o.along(v, rank))
	}
}

// A combination is Σ weights[k]·Fₖ.
type combination struct{ weights, values []float64 }

func (m *model) newCombination() *combination {
	return &combination{make([]float64, len(m.scale)), make([]float64, len(m.Index))}
}

// combine updates c's values from its weights.
func (m *model) combine(c *combination) {
	sparse.MulVector(m.Options.Threads, m.byPlace.Pattern, m.byPlace.coef, c.values, c.weights)
	if c.weights[0] != 0 {
		linalg.Axpy(c.values, c.weights[0], m.cost)
	}
}

// mul sets dst to c times v.
func (m *model) mul(dst []float64, c *combination, v []float64) {
	rank := len(v) / m.N
	sparse.Mul(m.Options.Threads, m.Pattern, c.values, dst, v, rank)
	for _, o := range m.outers {
		if w := c.weights[o.matrix] * o.Scale; w != 0 {
			dense.AddProduct(1, dense.Of(dst[o.first*rank:], rank), w, dense.Of(o.Vector, 1), dense.Of(o.along(v, rank), rank), len(o.Vector), rank, 1, false)
		}
	}
}

// perSphere sets dst[k] to the inner product of the rows of u and v on sphere k.
func (m *model) perSphere(dst, u, v []float64) {
	rank := len(v) / m.N
	clear(dst)
	for i, k := range m.spheres.Of {
		if k >= 0 {
			dst[k] += linalg.Dot(u[i*rank:][:rank], v[i*rank:])
		}
	}
}

// addPerSphere adds sign·amount[k]·v to the rows of dst on each sphere k.
func (m *model) addPerSphere(dst []float64, sign float64, amount, v []float64) {
	rank := len(v) / m.N
	for i, k := range m.spheres.Of {
		if k >= 0 {
			linalg.Axpy(dst[i*rank:][:rank], sign*amount[k], v[i*rank:])
		}
	}
}

// retract scales the rows of v back onto their spheres.
func (m *model) retract(v, scratch []float64) {
	m.perSphere(scratch, v, v)
	rank := len(v) / m.N
	for i, k := range m.spheres.Of {
		if k >= 0 {
			floats.Scale(1/math.Sqrt(scratch[k]), v[i*rank:][:rank])
		}
	}
}
