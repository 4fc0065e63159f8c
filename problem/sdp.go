package problem

import (
	"errors"
	"fmt"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
)

// An SDP is a semidefinite program in the convention of SDPA files and CSDP:
//
//	maximise tr(F₀ X)  subject to  tr(Fᵢ X) = cᵢ,  X PSD and block diagonal.
//
// Its dual is to minimise c·y subject to Z = Σ yᵢFᵢ − F₀ being PSD.
type SDP struct {
	// Blocks holds the size of each block. A negative size is a diagonal block.
	Blocks []int
	// Values holds c. Values[i−1] belongs to Fᵢ.
	Values []float64
	// Terms lists the nonzeros of all Fᵢ. Terms at the same place add up.
	Terms []Term
	// Relations, if not nil, has one for each constraint.
	Relations []Relation

	// Rank, if positive, bounds the rank of each block that is not diagonal.
	Rank int
	// Loss, if not nil, makes the constraints soft: Penalty times the loss of each
	// violation is taken off the objective.
	Loss loss.Loss
	// Penalty is chosen, if zero, so that the objective buys no violation.
	Penalty float64
}

// A Term is the Value of entry (Row, Col) in a Block of a symmetric matrix, and also of
// entry (Col, Row). Matrix is 0 for F₀ and i for Fᵢ; the rest count from zero.
type Term struct {
	Matrix, Block, Row, Col int32
	Value                   float64
}

// A Relation says how tr(Fᵢ X) stands to cᵢ.
type Relation int8

// The relations.
const (
	Equal   Relation = 0
	AtMost  Relation = 1
	AtLeast Relation = -1
)

// MaxSDPSize is the most rows that X may have, over all blocks.
const MaxSDPSize = 20_000_000

// Check reports the first thing that is wrong with p.
func (p *SDP) Check() error {
	total := 0
	for b, size := range p.Blocks {
		if size == 0 || size > MaxSDPSize || size < -MaxSDPSize {
			return fmt.Errorf("block %d has size %d; it must be from 1 to %d, or the negative", b, size, MaxSDPSize)
		}
		total += max(size, -size)
	}
	switch {
	case total == 0 || total > MaxSDPSize:
		return fmt.Errorf("the blocks have %d rows in all; they must have from 1 to %d", total, MaxSDPSize)
	case p.Relations != nil && len(p.Relations) != len(p.Values):
		return fmt.Errorf("there are %d relations for %d constraints", len(p.Relations), len(p.Values))
	case p.Rank < 0 || p.Penalty < 0 || !finite(p.Penalty):
		return errors.New("the rank and the penalty must be finite and not negative")
	case firstNonFinite(p.Values) >= 0:
		return fmt.Errorf("the right side of constraint %d is not finite", firstNonFinite(p.Values)+1)
	}
	for i, r := range p.Relations {
		if r < AtLeast || r > AtMost {
			return fmt.Errorf("constraint %d has the unknown relation %d", i+1, r)
		}
	}
	for k, t := range p.Terms {
		if t.Matrix < 0 || int(t.Matrix) > len(p.Values) || t.Block < 0 || int(t.Block) >= len(p.Blocks) {
			return fmt.Errorf("term %d, %+v, names a matrix or block that does not exist", k, t)
		}
		size := p.Blocks[t.Block]
		outside := min(t.Row, t.Col) < 0 || int(max(t.Row, t.Col)) >= max(size, -size)
		leavesDiagonal := size < 0 && t.Row != t.Col
		if outside || leavesDiagonal || !finite(t.Value) {
			return fmt.Errorf("term %d, %+v, lies outside its block or is not finite", k, t)
		}
	}
	return nil
}

// A Solution is a primal and dual point of an SDP.
type Solution struct {
	// Y has a multiplier for each constraint, and X is the matrix, block by block.
	Y []float64
	X []Block
	// Z may be nil, which stands for Σ yᵢFᵢ − F₀ exactly.
	Z []Block
}

// A Block is a symmetric matrix in one of three forms. The other two fields are zero.
type Block struct {
	Dense    []float64 // all entries, by rows
	Diagonal []float64 // for a diagonal block
	Factor   Factor    // V, where the matrix is V Vᵀ
}

// At returns entry (i, j) of a block with size rows.
func (b *Block) At(size, i, j int) float64 {
	switch {
	case b.Dense != nil:
		return b.Dense[i*size+j]
	case b.Diagonal == nil:
		return linalg.Dot(b.Factor.Row(i), b.Factor.Row(j))
	case i == j:
		return b.Diagonal[i]
	}
	return 0
}
