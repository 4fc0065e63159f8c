package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"math"
	"os"
	"time"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var inpaintPictures = []string{"astronaut", "coffee", "brick"}

func inpaintPage(p *page) {
	p.title("Inpainting")
	p.text("The pictures are scikit-image's public-domain and CC0 `astronaut`, `coffee` and `brick`. `lowrank generate\n" +
		"picture --from` spoils each once: pixels go missing at random, and 20%% of the samples become impulses. `added`\n" +
		"is the protocol of Yang, Feng and Suykens, which we read as uniform on ±256 levels, and clip to 0 to 255 as a\n" +
		"file must. Figures are PSNR in dB; higher is better.")
	p.text("`squared` is our method with `--loss square`, and `mean` fills the gaps with the mean of the known samples.\n" +
		"`biharmonic` is scikit-image's inpainting, after a median filter over the nearest 3, 5, 9 or 13 known pixels.\n" +
		"The median replaces either every sample, or only those that are 20, 41 or 77 levels from it. The two filters\n" +
		"with the least error in the known pixels, against the clean picture, are both run, and the better result counts.\n" +
		"Our constants were set on parts of these pictures.")
	p.section("Time and memory")
	p.text("A generated colour picture with half of its pixels missing and 20%% impulses.")
	p.table("Size | PSNR | Seconds | Peak MB")
	for _, side := range []string{"320", "1012"} {
		p.report("generate", "picture", "--width", side, "--height", side, "-o", p.file("big.png"),
			"--truth", p.file("clean.png"))
		psnr, r := p.inpaint(p.file("big.png"))
		p.row("%s by %s | %.2f | %.1f | %.0f", side, side, psnr, r.seconds, r.megabytes)
	}
	if _, ok := p.data("images"); !ok {
		return
	}
	p.section("Whole pictures")
	p.inpaintTable(math.MaxInt32, []float64{0.5, 0.7, 0.9, 0.95}, planted.ImpulseKinds()[:1])
	p.section("Other impulses, on the middle 256 by 256 pixels")
	p.inpaintTable(256, []float64{0.7}, planted.ImpulseKinds()[1:])
}

func (p *page) inpaintTable(side int, shares []float64, kinds []string) {
	p.table("Picture | Missing | Impulses | Ours | romu2 | biharmonic | squared | mean")
	clean, mask := p.file("clean.png"), p.file("mask.png")
	for _, name := range inpaintPictures {
		path, _ := p.data("images/" + name + ".png")
		truth := inpaintCrop(path, clean, side)
		for _, share := range shares {
			var files []string
			for _, kind := range kinds {
				files = append(files, p.file(kind+".png"))
				p.report("generate", "picture", "--from", clean, "--missing", fmt.Sprint(share), "--impulses", kind,
					"-o", p.file(kind+".png"), "--mask", mask)
			}
			var peer []float64 // stays empty without Python or scikit-image
			if _, err := os.Stat(inpaintPython); err == nil {
				command := append([]string{inpaintPython, "bench/peers/inpaint.py", clean, mask}, files...)
				json.Unmarshal(execute(time.Hour, command...).stdout, &peer)
			}
			for k, file := range files {
				ours, _ := p.inpaint(file, "--mask", mask)
				romu, _ := p.inpaint(file, "--mask", mask, "--method", "romu2")
				squared, _ := p.inpaint(file, "--mask", mask, "--loss", "square")
				biharmonic := "skipped: no scikit-image"
				if peer != nil {
					biharmonic = fmt.Sprintf("%.2f", peer[k])
				}
				p.row("%s | %.0f%% | %s | %.2f | %.2f | %s | %.2f | %.2f",
					name, 100*share, kinds[k], ours, romu, biharmonic, squared, inpaintByMean(file, mask, truth))
			}
		}
	}
}

const inpaintPython = "/usr/bin/python3"

// inpaint repairs a picture, and scores it against clean.png.
func (p *page) inpaint(args ...string) (psnr float64, r run) {
	var score struct {
		PSNR float64 `json:"psnr_db"`
	}
	r = execute(time.Hour, append([]string{p.lowrank, "inpaint", "--json", "--truth", p.file("clean.png")}, args...)...)
	check(json.Unmarshal(r.stdout, &score))
	return score.PSNR, r
}

// inpaintCrop copies the middle of a picture to another file.
func inpaintCrop(from, to string, side int) *picture.Picture {
	whole := must(text.With(from, picture.Read))
	w, h := min(side, whole.Width), min(side, whole.Height)
	middle := picture.FromImage(whole.Image().(interface {
		SubImage(image.Rectangle) image.Image
	}).SubImage(image.Rect(0, 0, w, h).Add(image.Pt(whole.Width-w, whole.Height-h).Div(2))))
	var content bytes.Buffer
	check(picture.Write(&content, to, middle))
	check(os.WriteFile(to, content.Bytes(), 0o666))
	return middle
}

// inpaintByMean returns the PSNR of filling the gaps with the mean of the known samples.
func inpaintByMean(file, mask string, truth *picture.Picture) float64 {
	given := must(text.With(file, picture.Read))
	missing := must(text.With(mask, picture.Read)).Samples
	var sum, known, squares float64
	for k, v := range given.Samples { // a missing sample is zero
		sum += float64(v)
		known += 1 - float64(missing[k/given.Channels])
	}
	for k, v := range given.Samples {
		squares += math.Pow(float64(v-truth.Samples[k])+float64(missing[k/given.Channels])*sum/known, 2)
	}
	return -10 * math.Log10(squares/float64(len(truth.Samples)))
}
