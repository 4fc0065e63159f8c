package prepared

import (
	"strconv"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// A Position is where a method stands, in the problem's own units, for a checkpoint.
type Position struct {
	Method string
	Answer
}

// ClaimCheckpoint sets Store and Saved from the checkpoint in the options. Only the first
// problem to ask gets them, since later ones are side problems.
func (p *Problem) ClaimCheckpoint() (err error) {
	var saved checkpoint.State
	p.Store, saved = p.Options.Resources.Checkpoint.Claim("sdp")
	if saved != nil {
		p.Saved, err = p.Restore(saved)
	}
	return err
}

// Save writes at to the problem's checkpoint, if it has one.
func (p *Problem) Save(at Position) {
	state := checkpoint.State{
		"method":  []byte(at.Method),
		"y":       at.Y,
		"numbers": append([]float64{float64(at.Iterations)}, at.Pace...),
	}
	putBlocks(state, "x", at.X)
	putBlocks(state, "z", at.Z)
	p.Store.Save(state)
}

// putBlocks adds the blocks of the named matrix to state, each in the form that it has.
func putBlocks(state checkpoint.State, matrix string, blocks []problem.Block) {
	put := func(name string, data []float64) {
		if data != nil {
			state[name] = data
		}
	}
	for b, block := range blocks {
		name := blockName(matrix, b)
		put(name+".dense", block.Dense)
		put(name+".diagonal", block.Diagonal)
		put(name+".factor", block.Factor.Data)
	}
}

// blockName returns a block's name in the checkpoint, where blocks count from one.
func blockName(matrix string, b int) string { return matrix + strconv.Itoa(b+1) }

// Restore is the inverse of Save.
func (p *Problem) Restore(saved checkpoint.State) (*Position, error) {
	get := func(name string) []float64 { return checkpoint.Get[float64](saved, name) }
	numbers := get("numbers")
	at := &Position{Method: string(checkpoint.Get[byte](saved, "method"))}
	if len(numbers) == 0 || !linalg.Finite(numbers) {
		return nil, checkpoint.ErrUnfit
	}
	at.Y = get("y")
	at.Iterations = int(numbers[0])
	at.Pace = numbers[1:]
	for b, n := range p.Blocks {
		x, z := blockName("x", b), blockName("z", b)
		block := problem.Block{Dense: get(x + ".dense"), Diagonal: get(x + ".diagonal")}
		if v := get(x + ".factor"); v != nil {
			block.Factor = problem.Factor{Rows: n, Rank: len(v) / max(n, 1), Data: v}
		}
		at.X = append(at.X, block)
		slack := problem.Block{Dense: get(z + ".dense"), Diagonal: get(z + ".diagonal")}
		if slack.Dense != nil || slack.Diagonal != nil {
			at.Z = append(at.Z, slack)
		}
	}
	if check.Fits(p.SDP, &at.Solution) != nil {
		return nil, checkpoint.ErrUnfit
	}
	return at, nil
}

// Resuming returns the position that the named method saved, if its Pace has the length
// pace. Otherwise, and on every later call, it returns nil.
func (p *Problem) Resuming(method string, pace int) *Position {
	at := p.Saved
	p.Saved = nil
	if at == nil || at.Method != method || len(at.Pace) != pace {
		return nil
	}
	return at
}
