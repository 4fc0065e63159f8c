// Package generate describes the jobs that make seeded test problems.
package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/method"
)

// Description is the job for the command.
var Description = job.Description{
	Name:      "generate",
	Arguments: job.Arguments{Usage: "KIND", What: "a kind", Choices: []string{"completion", "psd", "recovery", "phase"}},
	Short:     "Make a seeded test problem, with its truth",
	Long: `Make a seeded test problem, with its truth. The factors are standard normal.

Kinds:
  completion   some entries of U Vᵀ
  psd          some entries of V Vᵀ, for complete --psd
  recovery     dense measurements of U Vᵀ, for recover
  phase        measurements aᵀ V Vᵀ a, for recover --rank-one

For the last two, -o is the measurement matrix, --values the values, and --truth
the whole clean matrix. The kinds under "Commands" have flags of their own.`,
	Example: `  lowrank generate completion --rows 500 --cols 300 -o data.csv --truth truth.csv
  lowrank complete data.csv --test truth.csv`,
	Subcommands: []job.Description{mixedTable, sensorSeries, bookChoices, classes, corners, roll, spikes, similarity, distances, correlation, damagedPicture, clip, lit},
	New: func(run *job.Run) job.Job {
		spec := planted.Spec{Rows: 200, Rank: 5, Observed: 0.3, Noise: 0.1, Outliers: 0.05, Size: 10}
		return &lowRank{generator: generator{run}, spec: spec, truthSize: 100_000}
	},
}

// A generator reads nothing, and makes its problem as it writes.
type generator struct{ *job.Run }

func (generator) ReadFiles() error            { return nil }
func (generator) Solve(context.Context) error { return nil }

// made reports what was made.
func (g generator) made(rank int, format string, args ...any) {
	g.Report.Outcome(method.Fit{Status: method.Converged, Method: "generate", Rank: rank})
	g.Report.Say("Made", format, args...)
}

// maxNumbers bounds a generated problem to about 8 GB.
const maxNumbers = 5e8

// checkSize refuses a problem of too many numbers. lower says which options to lower.
func checkSize(numbers float64, lower string) error {
	if numbers > maxNumbers {
		return option.Usagef("this would take more than %g numbers; lower %s", maxNumbers, lower)
	}
	return nil
}

// marked returns the indices at which flags is true.
func marked(flags []bool) (indices []int) {
	for k, set := range flags {
		if set {
			indices = append(indices, k)
		}
	}
	return indices
}
