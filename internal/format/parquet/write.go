package parquet

import (
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A Type is what a column of a new file holds.
type Type int

// The types. A Day counts days since 1970, and an Instant microseconds, in UTC or on a local clock.
const (
	Real Type = iota
	Whole
	Truth
	Text
	Day
	Instant
	InstantUTC
)

// element describes a column that may have nulls.
func (t Type) element(name string) format.SchemaElement {
	e := format.SchemaElement{Name: name, RepetitionType: thrift.New(format.Optional)}
	switch t {
	case Real:
		e.Type = thrift.New(format.Double)
	case Whole:
		e.Type = thrift.New(format.Int64)
	case Truth:
		e.Type = thrift.New(format.Boolean)
	case Text:
		e.Type = thrift.New(format.ByteArray)
		e.LogicalType.Value = &format.StringType{}
		e.ConvertedType = thrift.New(deprecated.UTF8)
	case Day:
		e.Type = thrift.New(format.Int32)
		e.LogicalType.Value = &format.DateType{}
		e.ConvertedType = thrift.New(deprecated.Date)
	case Instant, InstantUTC:
		e.Type = thrift.New(format.Int64)
		e.LogicalType.Value = &format.TimestampType{IsAdjustedToUTC: t == InstantUTC, Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}
	}
	return e
}

// A Writer writes a file one cell at a time, by rows. Each column of a group of rows is one page, packed by Snappy.
type Writer struct {
	out     io.Writer
	offset  int64
	err     error
	meta    format.FileMetaData
	columns []pending
	next    int // the column of the next cell
	rows    int // in the current group
	held    int // bytes of the current group
}

// NewWriter starts a file whose columns have distinct names. If indexed is set, pandas takes the first for its index.
func NewWriter(out io.Writer, names []string, types []Type, indexed bool) *Writer {
	columns := make([]pending, len(names))
	for j, name := range names {
		columns[j].element = types[j].element(name)
	}
	var notes []format.KeyValue
	if indexed {
		notes = append(notes, indexNote(names[0]))
	}
	return newWriter(out, columns, notes)
}

func newWriter(out io.Writer, columns []pending, notes []format.KeyValue) *Writer {
	w := &Writer{out: out, columns: columns}
	w.meta = format.FileMetaData{Version: 1, CreatedBy: "lowrank", KeyValueMetadata: notes}
	w.meta.Schema = append(w.meta.Schema, format.SchemaElement{Name: "schema", NumChildren: thrift.New(int32(len(columns)))})
	for j := range columns {
		w.meta.Schema = append(w.meta.Schema, columns[j].element)
		columns[j].reset()
	}
	w.write([]byte(Magic))
	return w
}

// Null adds a missing value.
func (w *Writer) Null() {
	w.columns[w.next].addNull()
	w.next++
}

// Bytes adds text, or any value as its plain bytes.
func (w *Writer) Bytes(value []byte) {
	w.columns[w.next].add(value)
	w.next++
	w.held += len(value)
}

// Float adds a Real.
func (w *Writer) Float(x float64) { w.Int(int64(math.Float64bits(x))) }

// Int adds a Whole, a Day, an Instant, or 0 or 1 for a Truth.
func (w *Writer) Int(n int64) {
	var plain [8]byte
	binary.LittleEndian.PutUint64(plain[:], uint64(n))
	w.Bytes(plain[:sizeOf(w.columns[w.next].element.Type.V)])
}

// sizeOf returns the bytes that hold a truth value or a number before it goes into a page.
func sizeOf(t format.Type) int {
	switch t {
	case format.Boolean:
		return 1
	case format.Int32, format.Float:
		return 4
	}
	return 8
}

// End finishes a row, and returns the first error so far.
func (w *Writer) End() error {
	const (
		groupRows  = 1 << 17 // A page of numbers then has the usual 1 MB.
		groupBytes = 64 << 20
	)
	w.next = 0
	w.rows++
	if w.rows == groupRows || w.held >= groupBytes {
		w.writeGroup()
	}
	return w.err
}

// Close finishes the file.
func (w *Writer) Close() error {
	if w.rows > 0 {
		w.writeGroup()
	}
	footer := w.encode(&w.meta)
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	w.write(append(footer, Magic...))
	return w.err
}

func (w *Writer) writeGroup() {
	group := format.RowGroup{NumRows: int64(w.rows), Ordinal: int16(len(w.meta.RowGroups))}
	for j := range w.columns {
		meta := w.writeChunk(&w.columns[j])
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: meta})
		group.TotalByteSize += meta.TotalUncompressedSize
		w.columns[j].reset()
	}
	w.meta.RowGroups = append(w.meta.RowGroups, group)
	w.meta.NumRows += group.NumRows
	w.rows = 0
	w.held = 0
}

func (w *Writer) writeChunk(c *pending) format.ColumnMetaData {
	start := w.offset
	statistics := format.Statistics{NullCount: int64(c.rows - c.count)}
	meta := format.ColumnMetaData{
		Type:         c.element.Type.V,
		Encoding:     []format.Encoding{format.Plain, format.RLE},
		PathInSchema: []string{c.element.Name},
		Codec:        format.Snappy,
		NumValues:    int64(c.rows),
		Statistics:   statistics,
	}
	page := format.DataPageHeader{
		NumValues:               int32(c.rows),
		Encoding:                format.Plain,
		DefinitionLevelEncoding: format.RLE,
		RepetitionLevelEncoding: format.RLE,
		Statistics:              statistics,
	}
	if c.indexOf != nil {
		page.Encoding = format.RLEDictionary
		meta.Encoding = append(meta.Encoding, format.RLEDictionary)
		meta.DictionaryPageOffset = w.offset
		words := format.DictionaryPageHeader{NumValues: int32(c.entries), Encoding: format.Plain}
		header := format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(words)}
		meta.TotalUncompressedSize += w.writePage(header, c.dictionary)
	}
	meta.DataPageOffset = w.offset
	meta.TotalUncompressedSize += w.writePage(format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(page)}, c.page())
	meta.TotalCompressedSize = w.offset - start
	return meta
}

// writePage returns the size that the page would have had without compression.
func (w *Writer) writePage(header format.PageHeader, body []byte) int64 {
	packed := s2.EncodeSnappy(nil, body)
	header.UncompressedPageSize = int32(len(body))
	header.CompressedPageSize = int32(len(packed))
	encoded := w.encode(&header)
	w.write(encoded)
	w.write(packed)
	return int64(len(encoded) + len(body))
}

func (w *Writer) encode(structure any) []byte {
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), structure)
	w.err = cmp.Or(w.err, err)
	return encoded
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
	}
	w.offset += int64(len(data))
}
