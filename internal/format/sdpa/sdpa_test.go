package sdpa

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// plain has a slash for each line break, as do all the inputs here.
const plain = "2/1/2/1 1/0 1 1 2 1/1 1 1 1 1/2 1 2 2 1"

func open(t testing.TB, content string) *text.File {
	f, err := text.New("t.dat-s", strings.NewReader(strings.ReplaceAll(content, "/", "\n")))
	if err != nil {
		t.Skip(err)
	}
	return f
}

var variants = []string{
	`"a title/* a remark//2 = mDIM/1=nBLOCK/(2) = bLOCKsTRUCT/{1, 1}/0 1 1 2 1/* more/1 1 1 1 1/2 1 2 2 1/`,
	"2/1/2/1/1/0 1 2 1 1/1,1,1,1,+1.0D+00/ 2\t1 2 2 10d-1",
	strings.ReplaceAll(plain, "/", "\r/"),
	"\xef\xbb\xbf" + plain,
}

func TestEverySpellingReadsAlikeAndRoundTrips(t *testing.T) {
	want, err := Read(open(t, plain))
	var written bytes.Buffer
	if err != nil || Write(&written, want) != nil || want.Terms[0] != (problem.Term{Col: 1, Value: 1}) {
		t.Fatal(want, err)
	}
	long := strings.Repeat(" ", 10<<20)
	for _, content := range append(variants, written.String(), `"`+long+"/"+plain, strings.Replace(plain, "1 1/", "1"+long+"1/", 1)) {
		if got, err := Read(open(t, content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.60q: %+v, %v", content, got, err)
		}
	}
}

func TestFaultsNameTheLine(t *testing.T) {
	for content, want := range map[string]string{
		"":                            "t.dat-s:1: the file ends before",
		plain + "/1 1 1 1 7":          "t.dat-s:8: this entry is also on line 6",
		plain + "/0 1 2 1 1":          "t.dat-s:8: this entry is also on line 5",
		plain + "/1 1 3 1 1":          "t.dat-s:8: the row is 3, but must be a whole number from 1 to 2",
		plain + "/1 1 1 0 1":          "t.dat-s:8: the column is 0",
		plain + "/3 1 1 1 1":          "t.dat-s:8: the matrix number is 3",
		plain + "/1 2 1 1 1":          "t.dat-s:8: the block number is 2",
		plain + "/1 1 1.5 2 1":        "t.dat-s:8: the row is 1.5",
		plain + "/1 1 1 2":            "t.dat-s:8: the line ends before the value",
		plain + "/1 1 1 2 NaN":        `t.dat-s:8: the value is "NaN"`,
		plain + "/1 1 1 2 1e999":      `t.dat-s:8: the value is "1e999"`,
		plain + "/1 1 1 2 1,5":        "t.dat-s:8: an entry has five numbers",
		"1/1/-2/1/1 1 1 2 1":          "t.dat-s:5: block 1 is diagonal",
		"2/1/2/1 inf":                 "t.dat-s:4: one of the right sides",
		"3/1/2/1 1/0 1 1 2 1":         "t.dat-s:5: this line has more numbers",
		"99999999/1/2/1":              "ends after 1 of the 99999999",
		"1/1/1000000000000/1":         "t.dat-s:3: a block's size is 1e+12, but must be a whole number from -20000000 to 20000000",
		"1/2/20000000 -20000000/1":    "t.dat-s:3: no block may be empty, and the limit",
		"1000000000000/1/2/1/1 1 1 1": "t.dat-s:1: the number of constraints is 1e+12",
	} {
		if _, err := Read(open(t, content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

// This is version 1 of the factor format, which every release must keep reading.
const factorV1 = "lowrank-factor 1/0.5 -2/2 1/3/4/-2 1/5 6/end/"

func TestFactorsKeepOpeningAndACutIsNoticed(t *testing.T) {
	p := &problem.SDP{Blocks: []int{2, -2}, Values: []float64{1, 1}}
	s, err := ReadSolution(open(t, factorV1), p)
	var written bytes.Buffer
	if err != nil || s.Y[1] != -2 || s.X[0].At(2, 0, 1) != 12 || s.X[1].At(2, 1, 1) != 6 || WriteFactor(&written, s) != nil {
		t.Fatal(s, err)
	}
	if got := strings.ReplaceAll(written.String(), "\n", "/"); got != factorV1 {
		t.Errorf("written as %q", got)
	}
	for cut := range len(factorV1) - 1 {
		if _, err := ReadSolution(open(t, factorV1[:cut]), p); err == nil {
			t.Errorf("%q was accepted", factorV1[:cut])
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range append(variants, factorV1) {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if p, err := Read(open(t, content)); err == nil && p.Check() != nil {
			t.Fatal(p.Check())
		}
		ReadSolution(open(t, content), &problem.SDP{Blocks: []int{2, -2}, Values: []float64{1, 1}})
	})
}
