package delimited

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/lowrank/lowrank/internal/format/text"
)

func read(content string, o Options) (*Matrix, error) {
	f, err := text.New("in.csv", strings.NewReader(content))
	if err != nil {
		return nil, err
	}
	return Read(f, o)
}

// show lists a matrix as "layout row:col=value …".
func show(m *Matrix) string {
	s := string(m.Layout)
	for k, i := range m.Row {
		s += " " + m.Rows[i]
		if m.Layout != Names {
			s += ":" + m.Cols[m.Col[k]]
		}
		if m.Values != nil {
			s += fmt.Sprint("=", m.Values[k])
		}
	}
	return s
}

func expect(t *testing.T, content string, o Options, want string) {
	t.Helper()
	m, err := read(content, o)
	if err != nil {
		t.Errorf("%q: %v", content, err)
	} else if got := show(m); got != want {
		t.Errorf("%q:\n got %s\nwant %s", content, got, want)
	}
}

func TestTriplesReadAlikeInEveryDialect(t *testing.T) {
	const plain = "7,007,4.5\n7,7,3\n8,7,-1\n"
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	z.Write([]byte(plain))
	z.Close()
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(plain)
	for _, content := range []string{
		plain, zipped.String(), utf16, "\xef\xbb\xbf" + plain, "# made by hand\n" + plain,
		strings.TrimSpace(plain), strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", "\r"),
		strings.ReplaceAll(plain, "\n", "\n\n"), strings.ReplaceAll(plain, "\n", ",\n"), plain + ",,\n",
		strings.ReplaceAll(plain, ",", "\t"), strings.ReplaceAll(plain, ",", "::"), strings.ReplaceAll(plain, ",", " | "),
		"  7   007\t4.5 \n7 7 3e0\n8 7 -1.\n", "7;007;4,5\n7;7;3\n8;7;-1\n", `"7","007","4.5"` + "\n7,7,+3\n8,7,-1\n",
		"a,b,c\n" + plain, "7::007::4.5::978300760\n7::7::3::12:30\n8::7::-1::978300762\n",
		"Rating,when,movieId,userId\n4.5,\"May 1, \"\"noon\"\"\nor so\",007,7\n3,,7,7\n-1,x,7,8\n",
		",p,q,r\n0,7,007,4.5\n1,7,7,3\n2,8,7,-1\n", "row,col,value\n" + plain + "8,007,NA\n",
	} {
		expect(t, content, Options{}, "triples 7:007=4.5 7:7=3 8:7=-1")
	}
}

func TestTablesAreToldFromTriples(t *testing.T) {
	for content, want := range map[string]string{
		"1,2,3\n2,,6\nNA,6,9\n":                                "table 1:1=1 1:2=2 1:3=3 2:1=2 2:3=6 3:2=6 3:3=9",
		"1.5,2\n,\n3,nan\n":                                    "table 1:1=1.5 1:2=2 3:1=3",
		",2,3\n2,4,6\n3,6,9\n":                                 "table 1:2=2 1:3=3 2:1=2 2:2=4 2:3=6 3:1=3 3:2=6 3:3=9",
		"a,b,c\n1.5,2,\n4,,6\n":                                "table 1:a=1.5 1:b=2 2:a=4 2:c=6",
		"city,x,y\nOslo,1,\nNew York,,4\n":                     "table Oslo:x=1 New York:y=4",
		"Oslo,1,2\nRome,,4\n":                                  "table Oslo:1=1 Oslo:2=2 Rome:2=4",
		",0,1\n0,1.5,\n1,2.5,4\n":                              "table 0:0=1.5 1:0=2.5 1:1=4",
		"id,x,y\n007,1,\n7,,4\n":                               "table 007:x=1 7:y=4",
		"land,2001,2002\nA,1,\nB,3,4\n":                        "table A:2001=1 B:2001=3 B:2002=4",
		"\"x\" \"y\"\n\"a\" 1 NA\n\"b\" 3 4\n":                 "table a:x=1 b:x=3 b:y=4",
		"a,b,kind\n1.5,2,x\n2.5,,x\n":                          "table 1:a=1.5 1:b=2 2:a=2.5",
		"id,a,b,note\nr,1,,fine\ns,3,4,odd\n":                  "table r:a=1 s:a=3 s:b=4",
		"x,1.5,2\nx,2.5,\ny,1,1\n":                             "table 1:1=1.5 1:2=2 2:1=2.5 3:1=1 3:2=1",
		"userId,movieId,timestamp,plays\n1,2,99,3\n1,3,98,4\n": "triples 1:2=3 1:3=4",
		"ann,up,5\nbob,down,3\n":                               "triples ann:up=5 bob:down=3",
		"who,what,n\nann,up,5\nann,down,3\n":                   "triples ann:up=5 ann:down=3",
	} {
		expect(t, content, Options{}, want)
	}
}

func TestOptionsOverrideEveryGuess(t *testing.T) {
	yes, no := true, false
	const grid = "1,2,3\n4,5,6\n"
	if m, _ := read(grid, Options{}); m.Layout != Triples || !m.Ambiguous {
		t.Errorf("%+v is not marked ambiguous", m.Arrangement)
	}
	expect(t, grid, Options{Layout: Table}, "table 1:1=1 1:2=2 1:3=3 2:1=4 2:2=5 2:3=6")
	expect(t, grid, Options{Layout: Table, Header: &yes, Labels: &yes}, "table 4:2=5 4:3=6")
	expect(t, "row,col,1\n", Options{Header: &no}, "triples row:col=1")
	expect(t, grid, Options{Columns: [3]string{"3", "", "1"}}, "triples 3:2=1 6:5=4")
	expect(t, "a,b,c,d\n1,2,3,4\n", Options{Columns: [3]string{"", "", "D"}}, "triples 1:2=4")
	expect(t, "a;b;1,234\n", Options{Decimal: ','}, "triples a:b=1.234")
	like := &Arrangement{Names: [3]string{"who", "what", "n"}}
	expect(t, "what,who\nup,ann\n", Options{Layout: Pairs, Like: like}, "pairs ann:up")
	expect(t, "ann,up\nbob,up\n", Options{Layout: Pairs, Like: like}, "pairs ann:up bob:up")
	expect(t, "nobody,1\n2,1\n3,4\n", Options{Layout: Pairs}, "pairs nobody:1 2:1 3:4")
	expect(t, "nobody,nothing\n2,1\n3,4\n", Options{Layout: Pairs}, "pairs nobody:nothing 2:1 3:4")
	expect(t, "user\nann\n", Options{Layout: Names}, "names ann")
}

func TestFaultsNameFileLineAndCause(t *testing.T) {
	var tall strings.Builder
	for i := range 600 {
		fmt.Fprintf(&tall, "r%d,1.5,\n", i)
	}
	long := strings.Repeat("1,2,3\r\n", 100_000)
	for content, want := range map[string]string{
		"":                                      "in.csv:1: the file is empty",
		"\n \n":                                 "in.csv:1: the file is empty",
		"user,item,rating\n":                    "in.csv:1: the file has no values",
		"1,1,5\n1,2,4x\n":                       `in.csv:2: "4x" in column 3 is not a number`,
		"1,1,five\n1,2,4\n2,1,3\n":              `in.csv:1: "five" in column 3 is not a number`,
		"a,x,five\na,y,4\nb,x,3\n":              `in.csv:1: "five" in column 3 is not a number`,
		"1,1,5\n1,2,inf\n":                      `in.csv:2: "inf" in column 3 is not a number`,
		"1,1,5\n1,2,1_0\n":                      `in.csv:2: "1_0" in column 3`,
		"1,1,5\n1,2,1e999\n":                    `in.csv:2: "1e999" in column 3`,
		"# c\n1,1,5\n\n1,2\n1,3,1\n":            "in.csv:4: this line has 2 cells",
		"1,1,5\n1,2,4,5\n":                      "in.csv:2: this line has 4 cells",
		"a;b;1,234\n":                           "--decimal comma",
		"row,col,value\n1,,5\n":                 "in.csv:2: column 2 is blank",
		"a,b,1\n\"a,b,1\na,c,2\n":               "in.csv:2: a quote does not close",
		long + "1,2,x\n":                        "in.csv:100001:",
		"1.5,2,\n1.5,oops,3\n4,5,6\n":           `in.csv:2: "oops" in column 2`,
		"1.5,2,\nx,1,3\n4.5,5,6\n7,8,9\n":       `in.csv:2: "x" in column 1`,
		"id,a,b\n" + tall.String() + "r7,1,2\n": `in.csv:602: the row label "r7" is also on line 9`,
		"id,a,a\nr,1.5,\n":                      `in.csv:1: columns 2 and 3 are both named "a"`,
		"PK\x03\x04\x00":                        "not a text file",
		"%%MatrixMarket matrix\n2 2 1\n":        "Matrix Market",
		"\x1f\x8b\x08":                          "cut short",
	} {
		if _, err := read(content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", content, err, want)
		}
	}
}

func TestLabelsAndNumbersRoundTripAcrossBlocks(t *testing.T) {
	labels := []string{"=1+1", "'=x", "-5", "-x", "@a", "a,b", `say "hi"`, "two\nlines", " pad ", "a::b", "007", "7", "é", "'", "# x"}
	rng := rand.New(rand.NewPCG(1, 1))
	var file bytes.Buffer
	w := NewWriter(&file, "out.csv")
	w.Label("row", "col", "value").End()
	var want []string
	for range 60_000 {
		row := labels[rng.IntN(len(labels))]
		col := strconv.Itoa(rng.IntN(2e7))
		x := []float64{rng.NormFloat64(), float64(rng.IntN(1e6)) / 1000, rng.Float64() * 1e-30}[rng.IntN(3)]
		w.Label(row, col).Number(x).End()
		want = append(want, fmt.Sprint(row, col, x))
	}
	records, err := csv.NewReader(bytes.NewReader(file.Bytes())).ReadAll()
	if err != nil || slices.ContainsFunc(records, func(r []string) bool { return r[0][0] == '=' || r[0][0] == '@' || r[0] == "-x" }) {
		t.Errorf("a standard reader fails, or finds a formula: %v", err)
	}
	m, err := read(file.String(), Options{Threads: 3})
	if err != nil || len(m.Row) != len(want) {
		t.Fatal(err)
	}
	for k := range want {
		if got := fmt.Sprint(m.Rows[m.Row[k]], m.Cols[m.Col[k]], m.Values[k]); got != want[k] {
			t.Fatalf("entry %d is %q, want %q", k, got, want[k])
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"1,2,3\n", "a;b\n\"x\"\"\";1,5\r", ",0,1\n0,1.5,\n", "1::2::3::4", "x y\na 1 2\n", "\"\"", ",\n,",
		"sep=;\nTitle;;\n\nid;a;b\n;-;-\nx;1,5;NA\n", "1 2 3,5\n", "a,b,c,d\nx,2024-01-01,<1,-9\nx,2024-01-02,2,u\n", "case_id,a\n1,b\n1,\n",
		"\xff\xfe1\x00\t\x002\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, o := range []Options{
			{}, {Layout: Table}, {Layout: Triples}, {Layout: Pairs}, {Layout: Names},
			{Mixed: true}, {Mixed: true, Layout: Table, Missing: []string{"-9", "u"}, Text: []string{"2"}},
		} {
			layout := o.Layout
			o.PreferSquare = len(content)%2 == 0
			o.Warn = func(string) {}
			m, err := read(content, o)
			if err != nil {
				continue
			}
			if o.Mixed && m.Layout == Table {
				if err := m.Table.Check(); err != nil {
					t.Fatal(err)
				}
			}
			if rows := 0; m.Layout == Table {
				m.EachTypedRow(func(int, [][]byte) error { rows++; return nil })
				if rows != len(m.Rows) {
					t.Fatalf("%d of %d rows come back as typed", rows, len(m.Rows))
				}
			}
			for k, i := range m.Row {
				if int(i) >= len(m.Rows) || layout != Names && int(m.Col[k]) >= len(m.Cols) {
					t.Fatalf("entry %d is outside the matrix", k)
				}
			}
		}
	})
}
