package frames

import (
	"bytes"
	"image"
	"image/color"
	"image/gif"
	"testing"

	"github.com/lowrank/lowrank/internal/format/text"
)

func FuzzCountFrames(f *testing.F) {
	frame := image.NewPaletted(image.Rect(0, 0, 3, 2), color.Palette{color.Black, color.White})
	var seed bytes.Buffer
	gif.EncodeAll(&seed, &gif.GIF{Image: []*image.Paletted{frame, frame, frame}, Delay: []int{1, 1, 1}})
	f.Add(seed.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		screen, err := gif.DecodeConfig(bytes.NewReader(data))
		if err != nil {
			return
		}
		count := countFrames(data)
		if screen.Width*screen.Height > 1e4 {
			return
		}
		if g, err := gif.DecodeAll(bytes.NewReader(data)); err == nil && len(g.Image) > count {
			t.Errorf("counted %d frames, but %d are decoded", count, len(g.Image))
		}
	})
}

func FuzzReadGIF(f *testing.F) {
	palette := color.Palette{color.Transparent, color.White, color.RGBA{R: 0xff, A: 0xff}}
	whole := image.NewPaletted(image.Rect(0, 0, 3, 2), palette)
	part := image.NewPaletted(image.Rect(1, 1, 3, 2), palette)
	whole.Pix[0], part.Pix[1] = 1, 2
	var seed bytes.Buffer
	gif.EncodeAll(&seed, &gif.GIF{Image: []*image.Paletted{whole, part, part}, Delay: []int{1, 1, 1}, Disposal: []byte{1, 2, 3}})
	f.Add(seed.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		screen, errScreen := gif.DecodeConfig(bytes.NewReader(data))
		file, err := text.New("f", bytes.NewReader(data))
		if err != nil || errScreen != nil || screen.Width*screen.Height > 1e4 {
			return
		}
		if clip, err := ReadGIF(file); err == nil && len(clip.Values) != len(clip.Names)*screen.Width*screen.Height*clip.Channels {
			t.Errorf("%d frames have %d values", len(clip.Names), len(clip.Values))
		}
	})
}

func FuzzNaturalOrder(f *testing.F) {
	f.Add("f2.png", "F10.png", "f010.png")
	f.Add("a-1", "a", "1a")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		if natural(a, b) != -natural(b, a) || (natural(a, b) == 0) != (a == b) || natural(a, b) < 0 && natural(b, c) < 0 && natural(a, c) >= 0 {
			t.Errorf("%q, %q and %q have no one order", a, b, c)
		}
	})
}
