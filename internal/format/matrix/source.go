package matrix

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/market"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/parquet"
	"github.com/lowrank/lowrank/internal/format/text"
)

// A Source is a file that is not delimited text, read as far as it can be before its use is known.
type Source struct {
	Name string
	// Array is the content of a format that holds only numbers, and nil for one that holds cells.
	Array *Matrix
	// Width is the number of columns, not counting an index of row numbers that a data frame left in the file.
	Width int

	// rows writes the content as delimited text.
	rows func(*lines) error
	// Only a Parquet file has a header, and perhaps an index: the columns that label its rows.
	header []string
	index  []parquet.Column
	stored Stored
}

// foreign lists formats that users may try but that are not read, by the bytes that they start with.
var foreign = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an old .xls or a password-protected workbook; save it as plain .xlsx or CSV"},
	{"\x89HDF", "this is an HDF5 file; save the matrix as .npy, Parquet or CSV"},
	{"MATLAB ", "this is a MATLAB file; save the matrix with writematrix, as CSV"},
	{"ARROW1", "this is an Arrow or Feather file; save it as Parquet or CSV"},
}

// Open reads f, unless it is text other than Matrix Market. Then it returns nil, and f is
// still at its start. Of the options it uses Full and Warn.
func Open(f *text.File, o delimited.Options) (*Source, error) {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	switch {
	case f.HasPrefix(npy.Magic):
		return ofArray(f.Name)(fromArray(f, o.Full))
	case f.HasPrefix(zipMagic):
		return fromZip(f, o)
	case isParquet(f):
		return fromParquet(f, o)
	}
	for _, kind := range foreign {
		if head, _ := f.Peek(256); f.HasPrefix(kind.magic) && bytes.IndexByte(head, 0) >= 0 {
			return nil, fmt.Errorf("%s: %s", f.Name, kind.advice)
		}
	}
	if err := f.Decode(); err != nil {
		return nil, err
	}
	if !isMarket(f) {
		return nil, nil
	}
	m, err := market.Read(f)
	if err != nil {
		return nil, err
	}
	if m.Array {
		return ofArray(f.Name)(table(f, "Matrix Market", m.Rows, m.Values, o.Full))
	}
	return ofArray(f.Name)(listed(f, "Matrix Market", m.Rows, m.Cols, m.Row, m.Col, m.Values))
}

// ofArray returns a function that turns the results of a reader of arrays into a Source with the given name.
func ofArray(name string) func(*Matrix, error) (*Source, error) {
	return func(m *Matrix, err error) (*Source, error) {
		if err != nil {
			return nil, err
		}
		return &Source{Name: name, Array: m, Width: len(m.Cols), rows: m.writeLines}, nil
	}
}

func isMarket(f *text.File) bool {
	head, _ := f.Peek(len(market.Magic))
	return strings.EqualFold(string(head), market.Magic)
}

// isParquet requires a control character after the magic bytes, since a text header could start with those too.
func isParquet(f *text.File) bool {
	head, _ := f.Peek(64)
	return (f.HasPrefix(parquet.Magic) || f.HasPrefix(parquet.Encrypted)) &&
		bytes.ContainsFunc(head, func(c rune) bool { return c < ' ' && !unicode.IsSpace(c) })
}

// Matrix returns the content. A dense array is a list if the options ask for one.
func (s *Source) Matrix(o delimited.Options) (*Matrix, error) {
	if s.Array == nil {
		return s.fromCells(o)
	}
	wantsList := o.Layout != "" && o.Layout != delimited.Table || o.Columns != [3]string{}
	if wantsList && !s.Array.Sparse {
		return s.asList(o)
	}
	return s.settled(o)
}

// fromCells reads a line for each row by the rules of CSV.
func (s *Source) fromCells(o delimited.Options) (m *Matrix, err error) {
	read := func(f *text.File, o delimited.Options) error {
		m, err = fromText(f, o)
		if err == nil && m.Table != nil {
			m.Stored = s.stored
		}
		return err
	}
	if err = s.pipe(o, s.header, 0, read); err != nil {
		return m, err
	}
	indexTakenForValues := m.Layout == delimited.Table && len(s.index) > 0 && !m.Labels
	keptAsColumns := o.Mixed && len(s.index) > 1 // Several index columns inform the fit, and name the rows together.
	repeatedTimes := o.Timed && len(s.index) == 1 && s.index[0].IsTime()
	if indexTakenForValues && !keptAsColumns && !repeatedTimes && o.Labels == nil {
		o.Labels = new(true)
		err = s.pipe(o, s.header, 0, read)
	}
	return m, err
}

// List calls read with a line of text for each row, or for each entry of a sparse matrix,
// and with the options that settle that text's form.
func (s *Source) List(o delimited.Options, read func(*text.File, delimited.Options) error) error {
	header := s.header
	skipped := 0
	if o.Layout == delimited.Pairs && len(header) > s.Width { // A data frame's row numbers are no part of a pair.
		header = header[1:]
		skipped = 1
	}
	for _, name := range header {
		if _, number := text.Number([]byte(name), '.'); number { // Such a header would be read as an entry.
			header = nil
		}
	}
	return s.pipe(o, header, skipped, read)
}

// EachRecord is delimited.EachRecord for a file of any format.
func EachRecord(f *text.File, o delimited.Options, do func(*delimited.Record) error) error {
	read := func(f *text.File, o delimited.Options) error { return delimited.EachRecord(f, o, do) }
	s, err := Open(f, o)
	if err != nil {
		return err
	}
	if s == nil {
		return read(f, o)
	}
	return s.List(o, read)
}

// pipe calls read with the source as delimited text, which is made as it is read.
// The first skipped cells of each row are left out.
func (s *Source) pipe(o delimited.Options, header []string, skipped int, read func(*text.File, delimited.Options) error) error {
	o.Separator = separator
	if o.Decimal == 0 {
		o.Decimal = '.'
	}
	numbered := s.Array != nil || s.header != nil // Unlike a sheet, these have no title and a known header.
	if numbered {
		o.Header = new(header != nil)
		o.Skip = new(0)
	}
	r, w := io.Pipe()
	defer r.Close()
	go func() {
		// No caller could recover a panic in this goroutine, and it would end a program that uses the C library.
		defer func() {
			if cause := recover(); cause != nil {
				w.CloseWithError(fmt.Errorf("a fault in lowrank itself; please report it: %v", cause))
			}
		}()
		w.CloseWithError(writeLines(w, o.Decimal, header, skipped, s.rows))
	}()
	f, err := text.New(s.Name, r)
	if err == nil {
		err = read(f, o)
	}
	if err != nil && numbered {
		return linesAsRows(s.Name, min(1, len(header)), err)
	}
	return err
}
