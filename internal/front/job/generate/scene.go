package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var (
	clip = sceneKind("clip", planted.Scene{Frames: 300, Objects: 4}, planted.Scene.Clip,
		"Frames of moving objects under changing light, for separate")
	lit = sceneKind("lit", planted.Scene{Frames: 64, Objects: 7}, planted.Scene.Lit,
		"Pictures of a relief that casts shadows under many lights, for separate")
)

// sceneKind describes a generator of frames.
func sceneKind(name string, scene planted.Scene, film func(planted.Scene) *planted.Footage, short string) job.Description {
	scene.Width, scene.Height = 160, 120
	scene.Noise = 0.01
	return job.Description{
		Name:    name,
		Short:   short,
		Example: "  lowrank generate " + name + " -o frames --truth masks",
		New:     func(run *job.Run) job.Job { return &sceneJob{generator: generator{run}, scene: scene, film: film} },
	}
}

type sceneJob struct {
	generator
	scene   planted.Scene
	film    func(planted.Scene) *planted.Footage
	folders struct{ frames, truth, background string }
}

func (j *sceneJob) Options() []option.Option {
	s := &j.scene
	return []option.Option{
		option.Output("output", &j.folders.frames, option.Folder, "write the frames to this `folder`"),
		option.Output("truth", &j.folders.truth, option.Folder, "write the masks of the foreground to this `folder`"),
		option.Output("background", &j.folders.background, option.Folder, "write the clean background to this `folder`"),
		option.Count("width", &s.Width, 1e4, "pixels across"),
		option.Count("height", &s.Height, 1e4, "pixels down"),
		option.Count("frames", &s.Frames, 1e6, "frames"),
		option.Count("objects", &s.Objects, 100, "objects"),
		option.Share("noise", &s.Noise, "standard deviation of the noise, where white is 1"),
	}
}

func (j *sceneJob) Check() error {
	values := j.scene.Width * j.scene.Height * j.scene.Frames
	switch {
	case j.folders.frames == "":
		return option.Usagef("name a folder for the frames with -o")
	case values < 1 || values > frames.MaxValues:
		return option.Usagef("--width times --height times --frames must be from 1 to %d", frames.MaxValues)
	}
	return nil
}

func (j *sceneJob) WriteFiles(_ context.Context, out *output.Files) error {
	s := j.scene
	s.Seed = j.Solver.Seed
	footage := j.film(s)
	pixels := s.Width * s.Height
	write := func(folder string, samples func(i int) []float32) {
		out.Frames(folder, frames.Numbered("frame", s.Frames), func(i int) *picture.Picture { return output.GreyFrame(s.Width, samples(i)) })
	}
	write(j.folders.frames, func(i int) []float32 { return linalg.Convert[float32](footage.Frames.Row(i)) })
	write(j.folders.truth, func(i int) []float32 { return output.Mask(footage.Foreground[i*pixels:][:pixels], 1) })
	write(j.folders.background, func(i int) []float32 { return linalg.Convert[float32](footage.Background.Row(i)) })
	j.made(0, "%s of %d by %d", text.Count(s.Frames, "frame"), s.Width, s.Height)
	j.Report.Keys["frames"] = s.Frames
	j.Report.Keys["width"] = s.Width
	j.Report.Keys["height"] = s.Height
	return nil
}
