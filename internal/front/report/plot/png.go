package plot

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

const zoom = 3 // pixels of a PNG file to one of the chart

// PNG writes the chart as a PNG file.
func (c Chart) PNG(w io.Writer) error {
	letters, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	var r raster
	if r.face, err = opentype.NewFace(letters, &opentype.FaceOptions{Size: fontSize, DPI: 72 * zoom}); err != nil {
		return err
	}
	c.draw(&r)
	return png.Encode(w, r.image)
}

type raster struct {
	image *image.RGBA
	face  font.Face
}

func (c colour) paint() image.Image {
	return image.NewUniform(color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 255})
}

func (r *raster) begin(height float64) {
	r.image = image.NewRGBA(image.Rect(0, 0, zoom*width, int(zoom*height)))
	r.box(0xffffff, point{}, point{width, height})
}

func (r *raster) strokes(c colour, thickness float64, runs ...[]point) {
	const sides = 8 // of each round end
	shape := vector.NewRasterizer(r.image.Rect.Dx(), r.image.Rect.Dy())
	for _, run := range runs {
		for i, to := range run {
			from := run[max(i-1, 0)]
			angle := math.Atan2(to.y-from.y, to.x-from.x) - math.Pi/2
			penTo := shape.MoveTo
			for end, p := range []point{to, from} {
				for side := range sides + 1 {
					sin, cos := math.Sincos(angle + math.Pi*(float64(end)+float64(side)/sides))
					penTo(float32(zoom*(p.x+cos*thickness/2)), float32(zoom*(p.y+sin*thickness/2)))
					penTo = shape.LineTo
				}
			}
			shape.ClosePath()
		}
	}
	shape.Draw(r.image, r.image.Rect, c.paint(), image.Point{})
}

func (r *raster) box(c colour, from, to point) {
	area := image.Rect(int(zoom*from.x), int(zoom*from.y), int(zoom*to.x), int(zoom*to.y))
	draw.Draw(r.image, area, c.paint(), image.Point{}, draw.Src)
}

func (r *raster) text(p point, anchor float64, s string) {
	d := font.Drawer{Dst: r.image, Src: ink.paint(), Face: r.face}
	d.Dot = fixed.P(int(zoom*p.x-anchor*float64(d.MeasureString(s).Round())), int(zoom*p.y))
	d.DrawString(s)
}
