// Package frames reads a series of pictures of one size, from a folder or an animated GIF.
package frames

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// MaxValues is the most pixels in all frames together, with a colour pixel counted three times.
// They take 1.6 GB here, and as much again in a fit.
const MaxValues = 200_000_000

// Frames are pictures, in order. What is transparent is black.
type Frames struct {
	Width, Height, Channels, Bits int // as in picture.Picture
	Names                         []string
	// Values holds one frame after another, from 0 to 1.
	Values []float64
	// Skipped names the files of a folder that are not pictures.
	Skipped []string
}

// checkSize refuses frames whose values in all are past MaxValues, or do not fit in memory.
func checkSize(name string, values, frames, width, height int) error {
	const perValue = 12 // bytes: decoded, and as a float64
	what := fmt.Sprintf("%s of %d by %d", text.Count(frames, "frame"), width, height)
	err := mem.Check("reading "+what, perValue*float64(values))
	if values > MaxValues {
		err = fmt.Errorf("%s are past the limit of %s in all, or a third of that in colour", what, text.Count(MaxValues, "pixel"))
	}
	if err != nil {
		return fmt.Errorf("%s: %w; use fewer or smaller frames", name, err)
	}
	return nil
}

// ReadFolder reads the PNG, JPEG and GIF files in a folder, in natural order.
func ReadFolder(folder string, threads int) (*Frames, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, text.Fail(folder, err)
	}
	f := &Frames{}
	for _, e := range entries {
		switch {
		case e.IsDir() || strings.HasPrefix(e.Name(), "."):
		case slices.Contains([]string{".png", ".jpg", ".jpeg", ".gif"}, strings.ToLower(filepath.Ext(e.Name()))):
			f.Names = append(f.Names, e.Name())
		default:
			f.Skipped = append(f.Skipped, e.Name())
		}
	}
	if len(f.Names) == 0 {
		return nil, fmt.Errorf("%s: the folder has no .png, .jpg or .gif file; save the frames as PNG", folder)
	}
	slices.SortFunc(f.Names, natural)
	pictures := make([]*picture.Picture, len(f.Names))
	faults := make([]error, len(f.Names))
	batch := min(8, par.Threads(threads)) // The limit on size is checked after each batch.
	held := 0                             // pixels so far
	for lo := 0; lo < len(pictures); lo += batch {
		hi := min(lo+batch, len(pictures))
		par.For(threads, hi-lo, func(_, n int) {
			pictures[lo+n], faults[lo+n] = text.With(filepath.Join(folder, f.Names[lo+n]), picture.Read)
		})
		if err := cmp.Or(faults[lo:hi]...); err != nil {
			return nil, err
		}
		for _, p := range pictures[lo:hi] {
			f.Channels = max(f.Channels, p.Channels)
			f.Bits = max(f.Bits, p.Bits)
			held += p.Width * p.Height
			if err := checkSize(folder, held*f.Channels, len(pictures), p.Width, p.Height); err != nil {
				return nil, err
			}
		}
	}
	if err := f.settleSize(pictures); err != nil {
		return nil, fmt.Errorf("%s: %w", folder, err)
	}
	size := f.Width * f.Height * f.Channels
	f.Values = mem.Make[float64](len(pictures) * size)
	par.For(threads, len(pictures), func(_, n int) {
		p := pictures[n]
		values := f.Values[n*size:][:size]
		for pixel := range p.Width * p.Height {
			alpha := float32(1)
			if p.Alpha != nil {
				alpha = p.Alpha[pixel]
			}
			for k := range f.Channels {
				values[pixel*f.Channels+k] = float64(alpha * p.Samples[pixel*p.Channels+min(k, p.Channels-1)])
			}
		}
	})
	return f, nil
}

// settleSize takes the commonest size, and names the frames that have another.
func (f *Frames) settleSize(pictures []*picture.Picture) error {
	counts := map[[2]int]int{}
	for _, p := range pictures {
		size := [2]int{p.Width, p.Height}
		counts[size]++
		if counts[size] > counts[[2]int{f.Width, f.Height}] {
			f.Width, f.Height = p.Width, p.Height
		}
	}
	var odd []string
	var first *picture.Picture
	for n, p := range pictures {
		if p.Width != f.Width || p.Height != f.Height {
			odd = append(odd, f.Names[n])
			first = cmp.Or(first, p)
		}
	}
	if odd == nil {
		return nil
	}
	return fmt.Errorf("the frames are %d by %d, except for %s at %d by %d; remove or resize what differs",
		f.Width, f.Height, text.List("frame", odd), first.Width, first.Height)
}

// natural orders names with runs of digits by their value, and otherwise regardless of case.
func natural(a, b string) int {
	digits := func(s string) (number, rest string) {
		rest = strings.TrimLeft(s, "0123456789")
		return s[:len(s)-len(rest)], rest
	}
	x, y := strings.ToLower(a), strings.ToLower(b)
	for x != "" && y != "" {
		m, restX := digits(x)
		n, restY := digits(y)
		order := cmp.Compare(x[0], y[0])
		if m == "" || n == "" {
			restX, restY = x[1:], y[1:]
		} else {
			m, n = strings.TrimLeft(m, "0"), strings.TrimLeft(n, "0")
			order = cmp.Or(cmp.Compare(len(m), len(n)), cmp.Compare(m, n))
		}
		x, y = restX, restY
		if order != 0 {
			return order
		}
	}
	return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
}

// Numbered returns count names such as "stem-007.png", which sort in order.
func Numbered(stem string, count int) (names []string) {
	for n := range count {
		names = append(names, fmt.Sprintf("%s-%0*d.png", stem, len(fmt.Sprint(count)), n+1))
	}
	return names
}

// PNGNames returns each name with .png in the place of its extension, or after it
// if two names would otherwise be the same.
func PNGNames(names []string) []string {
	short := make([]string, len(names))
	seen := map[string]bool{}
	for n, name := range names {
		short[n] = name
		if !strings.EqualFold(filepath.Ext(name), ".png") {
			short[n] = strings.TrimSuffix(name, filepath.Ext(name)) + ".png"
		}
		seen[strings.ToLower(short[n])] = true
	}
	if len(seen) < len(names) {
		for n, name := range names {
			short[n] = name + ".png"
		}
	}
	return short
}
