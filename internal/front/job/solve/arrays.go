package solve

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/problem"
)

func (j *solving) ReadArrays(in *named.Inputs) {
	if j.files.problem != "" {
		p, err := text.With(j.files.problem, sdpa.Read)
		in.Fail(err)
		j.sdp = p
		return
	}
	p := &problem.SDP{Values: named.Vector[float64](in, "values", named.AnyLength)}
	j.sdp = p
	for _, size := range named.Vector[int32](in, "blocks", named.AnyLength) {
		p.Blocks = append(p.Blocks, int(size))
	}
	if in.Has("relations") {
		for _, r := range in.Indices("relations", len(p.Values), -1, 2) {
			p.Relations = append(p.Relations, problem.Relation(r))
		}
	}
	j.takeTerms(in)
}

func (j *solving) takeTerms(in *named.Inputs) {
	p := j.sdp
	values := named.Vector[float64](in, "terms", named.AnyLength)
	which := in.Indices("terms.matrix", len(values), 0, len(p.Values)+1)
	block := in.Indices("terms.block", len(values), 0, len(p.Blocks))
	row := in.Indices("terms.row", len(values), 0, math.MaxInt32)
	col := in.Indices("terms.col", len(values), 0, math.MaxInt32)
	if in.Err() != nil {
		return
	}
	for k, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			in.Failf("entry [%d, %d] of block %d of F%d is %v; it must be finite", row[k], col[k], block[k], which[k], x)
			return
		}
		if j.whole && row[k] != col[k] {
			x /= 2
		}
		lo, hi := min(row[k], col[k]), max(row[k], col[k])
		p.Terms = append(p.Terms, problem.Term{Matrix: which[k], Block: block[k], Row: lo, Col: hi, Value: x})
	}
}

// WriteArrays puts each diagonal block as a vector, and each other as a factor and, with fill, whole.
func (j *solving) WriteArrays(out *named.Outputs) {
	named.Put(out, "y", j.res.Y)
	named.Put(out, "residuals", j.res.Residuals)
	out.Indices("violated", j.res.Violated)
	fill := sdpa.DenseEntries(j.sdp) <= maxWhole
	if j.fill != nil {
		fill = *j.fill
	}
	for b, x := range j.res.X {
		n := j.sdp.Blocks[b]
		name := fmt.Sprint("X.", b)
		if n < 0 {
			diagonal := make([]float64, -n)
			copy(diagonal, x.Diagonal)
			named.Put(out, name, diagonal)
			continue
		}
		factor := x.Factor
		factor.Rows = n
		if x.Dense != nil {
			factor = prepared.Principal(&x, n, j.Solver.Threads)
		}
		out.Factor(fmt.Sprint("factor.", b), factor)
		if fill {
			out.Rows(name, n, n, output.ByCell(func(row, col int) float64 { return x.At(n, row, col) }))
		}
	}
}
