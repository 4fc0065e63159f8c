package frames

import (
	"bytes"
	"fmt"
	"image"
	"image/draw"
	"image/gif"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// ReadGIF returns what a viewer shows at each frame of a GIF: the frame, which may be
// partial or transparent, over what the earlier ones left.
func ReadGIF(file *text.File) (*Frames, error) {
	data, err := file.Whole()
	if err != nil {
		return nil, err
	}
	var g *gif.GIF
	screen, err := gif.DecodeConfig(bytes.NewReader(data))
	if err == nil {
		count := countFrames(data)
		if err := checkSize(file.Name, count*screen.Width*screen.Height, count, screen.Width, screen.Height); err != nil {
			return nil, err
		}
		g, err = gif.DecodeAll(bytes.NewReader(data))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the GIF cannot be decoded (%w); copy it again, or save its frames as PNG", file.Name, err)
	}
	if screen.Width*screen.Height == 0 {
		return nil, fmt.Errorf("%s: the GIF has no pixels", file.Name)
	}
	stem := strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))
	f := &Frames{Width: screen.Width, Height: screen.Height, Channels: 1, Bits: 8, Names: Numbered(stem, len(g.Image))}
	if slices.ContainsFunc(g.Image, hasColour) {
		f.Channels = 3
	}
	values := len(g.Image) * f.Width * f.Height * f.Channels
	if err := checkSize(file.Name, values, len(g.Image), f.Width, f.Height); err != nil {
		return nil, err
	}
	f.Values = mem.Make[float64](values)[:0]
	canvas := image.NewRGBA(image.Rect(0, 0, f.Width, f.Height))
	before := slices.Clone(canvas.Pix)
	for n, frame := range g.Image {
		copy(before, canvas.Pix)
		draw.Draw(canvas, frame.Rect, frame, frame.Rect.Min, draw.Over)
		for pixel := range slices.Chunk(canvas.Pix, 4) {
			for _, level := range pixel[:f.Channels] {
				f.Values = append(f.Values, float64(level)/0xff)
			}
		}
		switch g.Disposal[n] {
		case gif.DisposalBackground: // Viewers clear the area, whatever the background colour.
			draw.Draw(canvas, frame.Rect, image.Transparent, image.Point{}, draw.Src)
		case gif.DisposalPrevious:
			copy(canvas.Pix, before)
		}
	}
	return f, nil
}

// hasColour reports whether some pixel is not grey.
func hasColour(m *image.Paletted) bool {
	var coloured [256]bool
	for index, c := range m.Palette {
		r, g, b, _ := c.RGBA()
		coloured[index] = r != g || g != b
	}
	return slices.ContainsFunc(m.Pix, func(index uint8) bool { return coloured[index] })
}

// countFrames walks a GIF's blocks without decoding them, since a small file can unpack to any size.
func countFrames(data []byte) (frames int) {
	const (
		extension   = 0x21 // the byte that starts an extension
		frame       = 0x2c // the byte that starts a frame
		screenFlags = 10   // the place of the flags in the file's header
		frameFlags  = 9    // and in a frame's
	)
	// palette returns the bytes of the colour table that some flags announce.
	palette := func(flags byte) int { return int(flags>>7) * 3 << (flags&7 + 1) }
	for at := screenFlags + 3 + palette(data[screenFlags]); at+frameFlags < len(data); at++ {
		switch data[at] {
		case extension:
			at += 2
		case frame:
			frames++
			at += frameFlags + 2 + palette(data[at+frameFlags])
		default:
			return frames
		}
		for at < len(data) && data[at] != 0 {
			at += int(data[at]) + 1
		}
	}
	return frames
}
