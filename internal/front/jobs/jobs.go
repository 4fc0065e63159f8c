// Package jobs lists the jobs that the doors offer.
package jobs

import (
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/job/complete"
	"github.com/lowrank/lowrank/internal/front/job/generate"
	"github.com/lowrank/lowrank/internal/front/job/inpaint"
	"github.com/lowrank/lowrank/internal/front/job/kernel"
	"github.com/lowrank/lowrank/internal/front/job/locate"
	"github.com/lowrank/lowrank/internal/front/job/maxcut"
	"github.com/lowrank/lowrank/internal/front/job/metric"
	"github.com/lowrank/lowrank/internal/front/job/nearcorr"
	"github.com/lowrank/lowrank/internal/front/job/recommend"
	"github.com/lowrank/lowrank/internal/front/job/recover"
	"github.com/lowrank/lowrank/internal/front/job/separate"
	"github.com/lowrank/lowrank/internal/front/job/solve"
	"github.com/lowrank/lowrank/internal/front/job/spca"
	"github.com/lowrank/lowrank/internal/front/job/symnmf"
	"github.com/lowrank/lowrank/internal/front/job/unfold"
)

//go:generate go test -run TestPythonSignatures -update

// All holds every job. One that has ReadFiles is a command, and one that has ReadArrays
// is a task of the C library.
var All = []job.Description{
	complete.Description,
	recommend.Description,
	complete.Predict,
	job.ByModel(complete.Top, recommend.Top),
	recommend.Similar,
	recommend.Explain,
	recommend.Update,
	complete.FoldIn,
	complete.Save,
	complete.Load,
	recover.Description,
	solve.Description,
	solve.Verify,
	maxcut.Description,
	kernel.Description,
	unfold.Description,
	metric.Description,
	metric.Apply,
	spca.Description,
	symnmf.Description,
	locate.Description,
	nearcorr.Description,
	inpaint.Description,
	separate.Description,
	generate.Description,
}
