// Command picture makes a table of readings, spoils it, repairs it with package
// complete, and draws the three steps. It makes the README's picture:
//
//	go run ./examples/picture > docs/picture.png
package main

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strconv"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/task/complete"
)

const (
	rows, cols         = 44, 72
	seen, wrong, noise = 0.5, 0.08, 0.05
	reach              = 2.5 // no true reading is larger

	cell, gap, heading = 4, 18, 26 // pixels
)

// truth is a sum of three products, so its rank is 3.
func truth(i, j int) float64 {
	y, x := float64(i)/rows, float64(j)/cols
	return 1.2*math.Sin(7*y)*math.Cos(9*x) + 0.8*math.Cos(13*y)*math.Sin(4*x) + 0.5*math.Cos(3*y)*math.Cos(21*x)
}

// readings returns some noisy entries of the truth, and how many of them are also far off.
func readings() (d *complete.Data, gross int) {
	d, rng := &complete.Data{}, rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		d.Rows = append(d.Rows, strconv.Itoa(i))
	}
	for j := range cols {
		d.Cols = append(d.Cols, strconv.Itoa(j))
	}
	for at := range rows * cols {
		if i, j := at/cols, at%cols; rng.Float64() < seen {
			x := truth(i, j) + noise*rng.NormFloat64()
			if rng.Float64() < wrong {
				x = x + math.Copysign(1+3*rng.Float64(), rng.NormFloat64())
				gross = gross + 1
			}
			d.Row = append(d.Row, int32(i))
			d.Col = append(d.Col, int32(j))
			d.Values = append(d.Values, x)
		}
	}
	return d, gross
}

func main() {
	d, gross := readings()
	res, err := complete.Fit(context.Background(), d, complete.Options{})
	check(err)

	canvas := image.NewRGBA(image.Rect(0, 0, 3*(cols*cell+gap), heading+rows*cell+gap/2))
	draw.Draw(canvas, canvas.Rect, image.White, image.Point{}, draw.Src)
	corner := func(panel int) image.Point { return image.Pt(gap/2+panel*(cols*cell+gap), heading) }
	paint := func(panel int, i, j int32, c color.Color) {
		box := image.Rect(0, 0, cell, cell).Add(corner(panel)).Add(image.Pt(int(j), int(i)).Mul(cell))
		draw.Draw(canvas, box, image.NewUniform(c), image.Point{}, draw.Src)
	}
	for k, x := range d.Values {
		paint(0, d.Row[k], d.Col[k], shade(x))
		paint(1, d.Row[k], d.Col[k], color.Gray{0xe4})
	}
	for _, o := range res.Outliers {
		paint(1, o.Row, o.Col, color.RGBA{0xd6, 0x27, 0x28, 0xff})
	}
	for i, row := range d.Rows {
		for j, col := range d.Cols {
			paint(2, int32(i), int32(j), shade(res.Value(row, col)))
		}
	}

	letters, err := opentype.Parse(goregular.TTF)
	check(err)
	face, err := opentype.NewFace(letters, &opentype.FaceOptions{Size: 15, DPI: 72})
	check(err)
	for panel, title := range []string{
		fmt.Sprintf("Given: %.0f%% blank, %d values wrong", 100-100*float64(len(d.Values))/(rows*cols), gross),
		fmt.Sprintf("Distrusted: %d values", len(res.Outliers)),
		fmt.Sprintf("Filled in, at the rank it found: %d", res.Info().Rank),
	} {
		(&font.Drawer{Dst: canvas, Src: image.Black, Face: face, Dot: fixed.P(corner(panel).X, heading-gap/2)}).DrawString(title)
	}
	check(png.Encode(os.Stdout, canvas))
}

func shade(x float64) color.Color {
	r, g, b := plot.Shade(0.5 + x/(2*reach))
	return color.RGBA{r, g, b, 0xff}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
