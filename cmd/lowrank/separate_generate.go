package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

func generateClip(s *session) *cobra.Command {
	j := &sceneJob{session: s, Scene: planted.Scene{Frames: 300, Objects: 4}, film: planted.Scene.Clip}
	return j.command("clip", "Frames of moving objects under changing light, for separate")
}

func generateLit(s *session) *cobra.Command {
	j := &sceneJob{session: s, Scene: planted.Scene{Frames: 64, Objects: 7}, film: planted.Scene.Lit}
	return j.command("lit", "Pictures of a relief that casts shadows under many lights, for separate")
}

type sceneJob struct {
	*session
	planted.Scene
	film                   func(planted.Scene) *planted.Footage
	out, truth, background string
}

func (j *sceneJob) command(kind, short string) *cobra.Command {
	j.Width, j.Height, j.Noise = 160, 120, 0.01
	cmd := &cobra.Command{
		Use:     kind,
		Short:   short,
		Example: "  lowrank generate " + kind + " -o frames --truth masks",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    j.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the frames to this `folder`")
	f.StringVar(&j.truth, "truth", "", "write the masks of the foreground to this `folder`")
	f.StringVar(&j.background, "background", "", "write the clean background to this `folder`")
	f.Var(count{&j.Width, 1e4}, "width", "pixels across")
	f.Var(count{&j.Height, 1e4}, "height", "pixels down")
	f.Var(count{&j.Frames, 1e6}, "frames", "frames")
	f.Var(count{&j.Objects, 100}, "objects", "objects")
	f.Var(share{&j.Noise}, "noise", "standard deviation of the noise, where white is 1")
	return cmd
}

func (j *sceneJob) run(context.Context, []string) error {
	pixels := j.Width * j.Height
	switch {
	case j.out == "":
		return usagef("name a folder for the frames with -o")
	case pixels*j.Frames < 1 || pixels*j.Frames > frames.MaxValues:
		return usagef("--width times --height times --frames must be from 1 to %d", frames.MaxValues)
	}
	if err := checkFrameFolders(nil, j.out, j.truth, j.background); err != nil {
		return err
	}
	j.Seed = j.seed
	footage := j.film(j.Scene)
	for _, output := range []struct {
		folder string
		frame  func(i int) []float32
	}{
		{j.out, func(i int) []float32 { return linalg.Convert[float32](footage.Frames.Row(i)) }},
		{j.truth, func(i int) []float32 { return frameMask(footage.Foreground[i*pixels:][:pixels], 1) }},
		{j.background, func(i int) []float32 { return linalg.Convert[float32](footage.Background.Row(i)) }},
	} {
		if err := j.writeFrames(output.folder, frames.Numbered("frame", j.Frames), func(i int) *picture.Picture {
			return greyFrame(j.Width, output.frame(i))
		}); err != nil {
			return err
		}
	}
	r := made(0, "%s of %d by %d", text.Count(j.Frames, "frame"), j.Width, j.Height)
	r.keys["frames"] = j.Frames
	r.keys["width"] = j.Width
	r.keys["height"] = j.Height
	r.wrote(j.out, j.truth, j.background)
	return j.finish(r)
}
