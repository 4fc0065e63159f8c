package capi

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

func runSolve(c *call) (err error) {
	o := c.solver(lowrank.SDPMethods()...)
	path := c.path()
	rank := c.rank()
	penalty := c.positive("penalty")
	var soft loss.Loss
	if c.options["loss"] != nil {
		soft = c.loss("auto")
		if soft == nil {
			soft, _ = loss.ByName("mcp")
		}
	} else if penalty > 0 {
		c.fail(Usagef("penalty is for soft constraints; add a loss, such as l1"))
	}
	fill := option[*bool](c, "fill", nil, "true or false")
	var p *problem.SDP
	if path == "" {
		p = c.sdp()
	}
	if err := c.ready(); err != nil {
		return err
	}
	if path != "" {
		if p, err = text.With(path, sdpa.Read); err != nil {
			return err
		}
	}
	p.Rank, p.Loss, p.Penalty = rank, soft, penalty
	res, err := lowrank.SolveSDP(c.ctx, p, o)
	if err != nil {
		return err
	}
	c.outcome(res.Status, res.Method, res.Rank, res.Iterations, res.Objective)
	c.warnings, c.keys["blocks"] = res.Warnings, p.Blocks
	c.keys["dimacs"] = res.Errors[:]
	c.keys["gap"] = res.Errors[4]
	c.keys["bound"] = nil
	if res.DualFeasible && res.Status != method.Infeasible && res.Status != method.Unbounded {
		c.keys["bound"] = res.Dual
	}
	if soft != nil {
		c.keys["loss"] = loss.Name(soft)
		c.keys["penalty"] = res.Penalty
		c.keys["outliers"] = len(res.Violated)
		c.keys["noise_scale"] = stats.Sigma(res.Residuals)
	}
	put(c, "y", res.Y)
	put(c, "residuals", res.Residuals)
	put(c, "violated", int32s(res.Violated))
	const mostWhole = 2000 * 2000 // entries of X, as in the command
	return c.putBlocks(p.Blocks, res.X, fill == nil && sdpa.DenseEntries(p) <= mostWhole || fill != nil && *fill)
}

// sdp takes a problem as arrays. With the option whole, a term is one entry of a matrix
// that need not be symmetric; otherwise it stands for its mirror image too.
func (c *call) sdp() *problem.SDP {
	p := &problem.SDP{Values: vector[float64](c, "values", -1)}
	for _, size := range vector[int32](c, "blocks", -1) {
		p.Blocks = append(p.Blocks, int(size))
	}
	if c.has("relations") {
		for _, r := range c.places("relations", len(p.Values), -1, 2) {
			p.Relations = append(p.Relations, problem.Relation(r))
		}
	}
	values := vector[float64](c, "terms", -1)
	whole := c.flag("whole", false)
	n := len(values)
	which := c.places("terms.matrix", n, 0, len(p.Values)+1)
	block := c.places("terms.block", n, 0, len(p.Blocks))
	row := c.places("terms.row", n, 0, math.MaxInt32)
	col := c.places("terms.col", n, 0, math.MaxInt32)
	for k := 0; k < n && c.fault == nil; k++ {
		x := values[k]
		if math.IsNaN(x) || math.IsInf(x, 0) {
			c.fail(fmt.Errorf("entry [%d, %d] of block %d of F%d is %v; it must be finite", row[k], col[k], block[k], which[k], x))
		} else if whole && row[k] != col[k] {
			x /= 2
		}
		p.Terms = append(p.Terms, problem.Term{Matrix: which[k], Block: block[k], Row: min(row[k], col[k]), Col: max(row[k], col[k]), Value: x})
	}
	return p
}

// putBlocks puts each diagonal block as a vector, and each other as a factor and, with fill, whole.
func (c *call) putBlocks(sizes []int, blocks []problem.Block, fill bool) error {
	for b, x := range blocks {
		n := sizes[b]
		name := fmt.Sprint("X.", b)
		if n < 0 {
			diagonal := make([]float64, -n)
			copy(diagonal, x.Diagonal)
			put(c, name, diagonal)
			continue
		}
		factor := x.Factor
		factor.Rows = n
		if x.Dense != nil {
			factor = prepared.Principal(&x, n, c.common.Threads)
		}
		c.putFactor(fmt.Sprint("factor.", b), factor)
		if fill {
			if err := c.putTable(name, n, n, func(i, j int) float64 { return x.At(n, i, j) }); err != nil {
				return err
			}
		}
	}
	return nil
}
