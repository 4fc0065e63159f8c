// Package parquet reads the flat columns of a Parquet file as rows of text, and writes tables.
//
// Metadata and the delta encodings are left to parquet-go. The loops over pages are
// here, because that library's reader allocates whatever a damaged page claims, and its root
// package adds 8 MB to the program and about 1 ms to every start, mostly for protobuf.
package parquet

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go/format"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

const (
	// Magic starts and ends a Parquet file.
	Magic = "PAR1"
	// Encrypted takes its place in a file that needs a key.
	Encrypted = "PARE"
)

// A File is a table whose metadata has been read.
type File struct {
	// Columns has the levels of a pandas index first; there are Index of them.
	Columns []Column
	Index   int
	// Nested names the columns of lists, maps and structs, which are left out.
	Nested []string

	content []byte
	meta    format.FileMetaData
	// inserted holds the rows that Rewrite adds.
	inserted []insertedRow
}

// A Column has values of one type.
type Column struct {
	Name   string
	Number bool

	schema      *format.SchemaElement // nil for a pandas index that is only a range
	leaf        int                   // its place among the file's columns of values, nested ones included
	start, step int64                 // of that range
	spell       func(to, value []byte) []byte
}

func damaged(cause any) error {
	return fmt.Errorf("the Parquet file is damaged (%v); copy or save it again", cause)
}

// guard turns the panic that an offset or a length in a damaged file causes into an error.
func guard(err *error) {
	switch cause := recover(); cause.(type) {
	case nil:
	case runtime.Error:
		*err = damaged("an offset or a length is out of range")
	default:
		*err = damaged(cause)
	}
}

// maxUnpacked is the most cells, or bytes of a page, that some bytes may stand for.
// Real tables pack by far less.
func maxUnpacked(bytes int) float64 { return 16e6 + 1000*float64(bytes) }

// Open reads the metadata at the end of content.
func Open(content []byte) (f *File, err error) {
	defer guard(&err)
	end := len(content) - 8
	switch {
	case string(content[:4]) == Encrypted:
		return nil, errors.New("the Parquet file is encrypted; save it without encryption")
	case end < 4 || string(content[end+4:]) != Magic:
		return nil, errors.New("the Parquet file is cut short; copy or save it again")
	}
	f = &File{content: slices.Clip(content)}
	start := end - int(binary.LittleEndian.Uint32(content[end:]))
	rest, err := decode(content[start:end], &f.meta)
	if err != nil {
		return nil, err
	}
	if len(rest) > 0 {
		return nil, damaged("its metadata is encrypted, or ends early")
	}
	// The schema is a tree, listed depth first from its root. Each turn takes one child of the root.
	leaf := 0
	for at := 1; at < len(f.meta.Schema); {
		e := &f.meta.Schema[at]
		if e.NumChildren.V > 0 || e.RepetitionType.V == format.Repeated {
			f.Nested = append(f.Nested, e.Name)
		} else {
			c := Column{Name: e.Name, schema: e, leaf: leaf}
			c.spell, c.Number = speller(e)
			if c.spell == nil {
				return nil, fmt.Errorf("column %s has a type that is not supported; "+
					"save it as float32, float64, an integer or text",
					text.Quote(e.Name))
			}
			f.Columns = append(f.Columns, c)
		}
		for open := 1; open > 0; at++ {
			children := max(0, int(f.meta.Schema[at].NumChildren.V))
			open += children - 1
			if children == 0 {
				leaf++
			}
		}
	}
	if len(f.Columns) == 0 {
		return nil, errors.New("the Parquet file has no column of plain numbers or text; give each value a column of its own")
	}
	rows := 0.0
	for _, group := range f.meta.RowGroups {
		rows += float64(uint64(group.NumRows))
	}
	what := fmt.Sprintf("a table of %.0f rows by %d columns", rows, len(f.Columns))
	cells := rows * float64(len(f.Columns))
	if cells > maxUnpacked(len(content)) {
		return nil, fmt.Errorf("%s is past the limit for a file of %d bytes; it is damaged, or nearly all its cells are alike",
			what, len(content))
	}
	const bytesEach = 5 // a third of a triple
	f.leadWithIndex()
	return f, mem.Check(what, bytesEach*cells)
}

// leadWithIndex moves the index that pandas describes to the front. The default one,
// which counts from 0 and has no name, says nothing and is left out.
func (f *File) leadWithIndex() {
	var pandas struct {
		Levels []json.RawMessage `json:"index_columns"`
	}
	for _, entry := range f.meta.KeyValueMetadata {
		if entry.Key == pandasKey && json.Unmarshal([]byte(entry.Value), &pandas) != nil {
			return
		}
	}
	for _, level := range pandas.Levels {
		var name string
		var counted struct {
			Kind, Name  string
			Start, Step int64
		}
		var c Column
		if json.Unmarshal(level, &name) == nil {
			at := slices.IndexFunc(f.Columns, func(c Column) bool { return c.Name == name })
			if at < f.Index {
				continue
			}
			c = f.Columns[at]
			if strings.HasPrefix(name, "__index_level_") {
				c.Name = ""
			}
			f.Columns = slices.Delete(f.Columns, at, at+1)
		} else {
			isRange := json.Unmarshal(level, &counted) == nil && counted.Kind == "range" && len(pandas.Levels) == 1
			isDefault := counted.Name == "" && counted.Start == 0 && counted.Step == 1
			if !isRange || isDefault {
				continue
			}
			c = Column{Name: counted.Name, Number: true, start: counted.Start, step: counted.Step}
		}
		f.Columns = slices.Insert(f.Columns, f.Index, c)
		f.Index++
	}
}

// EachRow calls do with each row's cells, which are valid only during the call. A null
// or a NaN is empty. It stops at the first error.
func (f *File) EachRow(do func(cells [][]byte) error) (err error) {
	defer guard(&err)
	const bytesEach = 24 // of a number as text
	cells := make([][]byte, len(f.Columns))
	row := int64(0)
	room := bytesEach * maxUnpacked(len(f.content))
	pageRoom := f.pageRoom()
	for _, group := range f.meta.RowGroups {
		chunks := make([]chunk, len(f.Columns))
		for j := range f.Columns {
			c := &f.Columns[j]
			if c.schema == nil || group.NumRows <= 0 {
				continue
			}
			if chunks[j], err = f.chunk(&group, c, &pageRoom); err != nil {
				return err
			}
		}
		for range group.NumRows {
			for j := range chunks {
				c := &f.Columns[j]
				if c.schema == nil {
					cells[j] = strconv.AppendInt(cells[j][:0], c.start+row*c.step, 10)
				} else if cells[j], err = chunks[j].next(); err != nil {
					return fmt.Errorf("column %s: %w", text.Quote(c.Name), err)
				}
				room -= float64(len(cells[j]))
			}
			row++
			if room < 0 {
				return fmt.Errorf("the text is past the limit for a file of %d bytes; leave out the columns of long text",
					len(f.content))
			}
			if err := do(cells); err != nil {
				return err
			}
		}
	}
	return nil
}

// pageRoom returns the bytes that all the pages together may unpack to.
func (f *File) pageRoom() float64 {
	const widest = 8 // bytes of a number in a page
	return widest*maxUnpacked(0) + maxUnpacked(len(f.content))
}

// chunk returns a reader for one column of a group of rows.
func (f *File) chunk(group *format.RowGroup, c *Column, room *float64) (chunk, error) {
	meta := &group.Columns[c.leaf].MetaData
	if meta.NumValues != group.NumRows || meta.Type != c.schema.Type.V {
		return chunk{}, damaged("column " + text.Quote(c.Name) + " does not match the table")
	}
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 {
		start = min(start, meta.DictionaryPageOffset)
	}
	return chunk{Column: c, codec: meta.Codec, rest: f.content[start:], left: int(group.NumRows), room: room}, nil
}
