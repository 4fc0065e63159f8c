// Package separate describes the job that splits a clip or a table into a background and a foreground.
package separate

import (
	"context"
	"errors"
	"os"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/separate"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "separate",
	Arguments: job.Arguments{Usage: "FRAMES", What: "a folder of frames, a GIF or a table"},
	Short:     "Split a clip or a table into a low-rank background and a sparse foreground",
	Long: `Split a clip or a table into a low-rank background and a sparse foreground.

FRAMES is a folder of PNG or JPEG pictures from a camera that stands still, or an
animated GIF. The background follows changes of light. The foreground is what moves or,
in pictures of one thing under many lights, the shadows. Each output is a folder of PNG
files with the frames' names.

FRAMES may also be a table, as CSV or .npy. Each output is then a table of its shape.`,
	Example: `  lowrank separate frames -o background --mask masks
  lowrank separate clip.gif --foreground moving
  lowrank separate readings.csv -o usual.csv --outliers unusual.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &separation{Run: run} },
}

type separation struct {
	*job.Run
	options task.Options
	dialect input.Dialect
	labels  *bool
	files   struct{ background, foreground, mask, outliers, truth string }

	x      problem.Factor // It has a row for each frame.
	isClip bool
	res    *task.Result

	source      *text.File     // The command's open input, unless that is a folder.
	table       *matrix.Matrix // The command's table.
	clip, truth *frames.Frames // The command's clip, and its true masks.
	shape       []int          // That of the C library's input.
}

func (j *separation) Options() []option.Option {
	partRole := func() option.Role {
		if j.isClip {
			return option.Folder
		}
		return option.Matrix
	}
	return append([]option.Option{
		option.Path("output", &j.files.background, partRole, "write the background to this `path`"),
		option.Path("foreground", &j.files.foreground, partRole, "write the foreground to this `path`"),
		option.Path("mask", &j.files.mask, partRole, "write where the foreground is to this `path`"),
		option.Output("outliers", &j.files.outliers, option.List,
			"write the frames with a foreground, or a table's distrusted cells, worst first, to this `file`"),
		option.Input("truth", &j.files.truth, "score the foreground against the true masks in this `folder`"),
		option.Count("rank", &j.options.Rank, option.Unlimited, "rank of the background (default: found from the data)"),
		option.Loss(&j.options.Loss),
		j.MethodOption(lowrank.Methods()...),
		j.IterationsOption(),
		j.ToleranceInC(),
		input.LabelsOption(&j.labels),
	}, j.dialect.Options()...)
}

// Check looks at the start of the command's input, since that decides whether the outputs are folders.
func (j *separation) Check() (err error) {
	if j.Door != option.Command {
		return nil
	}
	if info, err := os.Stat(j.Source()); err == nil && info.IsDir() {
		j.isClip = true
		return nil
	}
	if j.source, err = text.Open(j.Source()); err != nil {
		return err
	}
	j.isClip = picture.IsGIF(j.source)
	switch {
	case j.isClip:
	case picture.Is(j.source):
		return j.Blame(errors.New("this is one picture; name the folder that holds all the frames"))
	case j.files.truth != "":
		return option.Usagef("--truth is for frames, and %s is neither a folder nor a GIF", j.Source())
	}
	return nil
}

func (j *separation) ReadFiles() error {
	if j.source != nil {
		defer j.source.Close()
	}
	if j.isClip {
		return j.readClip()
	}
	return j.readTable()
}

func (j *separation) ReadArrays(in *named.Inputs) {
	j.shape = in.Shape("data")
	j.isClip = len(j.shape) > 2
	if !j.isClip {
		j.x = in.Table("data")
		j.shape = []int{j.x.Rows, j.x.Rank}
		return
	}
	j.options.Width = j.shape[2]
	j.options.Channels = 1
	if len(j.shape) > 3 {
		j.options.Channels = j.shape[3]
	}
	in.Flatten("data")
	j.x = in.Table("data")
}

func (j *separation) Solve(ctx context.Context) (err error) {
	j.options.Options = j.Solver
	if j.res, err = task.Solve(ctx, j.x, j.options); err != nil {
		return j.Blame(err)
	}
	r := j.Report
	r.Fit(j.res.Fit)
	if !j.isClip {
		r.Keys["rows"] = j.x.Rows
		r.Keys["cols"] = j.x.Rank
		return nil
	}
	r.Keys["frames"] = j.x.Rows
	r.Keys["width"] = j.options.Width
	r.Keys["height"] = j.x.Rank / j.options.Width / j.options.Channels
	r.Keys["channels"] = j.options.Channels
	r.Keys["foreground"] = j.foregroundShare()
	return nil
}

func (j *separation) foregroundShare() float64 {
	return float64(len(j.res.Outliers)) / float64(len(j.res.Residuals))
}

// mask says of each cell whether it is foreground.
func (j *separation) mask() []bool { return job.Marks(len(j.res.Residuals), j.res.Outliers) }

func (j *separation) WriteFiles(_ context.Context, out *output.Files) error {
	if j.isClip {
		j.writeClip(out)
	} else {
		j.writeTables(out)
	}
	return nil
}

func (j *separation) WriteArrays(out *named.Outputs) {
	out.Rows("background", j.x.Rows, j.x.Rank, output.ByCell(j.res.Background))
	named.Put(out, "background", named.Elements[float64](out.Arrays["background"]), j.shape...)
	mask := j.mask()
	foreground := j.res.Residuals
	for k, isForeground := range mask {
		if !isForeground {
			foreground[k] = 0
		}
	}
	named.Put(out, "foreground", foreground, j.shape...)
	out.Flags("mask", mask, j.shape...)
}

func (j *separation) Draw(p *page.Page) {
	if j.isClip {
		j.drawClip(p)
	} else {
		j.drawTable(p)
	}
	report.DrawSingularValues(p, "the background", j.res.U, j.res.V)
}
