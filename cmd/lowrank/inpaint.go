package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/inpaint"
)

type inpaintJob struct {
	*session
	inpaint.Options
	fit                        fitFlags
	mask, out, outliers, truth string
}

func inpaintCommand(s *session) *cobra.Command {
	j := &inpaintJob{session: s}
	cmd := &cobra.Command{
		Use:   "inpaint PICTURE",
		Short: "Repair a picture: fill missing pixels and remove impulse noise",
		Long: `Repair a PNG or JPEG picture: fill its missing pixels, and find and replace impulse
noise. Every other pixel is kept as it is.

The missing pixels are those that are white in --mask, or else the transparent ones.`,
		Example: `  lowrank inpaint scratched.jpg --mask scratches.png -o repaired.png
  lowrank inpaint speckled.png -o repaired.png --outliers specks.png`,
		Args: arguments(1, 1, "a picture"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&j.mask, "mask", "", "a picture `file` that is white where pixels are missing, and black elsewhere")
	f.StringVarP(&j.out, "output", "o", "", "write the repaired picture to this .png or .jpg `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted samples to this `file`: a picture if it ends in .png, or else a list, worst first")
	f.StringVar(&j.truth, "truth", "", "score the answer against the clean picture in this `file`")
	f.BoolVar(&j.Impulses, "impulses", false, "replace specks even if they are as few as in a clean picture")
	j.fit.addLossAndMethod(f, inpaint.Methods())
	return cmd
}

func (j *inpaintJob) run(ctx context.Context, args []string) error {
	if err := j.checkPaths([]string{args[0], j.mask, j.truth}, []string{j.out, j.outliers}); err != nil {
		return err
	}
	if picture.IsJPEG(j.outliers) {
		return usagef("JPEG would blur the outliers; end %s with .png or .csv", j.outliers)
	}
	p, err := text.With(args[0], picture.Read)
	if err != nil {
		return err
	}
	missing, err := j.findMissing(p)
	if err != nil {
		return err
	}
	truth, err := j.readAlike(j.truth, p)
	if err != nil {
		return err
	} else if truth != nil && truth.Channels != p.Channels {
		return fmt.Errorf("%s: one of this and %s is grey, and the other is in colour", j.truth, args[0])
	}
	if err := picture.CheckName(j.out); err != nil {
		return usageError{err}
	} else if p.Alpha != nil && picture.IsJPEG(j.out) {
		return usagef("JPEG cannot hold the transparency of %s; end %s with .png", args[0], j.out)
	}
	top := float32(int(1)<<p.Bits - 1) // the command speaks in levels
	for k, v := range p.Samples {
		p.Samples[k] = float32(math.Round(float64(v * top)))
	}
	var done func()
	j.Options.Options, done = j.options(j.fit)
	j.Loss = j.fit.chosenLoss()
	res, err := inpaint.Solve(ctx, inpaint.Picture{Width: p.Width, Height: p.Height, Channels: p.Channels, Samples: p.Samples, Missing: missing}, j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	gaps := len(slices.DeleteFunc(slices.Clone(missing), func(gap bool) bool { return !gap }))
	r := j.describe(args[0], p, gaps, res.Fit)
	j.draw(r, p, missing, res, top)
	if err := j.writeOutliers(r, p, gaps, res.Fit); err != nil {
		return err
	}
	for k, v := range res.Samples {
		p.Samples[k] = float32(math.Round(float64(v))) / top
	}
	if err := j.writePicture(j.out, p); err != nil {
		return err
	}
	if truth != nil {
		j.score(r, p, truth, float64(top))
	}
	r.wrote(j.out, j.outliers)
	return j.finish(r)
}

// findMissing reads the mask. Without one, p's transparency is the mask, and is used up.
func (j *inpaintJob) findMissing(p *picture.Picture) ([]bool, error) {
	missing := make([]bool, p.Width*p.Height)
	mask, err := j.readAlike(j.mask, p)
	for i, alpha := range p.Alpha {
		missing[i] = alpha == 0 || mask == nil && alpha < 0.5
	}
	if err != nil || mask == nil {
		p.Alpha = nil
		return missing, err
	}
	for k := range mask.Samples {
		if mask.Alpha != nil {
			mask.Samples[k] *= mask.Alpha[k/mask.Channels]
		}
	}
	brightest := slices.Max(mask.Samples) // a mask may hold the levels 0 and 1
	if brightest == 0 && mask.Alpha != nil {
		return nil, fmt.Errorf("%s: the mask is only black and transparent; paint the missing pixels white", j.mask)
	}
	for k, v := range mask.Samples {
		missing[k/mask.Channels] = missing[k/mask.Channels] || v > brightest/2
	}
	return missing, nil
}

// readAlike reads a picture of p's size, or nothing for "".
func (j *inpaintJob) readAlike(path string, p *picture.Picture) (*picture.Picture, error) {
	if path == "" {
		return nil, nil
	}
	other, err := text.With(path, picture.Read)
	if err == nil && (other.Width != p.Width || other.Height != p.Height) {
		return nil, fmt.Errorf("%s: this is %d by %d pixels, but the picture to repair is %d by %d", path, other.Width, other.Height, p.Width, p.Height)
	}
	return other, err
}

func (j *inpaintJob) describe(path string, p *picture.Picture, gaps int, fit method.Fit) *report {
	r := fitReport(fit, func(r *report) {
		r.keys["width"] = p.Width
		r.keys["height"] = p.Height
		r.keys["channels"] = p.Channels
		r.keys["missing"] = gaps
		r.say("Read", "%s: %d by %d, %s; %s missing (%.3g%%)", path, p.Width, p.Height, map[int]string{1: "grey", 3: "colour"}[p.Channels],
			text.Count(gaps, "pixel"), 100*float64(gaps)/float64(p.Width*p.Height))
	})
	if j.mask != "" && gaps == 0 {
		r.warnings = append(r.warnings, j.mask+" marks no pixel; paint the missing ones white")
	}
	if picture.IsJPEG(j.out) {
		r.warnings = append(r.warnings, "JPEG changes every pixel a little; write .png to keep the trusted ones exactly")
	}
	return r
}

func (j *inpaintJob) writeOutliers(r *report, p *picture.Picture, gaps int, fit method.Fit) error {
	list := j.outliers
	if hasExtension(list, ".png") {
		marks := &picture.Picture{Width: p.Width, Height: p.Height, Channels: 1, Samples: make([]float32, p.Width*p.Height)}
		for _, k := range fit.Outliers {
			marks.Samples[k/p.Channels] = 1
		}
		if err := j.writePicture(list, marks); err != nil {
			return err
		}
		list = ""
	}
	// Renumber, so that the share in the summary is of the known samples.
	known := method.Fit{Residuals: make([]float64, len(p.Samples)-gaps*p.Channels)}
	for n, k := range fit.Outliers {
		known.Outliers = append(known.Outliers, n)
		known.Residuals[n] = math.Round(fit.Residuals[k])
	}
	channels := map[int][]string{1: {"grey"}, 3: {"red", "green", "blue"}}[p.Channels]
	return j.writeSuspects(r, list, known, suspects{thing: "sample", headers: []string{"x", "y", "channel"},
		name: func(n int) []string {
			i := fit.Outliers[n] / p.Channels
			return []string{strconv.Itoa(i % p.Width), strconv.Itoa(i / p.Width), channels[fit.Outliers[n]%p.Channels]}
		},
		value: func(n int) float64 { return float64(p.Samples[fit.Outliers[n]]) }})
}

// score adds the error of p, in levels up to top, to the report.
func (j *inpaintJob) score(r *report, p, truth *picture.Picture, top float64) {
	var misses, squares float64
	for k, v := range truth.Samples {
		want := math.Round(float64(v) * top)
		miss := math.Round(float64(p.Samples[k])*top) - want
		misses, squares = misses+miss*miss, squares+want*want
	}
	rmse := math.Sqrt(misses / float64(len(p.Samples)))
	relative := math.Sqrt(misses / max(squares, 1))
	r.keys["test_rmse"] = rmse
	r.keys["relative_error"] = relative
	r.keys["psnr_db"] = 20 * math.Log10(top/rmse)
	r.say("Truth", "RMSE %.3g levels; relative error %.3g; PSNR %.2f dB", rmse, relative, r.keys["psnr_db"])
}

// writePicture writes JPEG if path ends in .jpg or .jpeg, and otherwise PNG.
func (s *session) writePicture(path string, p *picture.Picture) error {
	return s.write(path, func(w io.Writer) error { return picture.Write(w, formatOf(path), p) })
}
