package parquet

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

func rewrite(content []byte, edits ...Edits) []byte {
	f := must(Open(content))
	var out bytes.Buffer
	if err := f.Rewrite(&out, append(edits, make([]Edits, len(f.Columns))...)); err != nil {
		panic(err)
	}
	return out.Bytes()
}

func TestARewriteWithoutEditsKeepsEveryCellAndType(t *testing.T) {
	paths := slices.DeleteFunc(must(filepath.Glob("testdata/*.parquet")), func(path string) bool { return path == "testdata/brotli.parquet" })
	for _, path := range paths {
		before := must(os.ReadFile(path))
		after := rewrite(before)
		if got, want := must(read(after)), must(read(before)); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
		columns := must(Open(after)).Columns
		for j, c := range must(Open(before)).Columns {
			if !reflect.DeepEqual(c.schema, columns[j].schema) {
				t.Errorf("%s: column %q became %+v", path, c.Name, columns[j].schema)
			}
		}
	}
}

func TestAColumnWidensOnlyIfItsTypeCannotHoldAnEdit(t *testing.T) {
	logical := func(t format.LogicalTypeValue) format.SchemaElement {
		return format.SchemaElement{Type: thrift.New(format.Int32), LogicalType: format.LogicalType{Value: t}}
	}
	oldUint16 := format.SchemaElement{Type: thrift.New(format.Int32), ConvertedType: thrift.New(deprecated.Uint16)}
	for name, c := range map[string]struct {
		element    format.SchemaElement
		fit, widen []string
	}{
		"int8":    {logical(&format.IntType{BitWidth: 8, IsSigned: true}), []string{"-128", "127"}, []string{"128", "-129", "2.5"}},
		"uint32":  {logical(&format.IntType{BitWidth: 32}), []string{"4294967295"}, []string{"4294967296", "-1"}},
		"uint16":  {oldUint16, []string{"65535"}, []string{"65536", "-1"}},
		"decimal": {logical(&format.DecimalType{Precision: 4, Scale: 2}), []string{"-99.99", "0.07"}, []string{"100", "0.125"}},
		"truth":   {Truth.element(""), []string{"0", "1"}, []string{"0.5", "2"}},
		"float32": {format.SchemaElement{Type: thrift.New(format.Float)}, []string{"0.1"}, []string{"1e+39"}},
	} {
		c.element.Name = name
		c.element.RepetitionType = thrift.New(format.Optional)
		var file bytes.Buffer
		w := newWriter(&file, []pending{{element: c.element}}, nil)
		w.Null()
		w.End()
		w.Int(0)
		w.End()
		w.Close()
		for _, want := range slices.Concat(c.fit, c.widen) {
			after := rewrite(file.Bytes(), Edits{At: func(row int) (float64, bool) { return parse(want), row == 0 }})
			rows := must(read(after))
			widened := must(Open(after)).Columns[0].schema.Type.V == format.Double
			if rows[0] != want || parse(rows[1]) != 0 || widened != slices.Contains(c.widen, want) {
				t.Errorf("%s with %s: read %q, widened %t", name, want, rows, widened)
			}
		}
	}
}
