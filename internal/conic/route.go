package conic

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/conic/method/alm"
	"github.com/lowrank/lowrank/internal/conic/method/ipm"
	"github.com/lowrank/lowrank/internal/conic/method/mixing"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/problem"
)

// A stage is one method's turn at an SDP. start is the best answer so far, or nil.
type stage struct {
	name  string
	solve func(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error)
}

var (
	almStage    = stage{"alm", alm.Solve}
	mixingStage = stage{"mixing", mixing.Solve}
	ipmStage    = stage{"ipm", ipm.Solve}
	methods     = []stage{almStage, mixingStage, ipmStage}
)

// Methods lists what Options.Method accepts for an SDP.
func Methods() []string {
	names := []string{"auto"}
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

// indexOf returns the place of the first stage with the given name, or −1.
func indexOf(stages []stage, name string) int {
	return slices.IndexFunc(stages, func(s stage) bool { return s.name == name })
}

// stagesFor lists the methods to try in turn, until one earns a verdict.
func stagesFor(p *prepared.Problem) ([]stage, error) {
	if p.Group != nil { // No other method can share its work among processes.
		return []stage{mixingStage}, nil
	}
	name := p.Options.Method
	if name == "" || name == "auto" {
		return defaultStages(p), nil
	}
	at := indexOf(methods, name)
	if at < 0 {
		return nil, fmt.Errorf("%s cannot solve an SDP; use one of %s", name, strings.Join(Methods(), ", "))
	}
	return []stage{methods[at]}, nil
}

// defaultStages puts mixing first wherever it applies. It orders alm and ipm by what ipm would cost.
func defaultStages(p *prepared.Problem) (stages []stage) {
	const (
		ipmIterations = 20   // This many are typical.
		quickFlops    = 3e10 // These take a few tenths of a second.
		almShare      = 0.5  // alm may try for this share of the time that ipm would take.
	)
	flops, bytes := ipm.Cost(p)
	if mixing.Takes(p) {
		stages = append(stages, mixingStage)
		if p.Rank > 0 || p.N >= mixing.Large { // At that size the vectors of alm would not fit.
			return stages
		}
	}
	switch {
	case p.Rank > 0 || !ipm.Fits(bytes):
		return append(stages, almStage)
	case ipmIterations*flops < quickFlops:
		return append(stages, ipmStage, almWithin(4*quickFlops))
	}
	return append(stages, almWithin(almShare*ipmIterations*flops), ipmStage)
}

// almWithin is alm with a limit on its work. A limit on its time would keep a seed from
// reproducing the run.
func almWithin(flops float64) stage {
	solve := func(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error) {
		return alm.SolveWithin(ctx, p, start, flops)
	}
	return stage{almStage.name, solve}
}
