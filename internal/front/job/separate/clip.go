package separate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

func (j *separation) readClip() (err error) {
	if j.source != nil {
		j.clip, err = frames.ReadGIF(j.source)
	} else {
		j.clip, err = frames.ReadFolder(j.Source(), j.Solver.Threads)
	}
	if err != nil {
		return err
	}
	clip := j.clip
	j.x = problem.Factor{Rows: len(clip.Names), Rank: j.pixels() * clip.Channels, Data: clip.Values}
	j.options.Width = clip.Width
	j.options.Channels = clip.Channels
	j.Report.Say("Read", "%s: %s of %d by %d, from %s to %s", j.Source(), text.Count(j.x.Rows, "frame"),
		clip.Width, clip.Height, text.Quote(clip.Names[0]), text.Quote(clip.Names[j.x.Rows-1]))
	if j.files.truth == "" {
		return nil
	}
	return j.readTruth()
}

func (j *separation) pixels() int { return j.clip.Width * j.clip.Height }

func (j *separation) readTruth() (err error) {
	if j.truth, err = frames.ReadFolder(j.files.truth, j.Solver.Threads); err != nil {
		return err
	}
	truth, clip := j.truth, j.clip
	if len(truth.Names) != len(clip.Names) || truth.Width != clip.Width || truth.Height != clip.Height {
		return fmt.Errorf("%s: there are %s of %d by %d, for %s of %d by %d", j.files.truth,
			text.Count(len(truth.Names), "mask"), truth.Width, truth.Height, text.Count(len(clip.Names), "frame"), clip.Width, clip.Height)
	}
	return nil
}

func (j *separation) writeClip(out *output.Files) {
	clip, x := j.clip, j.x
	if clip.Skipped != nil {
		j.Report.Warnf("left out %s; a frame ends in .png, .jpg or .gif", text.List("file", clip.Skipped))
	}
	j.listFrames(out)
	cells := j.mask()
	if j.truth != nil {
		j.score(cells)
	}
	names := frames.PNGNames(clip.Names)
	mask := func(i int) []float32 { return output.Mask(cells[i*x.Rank:][:x.Rank], clip.Channels) }
	frame := func(samples []float32) *picture.Picture {
		return &picture.Picture{Width: clip.Width, Height: clip.Height, Channels: clip.Channels, Bits: clip.Bits, Samples: samples}
	}
	out.Frames(j.files.background, names, func(i int) *picture.Picture {
		p := frame(make([]float32, x.Rank))
		for c, value := range x.Row(i) {
			p.Samples[c] = float32(value - j.res.Residuals[i*x.Rank+c])
		}
		return p
	})
	out.Frames(j.files.foreground, names, func(i int) *picture.Picture {
		p := frame(linalg.Convert[float32](x.Row(i)))
		p.Alpha = mask(i)
		for c := range p.Samples {
			p.Samples[c] *= p.Alpha[c/clip.Channels]
		}
		return p
	})
	out.Frames(j.files.mask, names, func(i int) *picture.Picture { return output.GreyFrame(clip.Width, mask(i)) })
}

// A busyFrame is a frame that has a foreground of so many pixels, which are this share of all.
type busyFrame struct {
	index, pixels int
	share         float64
}

// busyFrames returns the frames that have a foreground, the one with the most first.
func (j *separation) busyFrames() (busy []busyFrame) {
	counts := make([]int, j.x.Rows)
	for samples := range slices.Chunk(j.res.Outliers, j.clip.Channels) {
		counts[samples[0]/j.x.Rank]++
	}
	for i, count := range counts {
		if count > 0 {
			busy = append(busy, busyFrame{i, count, float64(count) / float64(j.pixels())})
		}
	}
	slices.SortStableFunc(busy, func(a, b busyFrame) int { return cmp.Compare(b.pixels, a.pixels) })
	return busy
}

// listFrames reports how much is foreground, and in which frames.
func (j *separation) listFrames(out *output.Files) {
	r, names := j.Report, j.clip.Names
	busy := j.busyFrames()
	r.Keys["outliers"] = len(j.res.Outliers) / j.clip.Channels // The command counts pixels, not samples.
	if len(busy) == 0 {
		r.Say("Outliers", "none")
	} else {
		r.Say("Outliers", "%.2g%% of the pixels are foreground; most in %s, %.2g%%",
			100*j.foregroundShare(), text.Quote(names[busy[0].index]), 100*busy[0].share)
	}
	out.List(j.files.outliers, []string{"frame", "pixels", "share"}, len(busy), func(w *delimited.Writer, n int) {
		w.Label(names[busy[n].index]).Number(float64(busy[n].pixels), busy[n].share)
	})
}

// score compares the foreground with the true masks, in which it is bright.
func (j *separation) score(mask []bool) {
	var hits, found, wanted float64
	for pixel := range len(j.truth.Values) / j.truth.Channels {
		isFound := mask[pixel*j.clip.Channels]
		isWanted := j.truth.Values[pixel*j.truth.Channels] > 0.5
		if isFound {
			found++
		}
		if isWanted {
			wanted++
		}
		if isFound && isWanted {
			hits++
		}
	}
	share := func(part, whole float64) float64 {
		if whole == 0 { // None of none is all.
			return 1
		}
		return part / whole
	}
	precision := share(hits, found)
	recall := share(hits, wanted)
	f1 := share(2*hits, found+wanted)
	j.Report.Keys["precision"] = precision
	j.Report.Keys["recall"] = recall
	j.Report.Keys["f1"] = f1
	j.Report.Say("Truth", "F1 %.4f: precision %.4f, recall %.4f", f1, precision, recall)
}

// drawClip lists the frames that have a foreground, and shows the first.
func (j *separation) drawClip(p *page.Page) {
	clip := j.clip
	busy := j.busyFrames()
	report.ListWorst(p, len(busy), "frame", []string{"frame"}, []string{"pixels", "share"}, func(n int) []string {
		return []string{clip.Names[busy[n].index], fmt.Sprint(busy[n].pixels), fmt.Sprintf("%.2g%%", 100*busy[n].share)}
	})
	shown := 0
	note := "No frame has a foreground; this is the first."
	if len(busy) > 0 {
		shown = busy[0].index
		note = "The frame with the most foreground."
		p.Worst.Title = "The frames with the most foreground"
		p.Worst.Note = "--outliers FILE lists every frame that has any."
	}
	photo := func(caption string, sample func(k int) float64) page.Image {
		return page.Photo(caption, clip.Width, clip.Height, clip.Channels, func(k int) float64 { return sample(shown*j.x.Rank + k) })
	}
	p.Add(page.Panel{Title: "Before and after", Note: note, Images: []page.Image{
		photo(clip.Names[shown], func(k int) float64 { return clip.Values[k] }),
		photo("Background", func(k int) float64 { return clip.Values[k] - j.res.Residuals[k] }),
		photo("Foreground, in white", func(k int) float64 {
			if _, isForeground := slices.BinarySearch(j.res.Outliers, k); isForeground {
				return 1
			}
			return 0
		}),
	}})
}
