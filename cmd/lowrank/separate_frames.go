package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/separate"
)

func (j *separateJob) onFrames(ctx context.Context, path string, read func() (*frames.Frames, error)) error {
	if err := j.checkPaths([]string{path}, []string{j.outliers}); err != nil {
		return err
	}
	if err := checkFrameFolders([]string{path, j.truth, j.outliers, j.page.path}, j.out, j.foreground, j.mask); err != nil {
		return err
	}
	clip, err := read()
	if err != nil {
		return err
	}
	truth, err := j.readTruth(clip)
	if err != nil {
		return err
	}
	pixels := clip.Width * clip.Height
	channels := clip.Channels
	x := problem.Factor{Rows: len(clip.Names), Rank: pixels * channels, Data: clip.Values}
	res, err := j.solve(ctx, path, x, separate.Options{Width: clip.Width, Channels: channels})
	if err != nil {
		return err
	}
	r := fitReport(res.Fit, func(r *report) {
		r.keys["frames"] = x.Rows
		r.keys["width"] = clip.Width
		r.keys["height"] = clip.Height
		r.keys["channels"] = channels
		r.say("Read", "%s: %s of %d by %d, from %s to %s", path, text.Count(x.Rows, "frame"), clip.Width, clip.Height,
			text.Quote(clip.Names[0]), text.Quote(clip.Names[x.Rows-1]))
		if clip.Skipped != nil {
			r.warnings = append(r.warnings, fmt.Sprintf("left out %s; a frame ends in .png, .jpg or .gif", text.List("file", clip.Skipped)))
		}
	})
	if err := j.listFrames(r, clip, res); err != nil {
		return err
	}
	front := separateMask(res)
	names := frames.PNGNames(clip.Names)
	if truth != nil {
		j.score(r, truth, func(pixel int) bool { return front[pixel*channels] })
	}
	mask := func(i int) []float32 { return frameMask(front[i*x.Rank:][:x.Rank], channels) }
	like := func(samples []float32) *picture.Picture {
		return &picture.Picture{Width: clip.Width, Height: clip.Height, Channels: channels, Bits: clip.Bits, Samples: samples}
	}
	if err := j.writeFrames(j.out, names, func(i int) *picture.Picture {
		p := like(make([]float32, x.Rank))
		for c, value := range x.Row(i) {
			p.Samples[c] = float32(value - res.Residuals[i*x.Rank+c])
		}
		return p
	}); err != nil {
		return err
	}
	if err := j.writeFrames(j.foreground, names, func(i int) *picture.Picture {
		p := like(linalg.Convert[float32](x.Row(i)))
		p.Alpha = mask(i)
		for c := range p.Samples {
			p.Samples[c] *= p.Alpha[c/channels]
		}
		return p
	}); err != nil {
		return err
	}
	if err := j.writeFrames(j.mask, names, func(i int) *picture.Picture { return greyFrame(clip.Width, mask(i)) }); err != nil {
		return err
	}
	return j.end(r)
}

// listFrames reports how much is foreground, and in which frames.
func (j *separateJob) listFrames(r *report, clip *frames.Frames, res *separate.Result) error {
	pixels := clip.Width * clip.Height
	counts := make([]int, len(clip.Names))
	order := linalg.Iota(len(clip.Names))
	for cells := range slices.Chunk(res.Outliers, clip.Channels) {
		counts[cells[0]/clip.Channels/pixels]++
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(counts[b], counts[a]) })
	order = slices.DeleteFunc(order, func(i int32) bool { return counts[i] == 0 })
	drawFrames(r, clip, res, order, counts)
	share := float64(len(res.Outliers)) / float64(len(res.Residuals))
	r.keys["outliers"] = len(res.Outliers) / clip.Channels
	r.keys["foreground"] = share
	if len(order) == 0 {
		r.say("Outliers", "none")
	} else {
		r.say("Outliers", "%.2g%% of the pixels are foreground; most in %s, %.2g%%", 100*share,
			text.Quote(clip.Names[order[0]]), 100*float64(counts[order[0]])/float64(pixels))
	}
	return j.writeCells(j.outliers, func(w *delimited.Writer) error {
		err := w.Label("frame", "pixels", "share").End()
		for _, i := range order {
			err = w.Label(clip.Names[i]).Number(float64(counts[i]), float64(counts[i])/float64(pixels)).End()
		}
		return err
	})
}

func (j *separateJob) readTruth(clip *frames.Frames) (*frames.Frames, error) {
	if j.truth == "" {
		return nil, nil
	}
	truth, err := frames.ReadFolder(j.truth, j.threads)
	if err == nil && (len(truth.Names) != len(clip.Names) || truth.Width != clip.Width || truth.Height != clip.Height) {
		err = fmt.Errorf("%s: there are %s of %d by %d, for %s of %d by %d", j.truth, text.Count(len(truth.Names), "mask"), truth.Width, truth.Height,
			text.Count(len(clip.Names), "frame"), clip.Width, clip.Height)
	}
	return truth, err
}

// score compares the foreground with true masks, in which it is bright.
func (j *separateJob) score(r *report, truth *frames.Frames, front func(pixel int) bool) {
	var hits, found, wanted float64
	for pixel := range len(truth.Values) / truth.Channels {
		if front(pixel) {
			found++
		}
		if truth.Values[pixel*truth.Channels] > 0.5 {
			wanted++
			if front(pixel) {
				hits++
			}
		}
	}
	over := func(a, b float64) float64 { return cmp.Or(a, 1-min(b, 1)) / cmp.Or(b, 1) } // none of none is all
	precision := over(hits, found)
	recall := over(hits, wanted)
	f1 := over(2*hits, found+wanted)
	r.keys["precision"] = precision
	r.keys["recall"] = recall
	r.keys["f1"] = f1
	r.say("Truth", "F1 %.4f: precision %.4f, recall %.4f", f1, precision, recall)
}

// frameMask returns 1 for each pixel whose cells are set, and 0 for the others.
func frameMask(cells []bool, channels int) []float32 {
	mask := make([]float32, len(cells)/channels)
	for pixel := range mask {
		if cells[pixel*channels] {
			mask[pixel] = 1
		}
	}
	return mask
}

func greyFrame(width int, samples []float32) *picture.Picture {
	return &picture.Picture{Width: width, Height: len(samples) / width, Channels: 1, Bits: 8, Samples: samples}
}

// checkFrameFolders finds, before any work, an output that cannot be a folder of its own.
// Empty paths are not in use.
func checkFrameFolders(others []string, folders ...string) error {
	for _, folder := range folders {
		if folder == "" {
			continue
		}
		info, err := os.Stat(folder)
		fileLike := slices.Contains([]string{".png", ".jpg", ".jpeg", ".gif", ".mp4", ".csv"}, strings.ToLower(filepath.Ext(folder)))
		if folder == "-" || err == nil && !info.IsDir() || err != nil && fileLike {
			return usagef("frames are written to a folder, one PNG each; name a folder in the place of %s", folder)
		}
		for _, other := range others {
			if otherInfo, _ := os.Stat(other); other != "" && (sameFile(folder, other) || os.SameFile(info, otherInfo)) {
				return usagef("writing %s would overwrite %s; choose another name", folder, other)
			}
		}
		if _, err := os.Stat(filepath.Dir(filepath.Clean(folder))); err != nil {
			return text.Fail("cannot write "+folder, err)
		}
		others = append(others, folder)
	}
	return nil
}

// writeFrames writes a PNG for each name into a folder, which it makes if need be, or nothing for "".
func (s *session) writeFrames(folder string, names []string, draw func(i int) *picture.Picture) error {
	if folder == "" {
		return nil
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return text.Fail("cannot write "+folder, err)
	}
	faults := make([]error, len(names))
	par.For(s.threads, len(names), func(_, i int) {
		faults[i] = s.write(filepath.Join(folder, names[i]), func(w io.Writer) error { return picture.Write(w, names[i], draw(i)) })
	})
	return cmp.Or(faults...)
}
