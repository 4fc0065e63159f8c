package matrix

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/format/xlsx"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

const zipMagic = "PK\x03\x04"

// openZip opens an archive, unless its index says that it unpacks to an unreasonable size.
// The index can be trusted, because archive/zip holds each part to the size given there.
func openZip(f *text.File) (*zip.Reader, error) {
	content, err := f.Whole()
	if err != nil {
		return nil, err
	}
	z, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, fmt.Errorf("%s: the archive is cut short or damaged; copy or save it again", f.Name)
	}
	size := 0.0
	for _, part := range z.File {
		size += float64(part.UncompressedSize64)
	}
	// Workbooks pack about tenfold, and deflate at most a thousandfold.
	const (
		freeBytes = 32e6 // allowed at any ratio
		maxRatio  = 200
	)
	if size > freeBytes+maxRatio*float64(len(content)) {
		return nil, fmt.Errorf("%s: the archive unpacks to %s, past the limit of %d times its size; "+
			"save the data uncompressed, or as CSV",
			f.Name, mem.Size(size), maxRatio)
	}
	if err := mem.Check("unpacking it", 3*size); err != nil {
		return nil, text.Fail(f.Name, err)
	}
	return z, nil
}

// fromZip reads a workbook, a SciPy sparse matrix, or an .npz of one array.
func fromZip(f *text.File, o delimited.Options) (*Source, error) {
	z, err := openZip(f)
	switch {
	case err != nil:
		return nil, err
	case xlsx.Is(z):
		return fromWorkbook(f.Name, z, o)
	case npy.IsSparse(z):
		m, err := npy.ReadSparse(z)
		if err != nil {
			return nil, text.Fail(f.Name, err)
		}
		return ofArray(f.Name)(listed(f, ".npz", m.Rows, m.Cols, m.Row, m.Col, m.Values))
	case len(z.File) == 0 || !strings.HasSuffix(z.File[0].Name, ".npy"):
		return nil, text.Fail(f.Name, errors.New("this zip archive is neither .xlsx nor .npz; "+
			"unpack it, or save the table as .xlsx or CSV"))
	case len(z.File) > 1:
		return nil, fmt.Errorf("%s: the archive holds %d arrays; save the one to use with numpy.save", f.Name, len(z.File))
	}
	part, err := z.File[0].Open()
	if err != nil {
		return nil, text.Fail(f.Name, err)
	}
	defer part.Close()
	if f, err = text.New(f.Name, part); err != nil {
		return nil, err
	}
	return ofArray(f.Name)(fromArray(f, o.Full))
}
