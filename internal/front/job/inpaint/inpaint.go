// Package inpaint describes the job that repairs a picture.
package inpaint

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/report/page"
	task "github.com/lowrank/lowrank/task/inpaint"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "inpaint",
	Arguments: job.Arguments{Usage: "PICTURE", What: "a picture"},
	Short:     "Repair a picture: fill missing pixels and remove impulse noise",
	Long: `Repair a PNG or JPEG picture: fill its missing pixels, and find and replace impulse
noise. Every other pixel is kept as it is.

The missing pixels are those that are white in --mask, or else the transparent ones.`,
	Example: `  lowrank inpaint scratched.jpg --mask scratches.png -o repaired.png
  lowrank inpaint speckled.png -o repaired.png --outliers specks.png`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &repair{Run: run} },
}

type repair struct {
	*job.Run
	options task.Options
	files   struct{ mask, repaired, outliers, truth string }

	given task.Picture
	gaps  int // The number of missing pixels.
	res   *task.Result

	// The command reads these, and gives the task their samples as whole levels from 0 to white.
	file, truth *picture.Picture
	white       float32

	// The C library takes these samples in this shape, with NaN where one is missing.
	samples []float64
	shape   []int
}

func (j *repair) Options() []option.Option {
	return []option.Option{
		option.Input("mask", &j.files.mask, "a picture `file` that is white where pixels are missing, and black elsewhere"),
		option.Output("output", &j.files.repaired, option.List, "write the repaired picture to this .png or .jpg `file`"),
		option.Output("outliers", &j.files.outliers, option.List,
			"write the distrusted samples to this `file`: a picture if it ends in .png, or else a list, worst first"),
		option.Input("truth", &j.files.truth, "score the answer against the clean picture in this `file`"),
		option.Switch("impulses", &j.options.Impulses, "replace specks even if they are as few as in a clean picture"),
		option.Loss(&j.options.Loss),
		j.MethodOption(task.Methods()...),
		j.IterationsOption(),
		j.ToleranceInC(),
	}
}

func (j *repair) ReadArrays(in *named.Inputs) {
	j.samples, j.shape = named.Take[float64](in, "picture", 2, 3)
	p := task.Picture{Height: j.shape[0], Width: j.shape[1], Channels: 1}
	if len(j.shape) == 3 {
		p.Channels = j.shape[2]
	}
	var mask []byte
	if in.Has("mask") {
		var size []int
		mask, size = named.Take[byte](in, "mask", 2, 2)
		if !slices.Equal(size, j.shape[:2]) {
			in.Failf("the mask is %d by %d, but the picture is %d by %d", size[0], size[1], p.Height, p.Width)
		}
	}
	if len(j.samples) == 0 {
		in.Failf("the picture is empty: its shape is %v", j.shape)
	}
	if in.Err() != nil {
		return
	}
	p.Samples = make([]float32, len(j.samples))
	p.Missing = make([]bool, p.Width*p.Height)
	for k := range j.samples {
		pixel := k / p.Channels
		if mask != nil && mask[pixel] != 0 {
			j.samples[k] = math.NaN()
		}
		if math.IsNaN(j.samples[k]) {
			p.Missing[pixel] = true
		} else {
			p.Samples[k] = float32(j.samples[k])
		}
	}
	j.given = p
}

func (j *repair) Solve(ctx context.Context) (err error) {
	p, r := j.given, j.Report
	j.options.Options = j.Solver
	if j.res, err = task.Solve(ctx, p, j.options); err != nil {
		return j.Blame(err)
	}
	for _, missing := range p.Missing {
		if missing {
			j.gaps++
		}
	}
	r.Keys["width"] = p.Width
	r.Keys["height"] = p.Height
	r.Keys["channels"] = p.Channels
	r.Keys["missing"] = j.gaps
	kind := "colour"
	if p.Channels == 1 {
		kind = "grey"
	}
	r.Say("Read", "%s: %d by %d, %s; %s missing (%.3g%%)",
		j.Source(), p.Width, p.Height, kind, text.Count(j.gaps, "pixel"), 100*float64(j.gaps)/float64(p.Width*p.Height))
	r.Fit(j.res.Fit)
	return nil
}

// WriteArrays changes only the missing and the replaced samples, so that the others keep all their digits.
func (j *repair) WriteArrays(out *named.Outputs) {
	replaced := job.Marks(len(j.samples), j.res.Outliers)
	for k, x := range j.samples {
		if math.IsNaN(x) || replaced[k] {
			j.samples[k] = float64(j.res.Samples[k])
		}
	}
	named.Put(out, "picture", j.samples, j.shape...)
	out.Flags("impulses", replaced, j.shape...)
}

// Draw shows the picture before and after its repair.
func (j *repair) Draw(to *page.Page) {
	p := j.given
	j.suspects().Draw(to)
	before := page.Photo("Given", p.Width, p.Height, p.Channels, func(k int) float64 {
		if p.Missing[k/p.Channels] {
			return 0
		}
		return float64(p.Samples[k] / j.white)
	})
	after := page.Photo("Repaired", p.Width, p.Height, p.Channels, func(k int) float64 { return float64(j.res.Samples[k] / j.white) })
	to.Add(page.Panel{
		Title:  "Before and after",
		Note:   "Missing pixels are black. A large picture is shrunk.",
		Images: []page.Image{before, after},
	})
}
