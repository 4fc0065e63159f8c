package main

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/task/inpaint"
	"github.com/lowrank/lowrank/task/separate"
)

// draw shows a picture before and after its repair. Its samples are in levels up to top.
func (j *inpaintJob) draw(r *report, p *picture.Picture, missing []bool, res *inpaint.Result, top float32) {
	if j.page.path == "" {
		return
	}
	before := page.Photo("Given", p.Width, p.Height, p.Channels, func(k int) float64 {
		if missing[k/p.Channels] {
			return 0
		}
		return float64(p.Samples[k] / top)
	})
	r.draw(func(to *page.Page) {
		after := page.Photo("Repaired", p.Width, p.Height, p.Channels, func(k int) float64 { return float64(res.Samples[k] / top) })
		to.Add(page.Panel{Title: "Before and after", Note: "Missing pixels are black. A large picture is shrunk.", Images: []page.Image{before, after}})
	})
}

// drawFrames lists the frames that have a foreground, which are in order, and shows the first.
func drawFrames(r *report, clip *frames.Frames, res *separate.Result, order []int32, counts []int) {
	pixels, shown := clip.Width*clip.Height, 0
	r.listWorst(len(order), "frame", []string{"frame"}, []string{"pixels", "share"}, func(n int) []string {
		count := counts[order[n]]
		return []string{clip.Names[order[n]], fmt.Sprint(count), fmt.Sprintf("%.2g%%", 100*float64(count)/float64(pixels))}
	})
	note := "No frame has a foreground; this is the first."
	if len(order) > 0 {
		shown = int(order[0])
		note = "The frame with the most foreground."
		r.worst.Title = "The frames with the most foreground"
		r.worst.Note = "--outliers FILE lists every frame that has any."
	}
	r.draw(func(p *page.Page) {
		first := shown * pixels * clip.Channels
		photo := func(caption string, sample func(k int) float64) page.Image {
			return page.Photo(caption, clip.Width, clip.Height, clip.Channels, func(k int) float64 { return sample(first + k) })
		}
		p.Add(page.Panel{Title: "Before and after", Note: note, Images: []page.Image{
			photo(clip.Names[shown], func(k int) float64 { return clip.Values[k] }),
			photo("Background", func(k int) float64 { return clip.Values[k] - res.Residuals[k] }),
			photo("Foreground, in white", func(k int) float64 {
				if _, front := slices.BinarySearch(res.Outliers, k); front {
					return 1
				}
				return 0
			})}})
	}, spectrumOf("the background", res.U, res.V))
}
