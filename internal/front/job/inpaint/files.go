package inpaint

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/method"
	task "github.com/lowrank/lowrank/task/inpaint"
)

func (j *repair) ReadFiles() (err error) {
	if picture.IsJPEG(j.files.outliers) {
		return option.Usagef("JPEG would blur the outliers; end %s with .png or .csv", j.files.outliers)
	}
	if j.file, err = text.With(j.Source(), picture.Read); err != nil {
		return err
	}
	p := j.file
	missing, err := j.findMissing()
	if err != nil {
		return err
	}
	if j.truth, err = j.readAlike(j.files.truth); err != nil {
		return err
	}
	if j.truth != nil && j.truth.Channels != p.Channels {
		return fmt.Errorf("%s: one of this and %s is grey, and the other is in colour", j.files.truth, j.Source())
	}
	if err := picture.CheckName(j.files.repaired); err != nil {
		return option.Usagef("%w", err)
	}
	if p.Alpha != nil && picture.IsJPEG(j.files.repaired) {
		return option.Usagef("JPEG cannot hold the transparency of %s; end %s with .png", j.Source(), j.files.repaired)
	}
	j.white = float32(int(1)<<p.Bits - 1)
	for k, v := range p.Samples {
		p.Samples[k] = float32(math.Round(float64(v * j.white)))
	}
	j.given = task.Picture{Width: p.Width, Height: p.Height, Channels: p.Channels, Samples: p.Samples, Missing: missing}
	return nil
}

// findMissing reads the mask. Without one, the picture's transparency is the mask, and is used up.
func (j *repair) findMissing() ([]bool, error) {
	p := j.file
	mask, err := j.readAlike(j.files.mask)
	if err != nil {
		return nil, err
	}
	missing := make([]bool, p.Width*p.Height)
	for i, alpha := range p.Alpha {
		missing[i] = alpha == 0 || mask == nil && alpha < 0.5
	}
	if mask == nil {
		p.Alpha = nil
		return missing, nil
	}
	if mask.Alpha != nil {
		for k := range mask.Samples {
			mask.Samples[k] *= mask.Alpha[k/mask.Channels]
		}
	}
	brightest := slices.Max(mask.Samples) // A mask may hold only the levels 0 and 1.
	if brightest == 0 && mask.Alpha != nil {
		return nil, fmt.Errorf("%s: the mask is only black and transparent; paint the missing pixels white", j.files.mask)
	}
	for k, v := range mask.Samples {
		if v > brightest/2 {
			missing[k/mask.Channels] = true
		}
	}
	return missing, nil
}

// readAlike reads a picture of the same size as the one to repair, or nothing for "".
func (j *repair) readAlike(path string) (*picture.Picture, error) {
	if path == "" {
		return nil, nil
	}
	other, err := text.With(path, picture.Read)
	if err == nil && (other.Width != j.file.Width || other.Height != j.file.Height) {
		return nil, fmt.Errorf("%s: this is %d by %d pixels, but the picture to repair is %d by %d",
			path, other.Width, other.Height, j.file.Width, j.file.Height)
	}
	return other, err
}

func (j *repair) WriteFiles(_ context.Context, out *output.Files) error {
	if j.files.mask != "" && j.gaps == 0 {
		j.Report.Warnf("%s marks no pixel; paint the missing ones white", j.files.mask)
	}
	if picture.IsJPEG(j.files.repaired) {
		j.Report.Warnf("JPEG changes every pixel a little; write .png to keep the trusted ones exactly")
	}
	list := j.files.outliers
	if output.FormatOf(list) == ".png" {
		out.Picture(list, j.outlierMarks())
		list = ""
	}
	j.suspects().Write(out, list, j.Report)

	repaired := *j.file
	repaired.Samples = make([]float32, len(j.res.Samples))
	for k, v := range j.res.Samples {
		repaired.Samples[k] = float32(math.Round(float64(v))) / j.white
	}
	out.Picture(j.files.repaired, &repaired)
	if j.truth != nil {
		j.score(&repaired)
	}
	return nil
}

// outlierMarks returns a picture that is white at each pixel with a distrusted sample.
func (j *repair) outlierMarks() *picture.Picture {
	p := j.given
	marks := &picture.Picture{Width: p.Width, Height: p.Height, Channels: 1, Samples: make([]float32, p.Width*p.Height)}
	for _, k := range j.res.Outliers {
		marks.Samples[k/p.Channels] = 1
	}
	return marks
}

// suspects numbers the distrusted samples first among the known ones, so that the
// share in the summary is of those.
func (j *repair) suspects() job.Suspects {
	p, outliers := j.given, j.res.Outliers
	known := method.Fit{Residuals: make([]float64, len(p.Samples)-j.gaps*p.Channels)}
	for n, k := range outliers {
		known.Outliers = append(known.Outliers, n)
		known.Residuals[n] = math.Round(j.res.Residuals[k])
	}
	channels := []string{"red", "green", "blue"}
	if p.Channels == 1 {
		channels = []string{"grey"}
	}
	return job.Suspects{
		Fit:     known,
		Thing:   "sample",
		Headers: []string{"x", "y", "channel"},
		Names: func(n int) []string {
			pixel := outliers[n] / p.Channels
			return []string{strconv.Itoa(pixel % p.Width), strconv.Itoa(pixel / p.Width), channels[outliers[n]%p.Channels]}
		},
		Value: func(n int) float64 { return float64(p.Samples[outliers[n]]) },
	}
}

// score adds the error of the repaired picture, in levels, to the report.
func (j *repair) score(repaired *picture.Picture) {
	white := float64(j.white)
	var squaredError, squaredTruth float64
	for k, v := range j.truth.Samples {
		want := math.Round(float64(v) * white)
		miss := math.Round(float64(repaired.Samples[k])*white) - want
		squaredError += miss * miss
		squaredTruth += want * want
	}
	rmse := math.Sqrt(squaredError / float64(len(repaired.Samples)))
	relative := math.Sqrt(squaredError / max(squaredTruth, 1))
	psnr := 20 * math.Log10(white/rmse)
	j.Report.Keys["test_rmse"] = rmse
	j.Report.Keys["relative_error"] = relative
	j.Report.Keys["psnr_db"] = psnr
	j.Report.Say("Truth", "RMSE %.3g levels; relative error %.3g; PSNR %.2f dB", rmse, relative, psnr)
}
