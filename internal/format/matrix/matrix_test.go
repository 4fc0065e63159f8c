package matrix

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
)

func open(content []byte) *text.File { return must(text.New("in", bytes.NewReader(content))) }

// pack makes an archive. Its parts are stored, so that a fuzzer can reach them, unless they are large.
func pack(parts map[string]string) []byte {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		h := &zip.FileHeader{Name: name}
		if len(parts[name]) > 1e4 {
			h.Method = zip.Deflate
		}
		must(must(z.CreateHeader(h)).Write([]byte(parts[name])))
	}
	z.Close()
	return out.Bytes()
}

func array(descr, shape string, data any) string {
	head := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	return string(must(binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(head), head), binary.LittleEndian, data)))
}

func integers(x ...int32) string { return array("<i4", fmt.Sprint(len(x), ","), x) }

func sparse(layout, shape, starts, indices, data string) []byte {
	return pack(map[string]string{"format.npy": array("|S3", "", []byte(layout)), "shape.npy": shape,
		"indptr.npy": starts, "row.npy": starts, "indices.npy": indices, "col.npy": indices, "data.npy": data})
}

func workbook(rows, shared, styles string) []byte {
	return pack(map[string]string{
		"xl/workbook.xml": `<workbook xmlns:r="r"><sheets><sheet name="one" r:id="a"/><sheet name="two" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="s.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="/xl/t.xml"/><Relationship Id="c" Type="x/styles" Target="u.xml"/></Relationships>`,
		"xl/s.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/t.xml": "<sst>" + shared + "</sst>", "xl/u.xml": "<styleSheet>" + styles + "</styleSheet>"})
}

func parquetFile(name string) []byte {
	return must(os.ReadFile("../parquet/testdata/" + name + ".parquet"))
}

func entries(m *Matrix) (all []string) {
	for k, x := range m.Values {
		all = append(all, fmt.Sprintf("%s/%s=%v", m.Rows[m.Row[k]], m.Cols[m.Col[k]], x))
	}
	return all
}

// What ECMA-376 allows and openpyxl does not write: cells without places, runs of text,
// phonetic hints, escapes, inline strings and the saved results of formulas.
const (
	sampleRows = `<row><c t="inlineStr"><is><t>name</t></is></c><c t="s"><v>0</v></c><c t="str"><f>A1</f><v>b_x0041_</v></c></row>` +
		`<row><c t="s"><v>1</v></c><c><f>1+1</f><v>2</v></c><c t="b"><v>1</v></c></row>` +
		`<row r="3"><c r="A3" s="1"><v>45351</v></c><c r="C3"><v>1.5E-3</v></c></row>`
	sampleShared = `<si><r><t>a</t></r><r><t>_x005F_x0041_</t></r><rPh><t>hint</t></rPh></si><si><t>=1+1</t></si>`
	sampleStyles = `<numFmts><numFmt numFmtId="164" formatCode="d/m/yy"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>`
)

func TestAWorkbookReadsAsItsStandardSays(t *testing.T) {
	for _, point := range []byte{0, ','} {
		var warned string
		o := delimited.Options{Decimal: point, Separator: '|', Warn: func(s string) { warned += s }}
		got := entries(must(Read(open(workbook(sampleRows, sampleShared, sampleStyles)), o)))
		if fmt.Sprint(got) != "[=1+1/a_x0041_=2 =1+1/bA=1 2024-02-29/bA=0.0015]" || !strings.Contains(warned, `left out sheet "two"`) {
			t.Error(got, warned)
		}
	}
}

func TestADataFramesIndexNamesItsRows(t *testing.T) {
	for name, want := range map[string]string{
		"index-default": "[1 2 3] [1/a=0.5 1/b=1.5 3/a=2.5]",
		"index-range":   "[10 15 20] [10/a=0.5 10/b=1.5 20/a=2.5]",
		"index-numbers": "[7 3 9] [7/a=0.5 7/b=1.5 9/a=2.5]",
		"index-text":    `[=x y;" é] [=x/a=0.5 =x/b=1.5 é/a=2.5]`,
		"index-two":     "[1 2] [1/8=0.5 2/9=1.5]",
	} {
		if m, err := Read(open(parquetFile(name)), delimited.Options{}); err != nil {
			t.Error(name, err)
		} else if got := fmt.Sprint(m.Rows, entries(m)); got != want {
			t.Errorf("%s: %s, want %s", name, got, want)
		}
	}
}

func TestAListHasTheSameRecordsInEveryFormat(t *testing.T) {
	for name, content := range map[string][]byte{
		"text": []byte("1,2\n2,3\n3,4\n4,1\n"), "npy": []byte(array("<f8", "4, 2", []float64{1, 2, 2, 3, 3, 4, 4, 1})),
		"Parquet with columns 0 and 1, and stale row numbers": parquetFile("pairs"),
	} {
		got := ""
		err := EachRecord(open(content), delimited.Options{Layout: delimited.Pairs}, func(r *delimited.Record) error {
			got += fmt.Sprintf("%s", r.Cells)
			return nil
		})
		if err != nil || got != "[1 2][2 3][3 4][4 1]" {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}

func TestAFaultNamesTheRowThatTheUserSees(t *testing.T) {
	for want, content := range map[string][]byte{
		"in: row 2: column 1 has no value": parquetFile("index-default"),
		`in:7: "#DIV/0!" in column 2`: workbook(`<row r="4"><c><v>1.5</v></c><c><v>2.5</v></c></row>`+strings.Repeat(`<row><c><v>1.5</v></c><c><v>2.5</v></c></row>`, 2)+
			`<row><c><v>3</v></c><c t="e"><v>#DIV/0!</v></c></row>`, "", ""),
	} {
		if _, err := Read(open(content), delimited.Options{Layout: delimited.Table, Full: true}); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBombsAndDamageAreRefusedInLittleMemory(t *testing.T) {
	one := integers(1)
	sound := workbook(sampleRows, sampleShared, sampleStyles)
	const cell = "<c><v>1</v></c>"
	for _, c := range []struct {
		want    string
		content []byte
	}{
		{"past the limit of 2147483647", []byte(array("<f8", "1000000, 1000000", 1.0))},
		{"cut short", []byte(array("<f8", "5000, 5000", 1.0))},
		{"header is damaged", []byte("\x93NUMPY\x02\x00\xff\xff\xff\xff{")},
		{"limit of empty rows", []byte("%%MatrixMarket matrix coordinate real general\n40000000 40000000 1\n1 1 1\n")},
		{"ends after 1 of", []byte("%%MatrixMarket matrix array real general\n5000 5000\n1\n")},
		{"in:2: this line runs past", []byte("%%MatrixMarket matrix array real general\n" + strings.Repeat("1", 2<<20))},
		{"200 times its size", pack(map[string]string{"a.npy": array("|u1", "60000000,", make([]byte, 60e6))})},
		{"past the limit of 50000000 rows", sparse("coo", integers(2e9, 2e9), one, one, one)},
		{`"indptr" has 1 numbers`, sparse("csr", integers(2e9, 2), one, one, one)},
		{"does not rise", sparse("csr", integers(2, 2), integers(1, 0, 1), one, one)},
		{"out of range", sparse("coo", integers(2, 2), integers(2), one, one)},
		{"finite", sparse("coo", integers(2, 2), one, one, array("<f8", "1,", math.NaN()))},
		{"stray or very long cells", workbook(`<row>`+cell+`</row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`, "", "")},
		{"stray or very long cells", workbook(strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 1000), "<si><t>"+strings.Repeat("x", 1e6)+"</t></si>", "")},
		{"nests too deeply", workbook(strings.Repeat("<a>", 1e6), "", "")},
		{"nests too deeply", workbook("", strings.Repeat("<a>", 1e6), "")},
		{"damaged", workbook("", `<!DOCTYPE a [<!ENTITY e "x">]><si><t>&e;</t></si>`, "")},
		{"checksum", bytes.Replace(sound, []byte("45351"), []byte("45352"), 1)},
		{"checksum", bytes.Replace(sound, []byte("=1+1"), []byte("=1+2"), 1)},
		{"cut short", sound[:len(sound)-9]},
		{"neither .xlsx nor .npz", pack(map[string]string{"content.xml": ""})},
		{"old .xls", []byte("\xd0\xcf\x11\xe0\x00")},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Read(open(c.content), delimited.Options{})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; !strings.Contains(fmt.Sprint(err), c.want) || used > 20e6 {
			t.Errorf("got %v after %d bytes, want %q", err, used, c.want)
		}
	}
}

// checkSound holds that content is refused by name, or gives finite entries within the matrix.
func checkSound(t *testing.T, content []byte) {
	m, err := Read(open(content), delimited.Options{})
	if err != nil {
		if !strings.HasPrefix(err.Error(), "in:") {
			t.Fatalf("%q does not name the file", err)
		}
		return
	}
	for k, x := range m.Values {
		if uint(m.Row[k]) >= uint(len(m.Rows)) || uint(m.Col[k]) >= uint(len(m.Cols)) || math.IsNaN(x-x) {
			t.Fatalf("entry %d is %v, at %d, %d", k, x, m.Row[k], m.Col[k])
		}
	}
}

// FuzzAnyFile tries the choice among the formats, and each use of a file's rows.
func FuzzAnyFile(f *testing.F) {
	dense := array("<f8", "2, 3", []float64{1, 2, 0.5, 2, 1, math.NaN()})
	for _, content := range [][]byte{[]byte(dense), pack(map[string]string{"a.npy": dense}), parquetFile("index-two"), parquetFile("pairs"),
		[]byte("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n"), []byte("%%MatrixMarket matrix array real general\n1 3\n1\n2\n3\n"),
		[]byte("1 1:1 3:2\n"), []byte("a;b\n\"x\";y;1,5\n")} {
		f.Add(content)
	}
	large := regexp.MustCompile(`\d{6}`) // a size that is allowed, but slow
	f.Fuzz(func(t *testing.T, content []byte) {
		if _, err := text.New("in", bytes.NewReader(content)); err != nil || large.Match(content) {
			return
		}
		checkSound(t, content)
		Read(open(content), delimited.Options{Layout: delimited.Triples})
		line := 0
		EachRecord(open(content), delimited.Options{Layout: delimited.Pairs}, func(r *delimited.Record) error {
			if len(r.Cells) == 0 || r.Line <= line {
				t.Fatalf("line %d, of %d cells, follows line %d", r.Line, len(r.Cells), line)
			}
			line = r.Line
			return nil
		})
	})
}

// The targets for archives vary the parts, for a checksum would stop a change to the whole.

func FuzzSparse(f *testing.F) {
	values := array("<f8", "2,", []float64{0.5, -1})
	f.Add("csr", integers(2, 3), integers(0, 1, 2), integers(2, 0), values)
	f.Add("csc", integers(3, 2), integers(0, 0, 2), integers(2, 0), values)
	f.Add("coo", integers(2, 3), integers(1, 1), integers(2, 0), values)
	f.Fuzz(func(t *testing.T, layout, shape, starts, indices, data string) {
		checkSound(t, sparse(layout, shape, starts, indices, data))
	})
}

func FuzzWorkbook(f *testing.F) {
	f.Add(sampleRows, sampleShared, sampleStyles)
	f.Add(`<row r="2"><c r="B2"><v>1</v></c><c><v>2</v></c><c><v>3</v></c></row>`, "", "")
	f.Fuzz(func(t *testing.T, rows, shared, styles string) { checkSound(t, workbook(rows, shared, styles)) })
}
