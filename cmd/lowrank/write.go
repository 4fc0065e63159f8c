package main

import (
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/market"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/problem"
)

// arrayWriters are the formats that hold a matrix of numbers and nothing else.
var arrayWriters = map[string]func(w io.Writer, height, width int, fill func(i int, row []float64)) error{
	".npy": npy.Write, ".mtx": market.Write,
}

// unwritten are the extensions that promise a format which no command writes.
var unwritten = []string{".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq", ".feather", ".arrow", ".orc", ".npz",
	".mat", ".h5", ".hdf5", ".nc", ".pkl", ".pickle", ".rds", ".rdata", ".sqlite", ".json", ".pdf", ".zip", ".bz2", ".xz", ".lz4", ".7z"}

// splitName cuts "a.csv.gz" into "a", ".csv" and ".gz".
func splitName(path string) (stem, format, packing string) {
	if last := filepath.Ext(path); strings.EqualFold(last, ".gz") || strings.EqualFold(last, ".zst") {
		path = strings.TrimSuffix(path, last)
		packing = last
	}
	format = filepath.Ext(path)
	return strings.TrimSuffix(path, format), format, packing
}

func formatOf(path string) string {
	_, format, _ := splitName(path)
	return strings.ToLower(format)
}

func isArray(path string) bool { return arrayWriters[formatOf(path)] != nil }

// asMatrix tells checkPaths that an output is a matrix, which an array format can hold. It returns path.
func (s *session) asMatrix(path string) string {
	s.matrices = append(s.matrices, path)
	return path
}

// checkFormat refuses an output whose name promises what it would not hold.
func (s *session) checkFormat(path string) error {
	switch format, matrix := formatOf(path), slices.Contains(s.matrices, path); {
	case slices.Contains(unwritten, format) && matrix:
		return usagef("%s: lowrank does not write %s files; use .csv, .tsv, .npy or .mtx", path, format)
	case slices.Contains(unwritten, format):
		return usagef("%s: lowrank does not write %s files; for a list, use .csv or .tsv", path, format)
	case isArray(path) && !matrix:
		return usagef("%s: %s holds only a matrix of numbers, and this output is not one; for a list, use .csv or .tsv", path, format)
	}
	return nil
}

// write writes an output file, standard output for "-", or nothing for "".
func (s *session) write(path string, fill func(io.Writer) error) (err error) {
	s.solving.Store(true)
	if _, _, packing := splitName(path); packing != "" {
		fill = packed(strings.ToLower(packing), fill)
	}
	switch path {
	case "":
	case "-":
		err = atomicfile.Buffered(s.stdout, fill)
		path = "standard output"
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

// writeCells is write for CSV and TSV.
func (s *session) writeCells(path string, fill func(*delimited.Writer) error) error {
	return s.write(path, func(w io.Writer) error { return fill(delimited.NewWriter(w, formatOf(path))) })
}

// writeTable writes m with a header of cols and a first column of rows. Either may be nil.
func (s *session) writeTable(path, corner string, rows, cols []string, m problem.Factor) error {
	return s.writeRows(path, corner, rows, cols, m.Rows, m.Rank, func(i int, row []float64) { copy(row, m.Row(i)) })
}

// writeRows is writeTable for a matrix that is made a row at a time. fill may be
// asked for a row more than once, and in any order.
func (s *session) writeRows(path, corner string, rows, cols []string, height, width int, fill func(i int, row []float64)) error {
	if isArray(path) {
		return s.writeArray(path, rows, cols, height, width, fill)
	}
	return s.writeCells(path, func(w *delimited.Writer) (err error) {
		if rows != nil && cols != nil {
			w.Label(corner)
		}
		if cols != nil {
			err = w.Label(cols...).End()
		}
		row := make([]float64, width)
		for i := 0; i < height && err == nil; i++ {
			fill(i, row)
			if rows != nil {
				w.Label(rows[i])
			} else if width == 0 {
				w.Number(0)
			}
			err = w.Number(row...).End()
		}
		return err
	})
}

// writeArray is writeRows for a format without names. A matrix of no columns gets one of zeros.
func (s *session) writeArray(path string, rows, cols []string, height, width int, fill func(i int, row []float64)) error {
	rowAt, rowsNumbered := byNumber(rows, height)
	colAt, _ := byNumber(cols, width)
	if !slices.IsSorted(rowAt) || !slices.IsSorted(colAt) {
		s.warn(path + " holds no names: rows and columns that the input numbers from 0 or 1 are in the order of those numbers, and others in the order of the input")
	} else if !rowsNumbered {
		s.warn(path + " holds no names: its rows and columns are in the order in which the input first names them")
	}
	given := make([]float64, width)
	return s.write(path, func(w io.Writer) error {
		return arrayWriters[formatOf(path)](w, height, max(width, 1), func(i int, row []float64) {
			fill(rowAt[i], given)
			for j, from := range colAt {
				row[j] = given[from]
			}
		})
	})
}

// byNumber returns the order that sorts n names, if they are nil or the whole numbers
// from 0 or from 1, and otherwise the order that they have.
func byNumber(names []string, n int) (order []int, numbered bool) {
	order, first := slices.Repeat([]int{-1}, n), 1
	if slices.Contains(names, "0") {
		first = 0
	}
	for i, name := range names {
		if k, err := strconv.Atoi(name); err == nil && k >= first && k-first < n {
			order[k-first] = i
		}
	}
	if !slices.Contains(order, -1) {
		return order, true
	}
	for i := range order {
		order[i] = i
	}
	return order, names == nil
}

// headings returns n column names: "x1", "x2", … for the prefix "x".
func headings(prefix string, n int) (names []string) {
	for j := range n {
		names = append(names, prefix+strconv.Itoa(j+1))
	}
	return names
}
