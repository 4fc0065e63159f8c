package page

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"math"
	"strings"

	"github.com/lowrank/lowrank/internal/front/report/plot"
)

// An Image is a picture or a heat map, and its caption.
type Image struct {
	Caption string
	// Cells stretches the image over a fixed box.
	Cells  bool
	pixels image.Image
}

// Source returns the image as a data URL: exact if that is small, and otherwise JPEG.
func (m Image) Source() (template.URL, error) {
	const maxBytes = 48 << 10
	var b bytes.Buffer
	kind := "png"
	err := png.Encode(&b, m.pixels)
	for quality := 90; err == nil && b.Len() > maxBytes && quality > 0; quality -= 20 {
		b.Reset()
		kind = "jpeg"
		err = jpeg.Encode(&b, m.pixels, &jpeg.Options{Quality: quality})
	}
	return template.URL("data:image/" + kind + ";base64," + base64.StdEncoding.EncodeToString(b.Bytes())), err
}

// Photo makes an image of samples from 0 to 1, which run by rows with one or three
// channels to a pixel. A large one is shrunk by averaging.
func Photo(caption string, width, height, channels int, sample func(k int) float64) Image {
	const maxSide = 480
	step := (max(width, height) + maxSide - 1) / maxSide
	m := image.NewRGBA(image.Rect(0, 0, (width+step-1)/step, (height+step-1)/step))
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			var sum [3]float64
			count := 0.0
			for i := y * step; i < min((y+1)*step, height); i++ {
				for j := x * step; j < min((x+1)*step, width); j++ {
					for c := range channels {
						sum[c] += unit(sample((i*width+j)*channels + c))
					}
					count++
				}
			}
			level := func(c int) uint8 { return uint8(255*sum[c%channels]/count + 0.5) }
			m.SetRGBA(x, y, color.RGBA{level(0), level(1), level(2), 255})
		}
	}
	return Image{Caption: caption, pixels: m}
}

// A Scale gives colours to the values from Low to High. A Signed one runs from blue
// through grey to orange. Marks, if not empty, says what red means.
type Scale struct {
	Low, High float64
	Signed    bool
	Marks     string
}

func (s *Scale) colour(t float64) color.RGBA {
	if !s.Signed {
		r, g, b := plot.Shade(t)
		return color.RGBA{r, g, b, 255}
	}
	const grey = 228 // dark enough to differ from the white of a blank
	end := [3]float64{0xb0, 0x6a, 0x00}
	if t < 0.5 {
		end = [3]float64{0x05, 0x5a, 0xa0}
	}
	mix := func(c int) uint8 { return uint8(grey + math.Abs(2*t-1)*(end[c]-grey)) }
	return color.RGBA{mix(0), mix(1), mix(2), 255}
}

// Gradient returns the scale's colours as CSS.
func (s *Scale) Gradient() template.CSS {
	const steps = 8
	var stops []string
	for n := range steps + 1 {
		c := s.colour(float64(n) / steps)
		stops = append(stops, fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	}
	return template.CSS("linear-gradient(90deg," + strings.Join(stops, ",") + ")")
}

// MaxCells is the most rows, and the most columns, that keep a heat map exact and small.
const MaxCells = 200

// Heat makes a heat map of values, by rows. NaN is blank, and infinity is marked red.
func (s *Scale) Heat(caption string, cols int, values []float64) Image {
	const levels = 128
	palette := color.Palette{color.White, color.RGBA{0xe5, 0x1c, 0x23, 255}}
	for n := range levels + 1 {
		palette = append(palette, s.colour(float64(n)/levels))
	}
	m := image.NewPaletted(image.Rect(0, 0, cols, len(values)/cols), palette)
	for k, x := range values {
		switch {
		case math.IsInf(x, 0):
			m.Pix[k] = 1
		case math.IsNaN(x): // The pixel keeps colour 0, which is white.
		case s.Low == s.High:
			m.Pix[k] = 2 + levels/2
		default:
			m.Pix[k] = 2 + uint8(levels*unit((x-s.Low)/(s.High-s.Low))+0.5)
		}
	}
	return Image{Caption: caption, Cells: true, pixels: m}
}
