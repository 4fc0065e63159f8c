package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/separate"
)

func separatePage(p *page) {
	p.title("Background and foreground")
	p.text("Scenes are those of `generate clip` and `generate lit`, 160 by 120, with noise 0.01 where white is 1. Each cell\n" +
		"has the foreground's F1 over all pixels of all frames, then the background's RMSE where the foreground hides it.\n" +
		"No run is given the rank or the noise. The baseline is each pixel's median, with the threshold that gives it the\n" +
		"best F1.")
	p.section("300 frames of moving objects under changing light")
	separateScenes(p, planted.Scene{Frames: 300, Objects: 4}, planted.Scene.Clip)
	p.section("64 lit pictures, whose foreground is the cast shadows")
	separateScenes(p, planted.Scene{Frames: 64, Objects: 7}, planted.Scene.Lit)
	p.section("The whole command, and size")
	p.text("From a folder of PNG files to folders of backgrounds and masks.")
	p.table("Width | Height | Frames | F1 | Seconds | Peak MB")
	for n, size := range [][3]string{{"160", "120", "300"}, {"506", "380", "300"}, {"160", "120", "3000"}} {
		file := func(name string) string { return p.file(fmt.Sprint(name, n)) }
		execute(time.Hour, p.lowrank, "generate", "clip", "--width", size[0], "--height", size[1], "--frames", size[2],
			"-o", file("clip"), "--truth", file("truth"))
		command := []string{p.lowrank, "separate", file("clip"), "--json"}
		r := execute(time.Hour, append(command, "-o", file("background"), "--mask", file("mask"))...)
		var scored struct{ F1 float64 }
		check(json.Unmarshal(execute(time.Hour, append(command, "--truth", file("truth"))...).stdout, &scored))
		p.row("%s | %s | %s | %.3f | %.1f | %.0f", size[0], size[1], size[2], scored.F1, r.seconds, r.megabytes)
	}
}

func separateScenes(p *page, scene planted.Scene, film func(planted.Scene) *planted.Footage) {
	p.table("Seed | Median | Square loss | Default | Rank | Seconds to fit")
	scene.Width, scene.Height, scene.Noise = 160, 120, 0.01
	for scene.Seed = 101; scene.Seed <= 104; scene.Seed++ {
		f := film(scene)
		fit := func(l loss.Loss) (string, int, float64) {
			start := time.Now()
			res := must(separate.Solve(context.Background(), f.Frames, separate.Options{Width: scene.Width, Loss: l}))
			seconds := time.Since(start).Seconds()
			_, hidden := f.Miss(res.Background)
			return fmt.Sprintf("%.3f, %.4f", f.F1(res.Outliers), hidden), res.Rank, seconds
		}
		square, _, _ := fit(loss.Square{})
		ours, rank, seconds := fit(nil)
		p.row("%d | %s | %s | %s | %d | %.2f", scene.Seed, separateByMedian(f), square, ours, rank, seconds)
	}
}

func separateByMedian(f *planted.Footage) string {
	x := f.Frames
	byPixel := linalg.Transpose(x.Data, x.Rows, x.Rank)
	medians := make([]float64, x.Rank)
	best := 0.0
	for j := range medians {
		medians[j] = stats.Median(byPixel[j*x.Rows:][:x.Rows])
	}
	var found []int
	for threshold := 0.03; threshold < 0.5; threshold *= 1.25 {
		found = found[:0]
		for i := range x.Rows {
			for j, v := range x.Row(i) {
				if math.Abs(v-medians[j]) > threshold {
					found = append(found, i*x.Rank+j)
				}
			}
		}
		best = max(best, f.F1(found))
	}
	_, hidden := f.Miss(func(_, j int) float64 { return medians[j] })
	return fmt.Sprintf("%.3f, %.4f", best, hidden)
}
