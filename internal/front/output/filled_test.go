package output

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func unchanged(m *matrix.Matrix) Filled {
	t := Filled{Source: m, Table: m.Table}
	for _, c := range m.Table.Columns {
		t.Values = append(t.Values, slices.Clone(c.Values))
		t.Levels = append(t.Levels, c.Levels)
	}
	return t
}

func readText(content string) Filled {
	f := must(text.New("in.csv", strings.NewReader(content)))
	return unchanged(must(matrix.Read(f, delimited.Options{Mixed: true, Layout: delimited.Table})))
}

func readFile(t *testing.T, path string) Filled {
	warn := func(w string) {
		if !strings.Contains(w, "nested") {
			t.Errorf("reading back: %s", w)
		}
	}
	return unchanged(must(matrix.ReadFile(path, delimited.Options{Mixed: true, Layout: delimited.Table, Warn: warn})))
}

// set gives a cell a number or one of its column's words.
func (t Filled) set(row int, column string, to any) {
	j := slices.Index(t.Source.Cols, column)
	if word, ok := to.(string); ok {
		to = float64(slices.Index(t.Levels[j], word))
	}
	t.Values[j][row] = to.(float64)
}

func written(t *testing.T, name string, write func(f *Files, path string)) (path string, warnings []string) {
	path = filepath.Join(t.TempDir(), name)
	f := &Files{Started: func() {}, Warn: func(w string) { warnings = append(warnings, w) }}
	write(f, path)
	if err := f.Err(); err != nil {
		t.Fatal(err)
	}
	return path, warnings
}

func (t Filled) to(test *testing.T, name string) string {
	path, _ := written(test, name, func(f *Files, path string) { f.Filled(path, t) })
	return path
}

func python(t *testing.T, interpreter string, args ...string) {
	if out, err := exec.Command(interpreter, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

const birds = `name,mass,eggs,legs,lead,ringed,note,seen,zip,tag
ada,1.50,3,2,<0.01,true,'=1+1,2020-01-31,02134,9007199254740993
bob,NA,,,0.20,false,"a, <b> & _x0041_",1999-12-01,10001,2
cy,-,4,2,0.3,,,,02139,3
`

func filledBirds() Filled {
	t := readText(birds)
	t.set(1, "mass", 2.25)
	t.set(1, "eggs", 3.5)
	t.set(1, "legs", 2.0)
	t.set(0, "lead", 0.004)
	t.set(2, "ringed", "false")
	t.set(2, "note", "=1+1")
	t.Suspects = [][2]int{{2, 1}}
	return t
}

func TestTextKeepsUnchangedCellsAsTyped(t *testing.T) {
	const want = `name,mass,eggs,legs,lead,ringed,note,seen,zip,tag
ada,1.50,3,2,0.004,true,'=1+1,2020-01-31,02134,9007199254740993
bob,2.25,3.5,2,0.20,false,"a, <b> & _x0041_",1999-12-01,10001,2
cy,-,4,2,0.3,false,'=1+1,,02139,3
`
	if got := string(must(os.ReadFile(filledBirds().to(t, "out.csv")))); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestBesideHasNamesAndNumbersOnly(t *testing.T) {
	table := readText("name,mass,kind\nada,1.5,x\nbob,,y\n")
	table.Values = [][]float64{{math.NaN(), 0.5}, {2, math.NaN()}}
	path, _ := written(t, "out.csv", func(f *Files, path string) { f.Beside(path, table) })
	if got := string(must(os.ReadFile(path))); got != "name,mass,kind\nada,,2\nbob,0.5,\n" {
		t.Errorf("got\n%s", got)
	}
}

func TestBesideKeepsTheColumnsThatTogetherNameTheRows(t *testing.T) {
	table := readText("city,year,rain\nOslo,2023,1.5\nOslo,2024,\nBern,2023,2.5\nBern,2024,3.5\n")
	table.Values = [][]float64{nil, nil, {math.NaN(), 0.5, math.NaN(), math.NaN()}}
	path, _ := written(t, "out.csv", func(f *Files, path string) { f.Beside(path, table) })
	if got := string(must(os.ReadFile(path))); got != "city,year,rain\nOslo,2023,\nOslo,2024,0.5\nBern,2023,\nBern,2024,\n" {
		t.Errorf("got\n%s", got)
	}
}

func TestAnArrayHoldsTheNumbersAndNamesWhatItLacks(t *testing.T) {
	table := readText("name,mass,kind,seen,eggs\nada,1.5,x,2020-01-31,3\nbob,,y,2020-02-01,4\n")
	table.set(1, "mass", 2.0)
	table.set(0, "eggs", math.NaN())
	for _, name := range []string{"out.npy", "out.mtx"} {
		path, warnings := written(t, name, func(f *Files, path string) { f.Filled(path, table) })
		got := must(must(matrix.ReadFile(path, delimited.Options{})).Dense())
		if !slices.Equal(got, []float64{1.5, 3, 2, 4}) || len(warnings) != 1 || !strings.Contains(warnings[0], `("kind", "seen")`) {
			t.Errorf("%s: %v, with warnings %q", name, got, warnings)
		}
	}
}

func TestOurReaderGetsBackWhatWeWroteWithoutAWarning(t *testing.T) {
	const want = `name,mass,eggs,legs,lead,ringed,note,seen,zip,tag
ada,1.5,3,2,0.004,1,'=1+1,2020-01-31,02134,9007199254740993
bob,2.25,3.5,2,0.2,0,"a, <b> & _x0041_",1999-12-01,10001,2
cy,,4,2,0.3,0,'=1+1,,02139,3
`
	n, s := matrix.Numbers, matrix.Strings
	types := []matrix.StoredType{s, n, n, n, n, matrix.Truths, s, matrix.Times, s, n}
	for _, name := range []string{"out.xlsx", "out.parquet", "out.parquet.gz"} {
		back := filledBirds()
		for trip := range 2 { // The second trip starts from a file that has types.
			back = readFile(t, back.to(t, name))
			got := string(must(os.ReadFile(back.to(t, "back.csv"))))
			if got != want || !slices.Equal(back.Source.Stored.Types, types) {
				t.Errorf("%s, trip %d: types %v\n%s", name, trip, back.Source.Stored.Types, got)
			}
		}
	}
}

func TestOpenpyxlSeesTheTypesAndTheMarks(t *testing.T) {
	interpreter := shareddata.Python(t, "openpyxl")
	python(t, interpreter, "testdata/workbook.py", "birds", filledBirds().to(t, "out.xlsx"))

	input := filepath.Join(t.TempDir(), "in.xlsx")
	python(t, interpreter, "testdata/workbook.py", "make", input)
	table := readFile(t, input)
	table.set(1, "ok", 1.0)
	python(t, interpreter, "testdata/workbook.py", "same", table.to(t, "out.xlsx"))
}

// Debian has no pyarrow, so this test looks for it in the python3 on the path.
func TestPyarrowSeesTheInputsTypesWhereTheFillsAllow(t *testing.T) {
	if err := exec.Command("python3", "-c", "import pandas, pyarrow, polars").Run(); err != nil {
		t.Skip("python3 lacks pandas, pyarrow or polars")
	}
	python(t, "python3", "testdata/frame.py", "birds", filledBirds().to(t, "out.parquet"))

	input := filepath.Join(t.TempDir(), "in.parquet")
	python(t, "python3", "testdata/frame.py", "make", input)
	table := readFile(t, input)
	for column, fill := range map[string]any{"i8": -128.0, "u8": 255.0, "u64": 1e19, "f32": 0.1, "ok": 1.0, "size": "small", "price": -2.5} {
		table.set(1, column, fill)
	}
	python(t, "python3", "testdata/frame.py", "kept", input, table.to(t, "out.parquet"))
	for column, fill := range map[string]any{"i8": 128.0, "u8": -1.0, "u64": 0.5, "f32": 1e300, "ok": 0.5, "price": 0.125} {
		table.set(1, column, fill)
	}
	python(t, "python3", "testdata/frame.py", "widened", input, table.to(t, "out.parquet"))
}

func TestRowsWritesNamesAndNumbersInEveryFormatWithTypes(t *testing.T) {
	labels := Labels{Corner: "user", Rows: []string{"007", "=x"}, Cols: []string{"a", "b"}}
	for _, name := range []string{"out.xlsx", "out.parquet"} {
		path, _ := written(t, name, func(f *Files, path string) {
			f.Rows(path, labels, 2, 2, ByCell(func(i, j int) float64 { return float64(i) - float64(j)/3 }))
		})
		const want = "user,a,b\n007,0,-0.3333333333333333\n'=x,1,0.6666666666666667\n"
		if got := string(must(os.ReadFile(readFile(t, path).to(t, "back.csv")))); got != want {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestParquetOfManyGroupsOfRowsReadsBack(t *testing.T) {
	const height = 1<<17 + 9
	at := func(i, j int) float64 {
		if (i+j)%7 == 0 {
			return math.NaN()
		}
		return float64(i) + float64(j)/4
	}
	path, _ := written(t, "out.parquet", func(f *Files, path string) { f.Rows(path, Labels{Cols: []string{"a", "b"}}, height, 2, ByCell(at)) })
	back := readFile(t, readFile(t, path).to(t, "again.parquet"))
	for j := range 2 {
		for i := range height {
			if got, want := back.Values[j][i], at(i, j); got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Fatalf("row %d, column %d is %g, want %g", i, j, got, want)
			}
		}
	}
}

func TestWhatExcelCannotHoldIsRefused(t *testing.T) {
	if err := CheckSize("a.xlsx", 1<<20, 1<<14); err != nil {
		t.Error(err)
	}
	if err := CheckSize("a.parquet", 1<<21, 1<<15); err != nil {
		t.Error(err)
	}
	long := readText("x,note\n1," + strings.Repeat("😀", 1<<14) + "\n2,b\n")
	f := &Files{Started: func() {}}
	f.Filled(filepath.Join(t.TempDir(), "a.xlsx"), long)
	for k, err := range []error{
		CheckSize("a.xlsx", 1<<20+1, 1),
		CheckSize("a.XLSX", 1, 1<<14+1),
		CheckFilled("a.xlsx", long.Source, long.Table),
		f.Err(),
	} {
		if !strings.Contains(fmt.Sprint(err), "past Excel's limit") {
			t.Errorf("case %d: %v", k, err)
		}
	}
}

func TestOnlyASheetMayBeAWorkbookOrParquet(t *testing.T) {
	for _, path := range []string{"a.xlsx", "a.parquet"} {
		if CheckFormat(path, option.Sheet) != nil || CheckFormat(path, option.Matrix) == nil || CheckFormat(path, option.List) == nil {
			t.Errorf("%s is not for sheets alone", path)
		}
	}
	if CheckFormat("a.npy", option.Sheet) != nil || CheckFormat("a.xls", option.Sheet) == nil {
		t.Error("a sheet may be .npy, and may not be .xls")
	}
}

// BenchmarkFilled writes 100,000 rows by 30 columns, with a fifth of the cells filled.
func BenchmarkFilled(b *testing.B) {
	var content bytes.Buffer
	w := delimited.NewWriter(&content, ".csv")
	w.Label(Headings("x", 30)...).End()
	for i := range 100_000 {
		for j := range 30 {
			w.Number(math.Round(1e5*math.Sin(float64(30*i+j))) / 100)
		}
		w.End()
	}
	table := readText(content.String())
	for j, column := range table.Values {
		for i := j % 5; i < len(column); i += 5 {
			column[i] = math.Cos(float64(i + j))
		}
	}
	s := table.sheet(table.filledCell)
	formats := map[string]func(io.Writer) error{
		"csv":     func(w io.Writer) error { return s.writeText(delimited.NewWriter(w, ".csv")) },
		"xlsx":    s.writeWorkbook,
		"parquet": s.writeParquet,
	}
	for name, write := range formats {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := write(io.Discard); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
