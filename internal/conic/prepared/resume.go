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
	state := checkpoint.State{"method": []byte(at.Method), "y": at.Y, "numbers": append([]float64{float64(at.Iterations)}, at.Pace...)}
	for name, blocks := range map[string][]problem.Block{"x": at.X, "z": at.Z} {
		for b, block := range blocks {
			for form, data := range map[string][]float64{"dense": block.Dense, "diagonal": block.Diagonal, "factor": block.Factor.Data} {
				if data != nil {
					state[name+strconv.Itoa(b+1)+"."+form] = data
				}
			}
		}
	}
	p.Store.Save(state)
}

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
		x, z := "x"+strconv.Itoa(b+1), "z"+strconv.Itoa(b+1)
		block := problem.Block{Dense: get(x + ".dense"), Diagonal: get(x + ".diagonal")}
		if v := get(x + ".factor"); v != nil {
			block.Factor = problem.Factor{Rows: n, Rank: len(v) / max(n, 1), Data: v}
		}
		at.X = append(at.X, block)
		if get(z+".dense") != nil || get(z+".diagonal") != nil {
			at.Z = append(at.Z, problem.Block{Dense: get(z + ".dense"), Diagonal: get(z + ".diagonal")})
		}
	}
	if check.Fits(p.SDP, &at.Solution) != nil {
		return nil, checkpoint.ErrUnfit
	}
	return at, nil
}

// Resuming returns the position that the named method saved, once, if it holds
// that many numbers of pace. Otherwise it returns nil.
func (p *Problem) Resuming(method string, pace int) *Position {
	at := p.Saved
	p.Saved = nil
	if at == nil || at.Method != method || len(at.Pace) != pace {
		return nil
	}
	return at
}
