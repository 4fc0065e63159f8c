package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// A Sparse matrix lists entries, counted from zero.
type Sparse struct {
	Rows, Cols int
	Row, Col   []int32
	Values     []float64
}

// IsSparse reports whether scipy.sparse.save_npz wrote the archive.
func IsSparse(z *zip.Reader) bool {
	return slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == "format.npy" })
}

// An archive keeps the first fault in reading its arrays.
type archive struct {
	*zip.Reader
	err error
}

func (a *archive) fail(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf("the sparse matrix is damaged (%s); save it again with scipy.sparse.save_npz",
			fmt.Sprintf(format, args...))
	}
}

func (a *archive) numbers(name string) (data []float64) {
	f, err := a.Open(name + ".npy")
	if err != nil {
		a.fail("it has no array %q", name)
		return nil
	}
	defer f.Close()
	if a.err == nil {
		_, data, a.err = readArray(f)
	}
	return data
}

// indices reads count whole numbers below limit.
func (a *archive) indices(name string, count, limit int) []int32 {
	data := a.numbers(name)
	if len(data) != count {
		a.fail("%q has %d numbers, not %d", name, len(data), count)
		return nil
	}
	at := make([]int32, count)
	for k, x := range data {
		at[k] = int32(x)
		if x < 0 || x >= float64(limit) || x != math.Trunc(x) {
			a.fail("%q holds %v, which is out of range", name, x)
			return nil
		}
	}
	return at
}

// expand reads "indptr", which says where each row or column starts, and returns the row or column of each entry.
func (a *archive) expand(lines, count int) (line []int32) {
	start := a.indices("indptr", lines+1, count+1)
	if start == nil || start[0] != 0 || int(start[lines]) != count || !slices.IsSorted(start) {
		a.fail(`"indptr" does not rise from 0 to %d`, count)
		return nil
	}
	line = make([]int32, count)
	for i := range lines {
		for k := start[i]; k < start[i+1]; k++ {
			line[k] = int32(i)
		}
	}
	return line
}

// format returns the name of the layout, which is stored as bytes or as UTF-32.
func (a *archive) format() string {
	f, err := a.Open("format.npy")
	if err == nil {
		defer f.Close()
		_, err = readHeader(f)
	}
	if err != nil {
		a.fail("%v", err)
		return ""
	}
	name, _ := io.ReadAll(io.LimitReader(f, 64))
	return strings.ReplaceAll(string(name), "\x00", "")
}

// ReadSparse reads a SciPy matrix in the CSR, CSC or COO layout.
func ReadSparse(z *zip.Reader) (*Sparse, error) {
	a := &archive{Reader: z}
	format := a.format()
	shape := a.indices("shape", 2, math.MaxInt32)
	switch {
	case a.err != nil:
		return nil, a.err
	case !slices.Contains([]string{"csr", "csc", "coo"}, format):
		return nil, fmt.Errorf("the sparse layout is %s; convert it with .tocsr() and save it again", text.Quote(format))
	case shape[0] == 0 || shape[1] == 0:
		return nil, errors.New("the matrix has no rows or no columns")
	}
	m := &Sparse{Rows: int(shape[0]), Cols: int(shape[1]), Values: a.numbers("data")}
	switch count := len(m.Values); format {
	case "csr":
		m.Row = a.expand(m.Rows, count)
		m.Col = a.indices("indices", count, m.Cols)
	case "csc":
		m.Row = a.indices("indices", count, m.Rows)
		m.Col = a.expand(m.Cols, count)
	default:
		m.Row = a.indices("row", count, m.Rows)
		m.Col = a.indices("col", count, m.Cols)
	}
	if a.err != nil {
		return nil, a.err
	}
	for k, x := range m.Values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("row %d, column %d is %v; a sparse matrix must store only finite numbers",
				m.Row[k]+1, m.Col[k]+1, x)
		}
	}
	return m, nil
}
