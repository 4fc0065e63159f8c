// Package job says what a job is. Each job is described once, in a package below this
// one, and the command and the C library both run it from that description:
//
//	door:  set the Options
//	job:   Check
//	job:   ReadFiles or ReadArrays
//	job:   Solve, which calls the task and fills in the report
//	job:   WriteFiles and Draw, or WriteArrays
//	door:  print or return the report
//
// So a rule about the options, or a key of the summary, is stated once for all doors.
package job

import (
	"context"
	"errors"
	"strings"

	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report/page"
)

// A Description is what the doors know of a job before they run it.
type Description struct {
	// Name is the command, and the C library's name for the job.
	Name string
	// Arguments are the command's input files.
	Arguments Arguments
	// Short, Long and Example are the command's help.
	Short, Long, Example string
	// Solver says that the job iterates, so that it shows progress, has a best answer
	// so far when it is interrupted, and takes --report.
	Solver bool
	// Cluster says that the processes of a cluster share the job's work.
	Cluster bool
	// Subcommands are the jobs whose commands go under this one's.
	Subcommands []Description
	// New returns the job with its defaults, as part of a run.
	New func(*Run) Job
}

// Arguments describes the words after a command that are not flags.
type Arguments struct {
	// Usage is how the help shows them, such as "MODEL [PAIRS]".
	Usage string
	// What says in words what they are, such as "a data file".
	What string
	// Choices, if set, are the words that the argument may be. It is then not a file.
	Choices []string
}

// Count returns how few and how many arguments there may be. Those in brackets are optional.
func (a Arguments) Count() (atLeast, atMost int) {
	atMost = len(strings.Fields(a.Usage))
	return atMost - strings.Count(a.Usage, "["), atMost
}

// A Job is one run's options, data and answer.
type Job interface {
	// Options binds the job's options to its fields, in the order of the help.
	Options() []option.Option
	// Check refuses options that do not go together, and fills in those that follow from others.
	Check() error
	// Solve does the work, and adds its keys and lines to the report.
	Solve(ctx context.Context) error
}

// A FileJob is a job that the command runs.
type FileJob interface {
	Job
	// ReadFiles reads the inputs. The outputs are known to be writable by then.
	ReadFiles() error
	// WriteFiles writes the outputs, and adds to the report what only the command says.
	WriteFiles(ctx context.Context, out *output.Files) error
}

// An ArrayJob is a job that the C library runs.
type ArrayJob interface {
	Job
	// ReadArrays takes the inputs, and notes any fault in them.
	ReadArrays(in *named.Inputs)
	// WriteArrays puts the outputs.
	WriteArrays(out *named.Outputs)
}

// A Drawer is a solver with pictures of its own, which come first on the page.
type Drawer interface {
	Draw(p *page.Page)
}

// ErrCancelled ends a job that has no partial answer to give.
var ErrCancelled = errors.New("stopped before there was an answer")
