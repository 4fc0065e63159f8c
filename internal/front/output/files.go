// Package output writes the command's files, each in the format that its name asks for.
package output

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// Files writes a job's output files. The path "-" is standard output, and the path ""
// writes nothing. After a failure nothing more is written, and Err returns it.
type Files struct {
	Stdout  io.Writer
	Threads int
	// Warn receives what the user should know about a file.
	Warn func(string)
	// Started is called before each file is written.
	Started func()

	fault error
}

// Err returns the first failure.
func (f *Files) Err() error { return f.fault }

// Write writes a file, whole or not at all. A name that ends in .gz or .zst is compressed.
func (f *Files) Write(path string, fill func(io.Writer) error) {
	if f.fault == nil {
		f.fault = f.write(path, fill)
	}
}

func (f *Files) write(path string, fill func(io.Writer) error) (err error) {
	f.Started()
	if _, _, packing := SplitName(path); packing != "" {
		fill = packed(strings.ToLower(packing), fill)
	}
	switch path {
	case "":
	case "-":
		path = "standard output"
		err = atomicfile.Buffered(f.Stdout, fill)
	default:
		err = atomicfile.Write(path, fill)
	}
	if err != nil {
		return text.Fail("cannot write "+path, err)
	}
	return nil
}

// packed compresses what fill writes.
func packed(packing string, fill func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) (err error) {
		var packer io.WriteCloser
		if packing == ".gz" {
			packer = gzip.NewWriter(w)
		} else if packer, err = zstd.NewWriter(w); err != nil {
			return err
		}
		return errors.Join(atomicfile.Buffered(packer, fill), packer.Close())
	}
}

// Cells writes CSV or TSV.
func (f *Files) Cells(path string, fill func(*delimited.Writer) error) {
	f.Write(path, func(w io.Writer) error { return fill(delimited.NewWriter(w, FormatOf(path))) })
}

// List writes CSV or TSV with a header and count lines. line adds the cells of line n.
func (f *Files) List(path string, header []string, count int, line func(w *delimited.Writer, n int)) {
	f.Cells(path, func(w *delimited.Writer) error {
		err := w.Label(header...).End()
		for n := 0; n < count && err == nil; n++ {
			line(w, n)
			err = w.End()
		}
		return err
	})
}

// Plot writes PNG if path ends in .png, and otherwise SVG. It makes the chart only if it is wanted.
func (f *Files) Plot(path string, draw func() plot.Chart) {
	f.Write(path, func(w io.Writer) error {
		chart := draw()
		if FormatOf(path) == ".png" {
			return chart.PNG(w)
		}
		return chart.SVG(w)
	})
}

// Picture writes JPEG if path ends in .jpg or .jpeg, and otherwise PNG.
func (f *Files) Picture(path string, p *picture.Picture) {
	f.Write(path, func(w io.Writer) error { return picture.Write(w, FormatOf(path), p) })
}

// Frames writes a PNG for each name into a folder, which it makes if need be.
func (f *Files) Frames(folder string, names []string, draw func(i int) *picture.Picture) {
	if folder == "" || f.fault != nil {
		return
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		f.fault = text.Fail("cannot write "+folder, err)
		return
	}
	faults := make([]error, len(names))
	par.For(f.Threads, len(names), func(_, i int) {
		faults[i] = f.write(filepath.Join(folder, names[i]), func(w io.Writer) error {
			return picture.Write(w, names[i], draw(i))
		})
	})
	f.fault = cmp.Or(faults...)
}

// GreyFrame returns a grey picture of eight bits, from samples between 0 and 1.
func GreyFrame(width int, samples []float32) *picture.Picture {
	return &picture.Picture{Width: width, Height: len(samples) / width, Channels: 1, Bits: 8, Samples: samples}
}

// Mask returns 1 for each pixel whose first channel is set in cells, and 0 for the others.
func Mask(cells []bool, channels int) []float32 {
	mask := make([]float32, len(cells)/channels)
	for pixel := range mask {
		if cells[pixel*channels] {
			mask[pixel] = 1
		}
	}
	return mask
}
