package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/draw"
	_ "image/gif" // registers its decoder
	"io"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// MaxPixels is the most that Read accepts: a small file can ask for any amount of
// memory, and this many take 1.6 GB as samples.
const MaxPixels = 100_000_000

// pixelBytes is what a pixel takes at most while it is read: decoded, as samples, and turned upright.
const pixelBytes = 40

const (
	pngMagic  = "\x89PNG\r\n\x1a\n"
	jpegMagic = "\xff\xd8\xff"
)

// Is reports whether f starts as a PNG, JPEG or GIF does.
func Is(f *text.File) bool { return f.HasPrefix(pngMagic) || f.HasPrefix(jpegMagic) || IsGIF(f) }

// IsGIF reports whether f starts as a GIF does.
func IsGIF(f *text.File) bool { return f.HasPrefix("GIF87a") || f.HasPrefix("GIF89a") }

// Read decodes a PNG, a JPEG or the first frame of a GIF. A JPEG is turned upright
// as its EXIF orientation asks.
func Read(f *text.File) (*Picture, error) {
	if !Is(f) {
		return nil, fmt.Errorf("%s: this is not a PNG, JPEG or GIF picture; save it as PNG", f.Name)
	}
	var head bytes.Buffer
	config, kind, err := image.DecodeConfig(io.TeeReader(f, &head))
	if err != nil {
		return nil, damaged(f.Name, err)
	}
	pixels := int64(config.Width) * int64(config.Height)
	if pixels > MaxPixels {
		return nil, fmt.Errorf("%s: the picture is %d by %d, and the limit is %s; crop it or scale it down",
			f.Name, config.Width, config.Height, text.Count(MaxPixels, "pixel"))
	}
	if pixels == 0 {
		return nil, fmt.Errorf("%s: the picture has no pixels", f.Name)
	}
	what := fmt.Sprintf("a %d by %d picture", config.Width, config.Height)
	if err := mem.Check(what, pixelBytes*float64(pixels)); err != nil {
		return nil, fmt.Errorf("%s: %w; crop it or scale it down", f.Name, err)
	}
	header := head.Bytes()
	m, _, err := image.Decode(io.MultiReader(&head, f))
	if err != nil {
		return nil, damaged(f.Name, err)
	}
	if screen := image.Rect(0, 0, config.Width, config.Height); m.Bounds() != screen {
		canvas := image.NewNRGBA(screen) // A GIF's frame may cover only part of the screen.
		draw.Draw(canvas, m.Bounds(), m, m.Bounds().Min, draw.Src)
		m = canvas
	}
	p := FromImage(m)
	switch {
	case kind == "jpeg":
		p.orient(orientation(header))
	case kind == "png" && p.Channels == 3 && header[pngColourType]&pngHasColour == 0:
		// The decoder spreads grey with transparency over three channels.
		for i := range p.Width * p.Height {
			p.Samples[i] = p.Samples[3*i]
		}
		p.Channels = 1
		p.Samples = p.Samples[:p.Width*p.Height]
	}
	return p, nil
}

const (
	pngColourType = 25 // the place of the colour type in a PNG file
	pngHasColour  = 2  // the bit of it that is set unless the picture is grey
)

func damaged(name string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return text.Fail(name, io.ErrUnexpectedEOF)
	}
	return fmt.Errorf("%s: the picture cannot be decoded (%w); copy it again, or save it as PNG", name, err)
}
