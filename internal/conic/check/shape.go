package check

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// Fits returns an error unless s has the problem's shape and is finite.
func Fits(p *problem.SDP, s *problem.Solution) error {
	hasBlocks := len(s.X) == len(p.Blocks) && (s.Z == nil || len(s.Z) == len(p.Blocks))
	if len(s.Y) != len(p.Values) || !hasBlocks || !linalg.Finite(s.Y) {
		return fmt.Errorf("the solution needs %d finite multipliers and %d blocks", len(p.Values), len(p.Blocks))
	}
	for b, n := range p.Blocks {
		xFits := blockFits(&s.X[b], n, true)
		zFits := s.Z == nil || blockFits(&s.Z[b], n, false)
		if !xFits || !zFits {
			return fmt.Errorf("block %d of the solution is not a finite symmetric matrix of size %d", b+1, n)
		}
	}
	return nil
}

// blockFits reports whether x is a finite symmetric matrix in a form that suits a block of
// size n, which is negative for a diagonal block.
func blockFits(x *problem.Block, n int, mayBeFactored bool) bool {
	switch {
	case !linalg.Finite(x.Dense) || !linalg.Finite(x.Diagonal) || !linalg.Finite(x.Factor.Data):
		return false
	case n < 0:
		return len(x.Diagonal) == -n && x.Dense == nil
	case n == 0 || x.Diagonal != nil:
		return false
	case x.Dense == nil:
		return mayBeFactored && x.Factor.Rows == n && len(x.Factor.Data) == n*x.Factor.Rank
	}
	return len(x.Dense) == n*n && symmetric(x.Dense, n)
}

func symmetric(a []float64, n int) bool {
	for i := range n {
		for j := range i {
			if a[i*n+j] != a[j*n+i] {
				return false
			}
		}
	}
	return true
}
