package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go/format"
)

// A file's notes hold what Parquet's own types cannot say. pandas notes its index and its
// nullable types; Arrow notes time zones, categories and durations, and a copy of pandas' note.
const (
	pandasKey = "pandas"
	arrowKey  = "ARROW:schema"
)

// UnnamedIndex is what pandas calls the column that stores an index without a name.
const UnnamedIndex = "__index_level_0__"

// indexNote tells pandas that a column is the index.
func indexNote(field string) format.KeyValue {
	column := map[string]any{"name": field, "field_name": field, "pandas_type": "object", "numpy_type": "object", "metadata": nil}
	if field == UnnamedIndex {
		column["name"] = nil
	}
	note, _ := json.Marshal(map[string]any{"index_columns": []any{field}, "column_indexes": []any{}, "columns": []any{column}})
	return format.KeyValue{Key: pandasKey, Value: string(note)}
}

// revisedNotes returns the notes for a copy of f that lacks the nested columns, and has doubles in the widened ones.
func (f *File) revisedNotes(widened map[string]bool) (notes []format.KeyValue) {
	sameSchema := len(widened) == 0 && len(f.Nested) == 0
	for _, note := range f.meta.KeyValueMetadata {
		switch {
		case sameSchema:
		case note.Key == pandasKey:
			note.Value = revisePandas(note.Value, widened, f.Nested)
		case note.Key == arrowKey:
			note.Value = reviseArrow(note.Value, widened, f.Nested)
		default: // It may describe the old types, as Spark's does.
			continue
		}
		if note.Value != "" {
			notes = append(notes, note)
		}
	}
	return notes
}

// revisePandas returns "" for a note that it cannot read.
func revisePandas(note string, widened map[string]bool, dropped []string) string {
	var all map[string]json.RawMessage
	var columns []map[string]any
	if json.Unmarshal([]byte(note), &all) != nil || json.Unmarshal(all["columns"], &columns) != nil {
		return ""
	}
	kept := []map[string]any{}
	for _, column := range columns {
		name, _ := column["field_name"].(string)
		if widened[name] && column != nil {
			column["pandas_type"] = "float64"
			column["numpy_type"] = "float64"
			column["metadata"] = nil
		}
		if !slices.Contains(dropped, name) {
			kept = append(kept, column)
		}
	}
	all["columns"], _ = json.Marshal(kept) // What came from JSON always goes back.
	revised, _ := json.Marshal(all)
	return string(revised)
}

// reviseArrow edits Arrow's schema, which is a FlatBuffers message. Offsets there point forwards, so a
// new value can be appended to the message. It returns "" for a note that it cannot read or revise.
func reviseArrow(note string, widened map[string]bool, dropped []string) (revised string) {
	// These are the places of fields in the tables of Arrow's Message.fbs and Schema.fbs.
	const (
		messageHeader   = 2
		schemaFields    = 1
		schemaNotes     = 2
		fieldName       = 0
		fieldTypeTag    = 2
		fieldType       = 3
		fieldDictionary = 4
		noteKey         = 0
		noteValue       = 1
	)
	const (
		marker        = "\xff\xff\xff\xff" // It precedes the message's length.
		floatingPoint = 3
	)
	defer func() {
		if recover() != nil { // An offset was out of range.
			revised = ""
		}
	}()
	framed, err := base64.StdEncoding.DecodeString(note)
	if err != nil || !strings.HasPrefix(string(framed), marker) {
		return ""
	}
	b := flatBuffer(framed[8:])
	schema := b.follow(b.field(b.follow(0), messageHeader))

	// A table of type FloatingPoint with the precision DOUBLE follows its list of field offsets.
	b.align()
	double := len(b) + 8
	b = append(b, 6, 0, 8, 0, 4, 0, 0, 0)
	b = append(b, 8, 0, 0, 0, 2, 0, 0, 0)

	list := b.follow(b.field(schema, schemaFields))
	kept := 0
	for _, field := range b.tables(list) {
		name := b.text(b.field(field, fieldName))
		if slices.Contains(dropped, name) {
			continue
		}
		if widened[name] {
			if b.field(field, fieldDictionary) >= 0 {
				return ""
			}
			b[b.field(field, fieldTypeTag)] = floatingPoint
			b.point(b.field(field, fieldType), double)
		}
		kept++
		b.point(list+4*kept, field)
	}
	binary.LittleEndian.PutUint32(b[list:], uint32(kept))

	if at := b.field(schema, schemaNotes); at >= 0 {
		for _, entry := range b.tables(b.follow(at)) {
			if b.text(b.field(entry, noteKey)) == pandasKey {
				value := b.field(entry, noteValue)
				pandas := revisePandas(b.text(value), widened, dropped)
				b.point(value, len(b))
				b = append(appendSized(b, []byte(pandas)), 0)
				b.align()
				break
			}
		}
	}
	return base64.StdEncoding.EncodeToString(appendSized([]byte(marker), b))
}

// A flatBuffer is addressed by the places of its bytes. Its methods panic on a place that is out of range.
type flatBuffer []byte

func (b flatBuffer) uint32(at int) int { return int(binary.LittleEndian.Uint32(b[at:])) }
func (b flatBuffer) uint16(at int) int { return int(binary.LittleEndian.Uint16(b[at:])) }

// follow returns the place that the offset at a place points to.
func (b flatBuffer) follow(at int) int { return at + b.uint32(at) }

func (b flatBuffer) point(at, to int) { binary.LittleEndian.PutUint32(b[at:], uint32(to-at)) }

// field returns the place of a table's field, or −1 if it is absent.
func (b flatBuffer) field(table, index int) int {
	offsets := table - int(int32(b.uint32(table)))
	entry := 4 + 2*index
	if entry >= b.uint16(offsets) || b.uint16(offsets+entry) == 0 {
		return -1
	}
	return table + b.uint16(offsets+entry)
}

// tables returns the places of the tables in a list.
func (b flatBuffer) tables(list int) (places []int) {
	for k := range b.uint32(list) {
		places = append(places, b.follow(list+4+4*k))
	}
	return places
}

// text returns the string that the offset at a place points to.
func (b flatBuffer) text(at int) string {
	start := b.follow(at)
	return string(b[start+4:][:b.uint32(start)])
}

func (b *flatBuffer) align() { *b = append(*b, make([]byte, (8-len(*b)%8)%8)...) }
