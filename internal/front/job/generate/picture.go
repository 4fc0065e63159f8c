package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var damagedPicture = job.Description{
	Name:  "picture",
	Short: "A picture with missing pixels and impulse noise, for inpaint",
	Long: `Draw a picture, or take yours with --from, and spoil it. The missing pixels are
transparent, or with --mask black in the picture and white in the mask.`,
	Example: "  lowrank generate picture -o damaged.png --truth clean.png",
	New: func(run *job.Run) job.Job {
		return &pictureJob{generator: generator{run}, width: 256, height: 192, damage: planted.Damage{Missing: 0.5, Outliers: 0.2}}
	},
}

type pictureJob struct {
	generator
	damage        planted.Damage
	width, height int
	grey          bool
	files         struct{ damaged, mask, truth, from string }

	clean *picture.Picture
}

func (j *pictureJob) Options() []option.Option {
	d := &j.damage
	return []option.Option{
		option.Output("output", &j.files.damaged, option.List, "write the damaged picture to this `file`"),
		option.Output("mask", &j.files.mask, option.List, "write the mask to this `file`"),
		option.Output("truth", &j.files.truth, option.List, "write the clean picture to this `file`"),
		option.Input("from", &j.files.from, "spoil the picture in this `file`, and draw none"),
		option.Count("width", &j.width, 1e4, "pixels across"),
		option.Count("height", &j.height, 1e4, "pixels down"),
		option.Switch("grey", &j.grey, "draw in grey"),
		option.Share("missing", &d.Missing, "share of the pixels that are missing at random"),
		option.Count("scratches", &d.Scratches, 1e4, "missing curves, 2 to 6 pixels wide"),
		option.Count("holes", &d.Holes, 1e5, "missing discs, 12 to 28 pixels wide"),
		option.Share("outlier-share", &d.Outliers, "share of the samples that are impulses"),
		option.Choice("impulses", &d.Kind, "kind of impulse", planted.ImpulseKinds()...),
		option.Switch("whole-pixels", &d.WholePixels, "impulses hit all the channels of a pixel"),
	}
}

func (j *pictureJob) Check() error {
	switch {
	case j.files.damaged == "":
		return option.Usagef("name the picture to write with -o")
	case j.width < 1 || j.height < 1:
		return option.Usagef("the width and the height must be at least 1")
	}
	return nil
}

// ReadFiles reads the clean picture, or else draws it.
func (j *pictureJob) ReadFiles() (err error) {
	if j.files.from != "" {
		j.clean, err = text.With(j.files.from, picture.Read)
		return err
	}
	p := &picture.Picture{Width: j.width, Height: j.height, Channels: 3, Bits: 8}
	if j.grey {
		p.Channels = 1
	}
	p.Samples = planted.Wall(p.Width, p.Height, p.Channels, j.Solver.Seed)
	j.clean = p
	return nil
}

func (j *pictureJob) WriteFiles(_ context.Context, out *output.Files) error {
	clean := j.clean
	j.damage.Seed = j.Solver.Seed
	samples, missing := j.damage.Apply(clean.Samples, clean.Width, clean.Channels)
	mask := &picture.Picture{Width: clean.Width, Height: clean.Height, Channels: 1, Samples: output.Mask(missing, 1)}
	gaps := len(marked(missing))
	damaged := *clean
	damaged.Samples = samples
	if j.files.mask == "" && gaps > 0 {
		damaged.Alpha = make([]float32, len(missing))
		for i, isMissing := range mask.Samples {
			damaged.Alpha[i] = 1 - isMissing
		}
	}
	out.Picture(j.files.damaged, &damaged)
	out.Picture(j.files.mask, mask)
	out.Picture(j.files.truth, clean)
	j.made(0, "%d by %d, with %s missing", clean.Width, clean.Height, text.Count(gaps, "pixel"))
	j.Report.Keys["width"] = clean.Width
	j.Report.Keys["height"] = clean.Height
	j.Report.Keys["missing"] = gaps
	return nil
}
