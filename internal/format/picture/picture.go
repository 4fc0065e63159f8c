// Package picture reads PNG, JPEG and GIF files into plain samples, and writes PNG
// and JPEG.
package picture

import (
	"image"
	"image/color"
)

// A Picture is a grid of pixels, row by row from the top left.
type Picture struct {
	Width, Height int
	Channels      int // 1 for grey, 3 for red, green and blue
	Bits          int // of a sample in the file: 16, or else 8
	// Samples holds Channels values a pixel, from 0 to 1, not multiplied by Alpha.
	Samples []float32
	// Alpha holds a value a pixel, from 0 (transparent) to 1. It is nil if all are 1.
	Alpha []float32
}

// FromImage converts a decoded image. A palette of greys gives one channel.
func FromImage(m image.Image) *Picture {
	box := m.Bounds()
	p := &Picture{Width: box.Dx(), Height: box.Dy(), Channels: 3, Bits: 8}
	switch m := m.(type) {
	case *image.Gray:
		p.Channels = 1
	case *image.Gray16:
		p.Channels = 1
		p.Bits = 16
	case *image.RGBA64, *image.NRGBA64:
		p.Bits = 16
	case *image.Paletted:
		if allGrey(m.Palette) {
			p.Channels = 1
		}
	}
	p.Samples = make([]float32, p.Width*p.Height*p.Channels)
	at := straight(m)
	for i := range p.Width * p.Height {
		c := at(box.Min.X+i%p.Width, box.Min.Y+i/p.Width)
		rgb := [3]uint16{c.R, c.G, c.B}
		for k, v := range rgb[:p.Channels] {
			if p.Bits == 8 {
				v = v >> 8 * 0x101
			}
			p.Samples[i*p.Channels+k] = float32(v) / 0xffff
		}
		if c.A != 0xffff && p.Alpha == nil {
			p.Alpha = make([]float32, p.Width*p.Height)
			for j := range i {
				p.Alpha[j] = 1
			}
		}
		if p.Alpha != nil {
			p.Alpha[i] = float32(c.A) / 0xffff
		}
	}
	return p
}

func allGrey(palette color.Palette) bool {
	for _, c := range palette {
		if r, g, b, _ := c.RGBA(); r != g || g != b {
			return false
		}
	}
	return true
}

// straight returns a reader of m's colours that are not premultiplied by alpha. It avoids
// converting through premultiplied colours, which loses precision under partial transparency.
func straight(m image.Image) func(x, y int) color.NRGBA64 {
	widen := func(c color.NRGBA) color.NRGBA64 {
		return color.NRGBA64{R: uint16(c.R) * 0x101, G: uint16(c.G) * 0x101, B: uint16(c.B) * 0x101, A: uint16(c.A) * 0x101}
	}
	switch m := m.(type) {
	case *image.NRGBA:
		return func(x, y int) color.NRGBA64 { return widen(m.NRGBAAt(x, y)) }
	case *image.NRGBA64:
		return m.NRGBA64At
	case interface {
		image.RGBA64Image
		Opaque() bool
	}:
		if m.Opaque() {
			return func(x, y int) color.NRGBA64 { return color.NRGBA64(m.RGBA64At(x, y)) }
		}
	}
	return func(x, y int) color.NRGBA64 {
		if c, ok := m.At(x, y).(color.NRGBA); ok {
			return widen(c)
		}
		return color.NRGBA64Model.Convert(m.At(x, y)).(color.NRGBA64)
	}
}

// Image converts p for an encoder, rounding its samples and clamping them to [0, 1].
func (p *Picture) Image() image.Image {
	box := image.Rect(0, 0, p.Width, p.Height)
	var m image.Image
	var pix []byte
	grey := p.Channels == 1 && p.Alpha == nil
	switch {
	case grey && p.Bits == 16:
		g := image.NewGray16(box)
		m, pix = g, g.Pix
	case grey:
		g := image.NewGray(box)
		m, pix = g, g.Pix
	case p.Bits == 16:
		c := image.NewNRGBA64(box)
		m, pix = c, c.Pix
	default:
		c := image.NewNRGBA(box)
		m, pix = c, c.Pix
	}
	pix = pix[:0]
	put := func(v float32) {
		if !(v > 0) {
			v = 0
		}
		if p.Bits == 16 {
			level := uint16(float64(min(v, 1))*0xffff + .5)
			pix = append(pix, byte(level>>8), byte(level))
		} else {
			pix = append(pix, byte(min(v, 1)*0xff+.5))
		}
	}
	for i := range p.Width * p.Height {
		if grey {
			put(p.Samples[i])
			continue
		}
		for k := range 3 {
			put(p.Samples[i*p.Channels+k%p.Channels])
		}
		if p.Alpha == nil {
			put(1)
		} else {
			put(p.Alpha[i])
		}
	}
	return m
}
