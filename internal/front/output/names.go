package output

import (
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/market"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/front/option"
)

// arrayWriters are the formats that hold a matrix of numbers and nothing else.
var arrayWriters = map[string]func(w io.Writer, height, width int, fill func(i int, row []float64)) error{
	".npy": npy.Write,
	".mtx": market.Write,
}

// The formats whose cells have types.
const (
	workbookFormat = ".xlsx"
	parquetFormat  = ".parquet"
)

// unwritten are the extensions that promise a format which no command writes.
var unwritten = []string{
	".xlsm", ".xlsb", ".xls", ".ods", ".pq", ".feather", ".arrow", ".orc", ".npz", ".mat", ".h5",
	".hdf5", ".nc", ".pkl", ".pickle", ".rds", ".rdata", ".sqlite", ".json", ".pdf", ".zip", ".bz2", ".xz", ".lz4", ".7z",
}

// SplitName cuts "a.csv.gz" into "a", ".csv" and ".gz".
func SplitName(path string) (stem, format, packing string) {
	if last := filepath.Ext(path); strings.EqualFold(last, ".gz") || strings.EqualFold(last, ".zst") {
		packing = last
		path = strings.TrimSuffix(path, last)
	}
	format = filepath.Ext(path)
	return strings.TrimSuffix(path, format), format, packing
}

// FormatOf returns the extension that names a file's format, in lower case.
func FormatOf(path string) string {
	_, format, _ := SplitName(path)
	return strings.ToLower(format)
}

// IsArray reports whether path names a format that holds only numbers.
func IsArray(path string) bool { return arrayWriters[FormatOf(path)] != nil }

// hasTypes reports whether path names a format whose cells have types.
func hasTypes(path string) bool {
	return FormatOf(path) == workbookFormat || FormatOf(path) == parquetFormat
}

// CheckFormat refuses an output whose name promises what it would not hold.
func CheckFormat(path string, role option.Role) error {
	format := FormatOf(path)
	refused := slices.Contains(unwritten, format) || hasTypes(path) && role != option.Sheet
	scope := ""
	if hasTypes(path) {
		scope = " for this output"
	}
	switch {
	case refused && role == option.Sheet:
		return option.Usagef("%s: lowrank does not write %s files; use .csv, .tsv, .xlsx, .parquet, .npy or .mtx", path, format)
	case refused && role == option.Matrix:
		return option.Usagef("%s: lowrank does not write %s files%s; use .csv, .tsv, .npy or .mtx", path, format, scope)
	case refused:
		return option.Usagef("%s: lowrank does not write %s files%s; for a list, use .csv or .tsv", path, format, scope)
	case IsArray(path) && role != option.Matrix && role != option.Sheet:
		return option.Usagef("%s: %s holds only a matrix of numbers, and this output is not one; for a list, use .csv or .tsv",
			path, format)
	}
	return nil
}

// PlotOption is the option that names a file for Files.Plot.
func PlotOption(to *string, help string) option.Option {
	accepts := func(path string) bool { return FormatOf(path) == ".svg" || FormatOf(path) == ".png" }
	return option.Output("plot", to, option.List, help).Ending(".svg or .png", accepts)
}

// Headings returns n column names: "x1", "x2", … for the prefix "x".
func Headings(prefix string, n int) (names []string) {
	for j := range n {
		names = append(names, prefix+strconv.Itoa(j+1))
	}
	return names
}
