package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

// sample returns a file that testdata/generate.cjs wrote.
func sample(name string) []byte { return must(os.ReadFile("testdata/" + name + ".parquet")) }

func read(content []byte) (rows []string, err error) {
	f, err := Open(content)
	if err != nil {
		return nil, err
	}
	err = f.EachRow(func(cells [][]byte) error {
		rows = append(rows, string(bytes.Join(cells, []byte{','})))
		return nil
	})
	return rows, err
}

func TestEveryCodecEncodingAndPageVersionReadsAlike(t *testing.T) {
	var want []string
	for k := range 60 {
		rating := fmt.Sprint(float64((k/6+1)*(k%6-2)) / 4)
		if k%7 == 3 {
			rating = ""
		}
		want = append(want, fmt.Sprintf("u%d,%d,%s", k/6, 100+k%6, rating))
	}
	seen := map[string]bool{}
	for _, path := range must(filepath.Glob("testdata/ratings-*")) {
		content := must(os.ReadFile(path))
		if got, err := read(content); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s: %q, %v", path, got, err)
		}
		for _, c := range must(Open(content)).meta.RowGroups[0].Columns {
			var h format.PageHeader
			must(decode(content[c.MetaData.DataPageOffset:], &h))
			seen[h.Type.String()] = true
			seen[c.MetaData.Codec.String()] = true
			for _, e := range c.MetaData.Encoding {
				seen[e.String()] = true
			}
		}
	}
	for _, kind := range strings.Fields(`DATA_PAGE DATA_PAGE_V2 UNCOMPRESSED SNAPPY GZIP ZSTD LZ4_RAW PLAIN PLAIN_DICTIONARY
		RLE_DICTIONARY DELTA_BINARY_PACKED DELTA_BYTE_ARRAY DELTA_LENGTH_BYTE_ARRAY BYTE_STREAM_SPLIT`) {
		if !seen[kind] {
			t.Errorf("no sample has %s", kind)
		}
	}
}

func TestEachTypeIsSpeltAndNestedColumnsAreNamed(t *testing.T) {
	const want = "1,-5,4000000000,18446744073709551615,0.1,-1.25,-12345678901234567890.5,2024-02-29,1969-12-31 23:59:58.5,01:02:03"
	got, err := read(sample("types"))
	if nested := must(Open(sample("types"))).Nested; err != nil || !slices.Equal(got, []string{want}) || fmt.Sprint(nested) != "[list struct]" {
		t.Error(got, nested, err)
	}
}

func withFooter(body, footer []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(slices.Concat([]byte(Magic), body, footer), uint32(len(footer))), Magic...)
}

// forged has columns of doubles that all start at the same pages, which are packed by zstd.
func forged(rows int64, columns int, h format.PageHeader, body []byte) []byte {
	meta := must(Open(sample("index-default"))).meta
	element, chunk := meta.Schema[1], meta.RowGroups[0].Columns[0]
	element.RepetitionType.V = format.Required
	chunk.MetaData.NumValues = rows
	chunk.MetaData.Codec = format.Zstd
	chunk.MetaData.DataPageOffset = int64(len(Magic))
	chunk.MetaData.DictionaryPageOffset = 0
	meta.Schema = append(meta.Schema[:1], slices.Repeat([]format.SchemaElement{element}, columns)...)
	meta.Schema[0].NumChildren.V = int32(columns)
	meta.ColumnOrders = nil
	meta.NumRows = rows
	meta.RowGroups[0].NumRows = rows
	meta.RowGroups[0].Columns = slices.Repeat([]format.ColumnChunk{chunk}, columns)
	body = must(zstd.NewWriter(nil)).EncodeAll(body, nil)
	h.CompressedPageSize = int32(len(body))
	compact := new(thrift.CompactProtocol)
	return withFooter(append(must(thrift.Marshal(compact, &h)), body...), must(thrift.Marshal(compact, &meta)))
}

func page(kind format.PageType, values, size int32) (h format.PageHeader) {
	h.Type, h.UncompressedPageSize = kind, size
	h.DataPageHeader.Valid = true
	h.DataPageHeader.V.NumValues = values
	h.DictionaryPageHeader.Valid = true
	h.DictionaryPageHeader.V.NumValues = values
	return h
}

func TestBombsAndDamageAreRefusedInLittleMemory(t *testing.T) {
	zero, large := make([]byte, 8), make([]byte, 15e6)
	if got, err := read(forged(1, 2, page(format.DataPage, 1, 8), zero)); err != nil || fmt.Sprint(got) != "[0,0]" {
		t.Fatal("the file that the others are made from does not read:", got, err)
	}
	summed := page(format.DataPage, 1, 8)
	summed.CRC = 1
	for _, c := range []struct {
		want    string
		most    float64 // bytes
		content []byte
	}{
		{"past the limit for a file", 1e6, forged(1e12, 1, page(format.DataPage, 1, 8), zero)},
		{"claims to unpack to 2000000000", 1e6, forged(1, 1, page(format.DataPage, 1, 2e9), zero)},
		{"more rows than the table", 1e6, forged(1, 1, page(format.DataPage, 2e9, 8), zero)},
		{"does not unpack", 1e6, forged(1, 1, page(format.DataPage, 1, 8), large)},
		{"pages unpack past the limit", 1e6, forged(1, 1, page(format.DictionaryPage, 2e9, 8), zero)},
		{"pages unpack past the limit", 250e6, forged(1, 1000, page(format.DataPage, 1, 15e6), large)},
		{"fails its checksum", 1e6, forged(1, 1, summed, zero)},
		{"nests too deeply", 1e6, withFooter(nil, bytes.Repeat([]byte{0xfc}, 1e7))},                          // structures
		{"nests too deeply", 1e6, withFooter(nil, append([]byte{0xf9}, bytes.Repeat([]byte{0x19}, 1e7)...))}, // lists
		{"damaged", 10e6, withFooter(nil, []byte("\x29\xfc\xff\xff\xff\xff\x07"))},                           // a schema of 2³¹ columns
		{"out of range", 1e6, []byte("PAR1\xff\xff\xff\x7fPAR1")},
		{"cut short", 1e6, sample("types")[:900]},
		{"encrypted", 1e6, []byte("PARE\x00\x00\x00\x00PARE")},
		{"BROTLI is not supported", 1e6, sample("brotli")},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(c.content)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), c.want) || float64(used) > c.most {
			t.Errorf("got %v after %d bytes, want %q", err, used, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/*.parquet")) {
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := Open(content)
		if err != nil {
			return
		}
		var left int64
		for _, group := range file.meta.RowGroups {
			left += group.NumRows
		}
		if file.EachRow(func([][]byte) error { left--; return nil }) == nil && left != 0 {
			t.Fatalf("%d rows were lost", left)
		}
	})
}
