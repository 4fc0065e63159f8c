package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

type pictureJob struct {
	*session
	planted.Damage
	width, height          int
	grey                   bool
	from, out, mask, truth string
}

func generatePicture(s *session) *cobra.Command {
	j := &pictureJob{session: s, width: 256, height: 192, Damage: planted.Damage{Missing: 0.5, Outliers: 0.2}}
	cmd := &cobra.Command{
		Use:   "picture",
		Short: "A picture with missing pixels and impulse noise, for inpaint",
		Long: `Draw a picture, or take yours with --from, and spoil it. The missing pixels are
transparent, or with --mask black in the picture and white in the mask.`,
		Example: "  lowrank generate picture -o damaged.png --truth clean.png",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the damaged picture to this `file`")
	f.StringVar(&j.mask, "mask", "", "write the mask to this `file`")
	f.StringVar(&j.truth, "truth", "", "write the clean picture to this `file`")
	f.StringVar(&j.from, "from", "", "spoil the picture in this `file`, and draw none")
	f.Var(count{&j.width, 1e4}, "width", "pixels across")
	f.Var(count{&j.height, 1e4}, "height", "pixels down")
	f.BoolVar(&j.grey, "grey", false, "draw in grey")
	f.Var(share{&j.Missing}, "missing", "share of the pixels that are missing at random")
	f.Var(count{&j.Scratches, 1e4}, "scratches", "missing curves, 2 to 6 pixels wide")
	f.Var(count{&j.Holes, 1e5}, "holes", "missing discs, 12 to 28 pixels wide")
	f.Var(share{&j.Outliers}, "outlier-share", "share of the samples that are impulses")
	addChoice(f, &j.Kind, "impulses", "kind of impulse", planted.ImpulseKinds()...)
	f.BoolVar(&j.WholePixels, "whole-pixels", false, "impulses hit all the channels of a pixel")
	return cmd
}

func (j *pictureJob) run(context.Context, []string) error {
	if j.out == "" {
		return usagef("name the picture to write with -o")
	} else if j.width < 1 || j.height < 1 {
		return usagef("the width and the height must be at least 1")
	}
	paths := []string{j.out, j.mask, j.truth}
	if err := j.checkPaths([]string{j.from}, paths); err != nil {
		return err
	}
	clean, err := j.clean()
	if err != nil {
		return err
	}
	j.Seed = j.seed
	damaged := *clean
	mask := picture.Picture{Width: clean.Width, Height: clean.Height, Channels: 1}
	var missing []bool
	damaged.Samples, missing = j.Apply(clean.Samples, clean.Width, clean.Channels)
	mask.Samples = make([]float32, len(missing))
	opaque := make([]float32, len(missing))
	gaps := 0
	for i, gap := range missing {
		opaque[i] = 1
		if gap {
			opaque[i], mask.Samples[i], gaps = 0, 1, gaps+1
		}
	}
	if j.mask == "" && gaps > 0 {
		damaged.Alpha = opaque
	}
	for n, p := range []*picture.Picture{&damaged, &mask, clean} {
		if err := j.writePicture(paths[n], p); err != nil {
			return err
		}
	}
	r := made(0, "%d by %d, with %s missing", clean.Width, clean.Height, text.Count(gaps, "pixel"))
	r.keys["width"] = clean.Width
	r.keys["height"] = clean.Height
	r.keys["missing"] = gaps
	r.wrote(paths...)
	return j.finish(r)
}

func (j *pictureJob) clean() (*picture.Picture, error) {
	if j.from != "" {
		return text.With(j.from, picture.Read)
	}
	p := &picture.Picture{Width: j.width, Height: j.height, Channels: 3, Bits: 8}
	if j.grey {
		p.Channels = 1
	}
	p.Samples = planted.Wall(p.Width, p.Height, p.Channels, j.seed)
	return p, nil
}
