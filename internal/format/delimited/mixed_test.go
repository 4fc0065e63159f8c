package delimited

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/problem"
)

// showTable lists a mixed table as "rows | name: cells | …", with words in quotes and _ for a blank.
func showTable(t *problem.Table) string {
	s := strings.Join(t.Rows, ",")
	for _, c := range t.Columns {
		s += " | " + strings.TrimSpace(c.Name+" "+string(c.Kind)) + ":"
		for i, x := range c.Values {
			s += " "
			if slices.Contains(c.Censored, problem.Censoring{Row: i}) {
				s += "<"
			}
			if slices.Contains(c.Censored, problem.Censoring{Row: i, Above: true}) {
				s += ">"
			}
			switch {
			case math.IsNaN(x):
				s += "_"
			case c.Levels != nil:
				s += "'" + c.Levels[int(x)] + "'"
			default:
				s += strconv.FormatFloat(x, 'f', -1, 64)
			}
		}
	}
	return s
}

func expectTable(t *testing.T, content string, o Options, want string) {
	t.Helper()
	o.Mixed = true
	m, err := read(content, o)
	switch {
	case err != nil:
		t.Errorf("%q: %v", content, err)
	case m.Table == nil:
		t.Errorf("%q is read as %s", content, m.Layout)
	case showTable(m.Table) != want || len(m.Values) > 0:
		t.Errorf("%q:\n got %s\nwant %s", content, showTable(m.Table), want)
	}
}

func TestMixedTablesKeepWordsLimitsAndNames(t *testing.T) {
	for content, want := range map[string]string{
		"x,ok\n1.5,True\n,\n2,False\nNA,True\n":        "1,2,3,4 | x: 1.5 _ 2 _ | ok: 'True' _ 'False' 'True'",
		"site,x\na,<0.01\nb,< 5\nc,>100\nd,≤2\ne,3\n":  "a,b,c,d,e | x: <0.01 <5 >100 <2 3",
		"x;y\n<0,5;1,5\n2,5;≥3\n":                      "1,2 | x: <0.5 2.5 | y: 1.5 >3",
		"x,age\n1.5,<18\n2,18-65\n3,>65\n":             "1,2,3 | x: 1.5 2 3 | age: '<18' '18-65' '>65'",
		"hue,size,form\nred,S,box\nred,,box\ntan,S,\n": "1,2,3 | hue: 'red' 'red' 'tan' | size: 'S' _ 'S' | form: 'box' 'box' _",
		"red,S\nred,L\ntan,S\n":                        "1,2,3 | 1: 'red' 'red' 'tan' | 2: 'S' 'L' 'S'",
		"x,hue\n1,red\n1,tan\n":                        "1,2 | x: 1 1 | hue: 'red' 'tan'",
		"x,pain\n1.5,none\n2,mild\n3,NA\n":             "1,2,3 | x: 1.5 2 3 | pain: 'none' 'mild' _",
		"x,n,n\n1.5,a,b\n":                             "1 | x: 1.5 | n: 'a' | n (3): 'b'",
		"patient_id,x\n1043,1.5\n1007,\n":              "1043,1007 | x: 1.5 _",
		"Subject No.,x\n9,1.5\n4,2\n":                  "9,4 | x: 1.5 2",
		"patient_id,x\n9,1.5\n9,2\n":                   "1,2 | patient_id: 9 9 | x: 1.5 2",
		"2020,2021,2022\n1,2,3\n4,5,6\n":               "1,2 | 2020: 1 4 | 2021: 2 5 | 2022: 3 6",
		"2020,2021\n2019,2024\n":                       "1,2 | 1: 2020 2019 | 2: 2021 2024",
		"land,1990,2000\nA,1,2\nB,3,4\n":               "A,B | 1990: 1 3 | 2000: 2 4",
		"town,year,x,y\nA,2020,1,2\nA,2021,3,\nB,2020,5,6\n": "A / 2020,A / 2021,B / 2020 | " +
			"town: 'A' 'A' 'B' | year: 2020 2021 2020 | x: 1 3 5 | y: 2 _ 6",
	} {
		expectTable(t, content, Options{}, want)
	}
	expectTable(t, "x,zip\n1.5,007\n2,7\n", Options{Text: []string{"zip"}}, "1,2 | x: 1.5 2 | zip: '007' '7'")
	expectTable(t, "x,1\n1.5,007\n2,7\n", Options{Text: []string{"1"}, Header: new(true)}, "1,2 | x: 1.5 2 | 1: '007' '7'")
}

func TestOnlyUnambiguousDatesAreDates(t *testing.T) {
	const day = 86400
	for cell, want := range map[string]int{
		"1970-01-14": 13 * day, "1970/1/14": 13 * day, "14.01.1970": 13 * day, "14 Jan 1970": 13 * day, "January 14, 1970": 13 * day,
		"14/1/1970": 13 * day, "1/14/1970": 13 * day, "1970-02": 31 * day, "01:30": 5400,
		"1970-01-02 00:01": day + 60, "1970-01-02T01:00:05+01:00": day + 5,
	} {
		expectTable(t, fmt.Sprintf("x,d\n1.5,%q\n2,\n", cell), Options{}, fmt.Sprintf("1,2 | x: 1.5 2 | d date: %d _", want))
	}
	expectTable(t, "x,d\n1.5,2/3/1970\n", Options{}, "1 | x: 1.5 | d: '2/3/1970'")
	expectTable(t, "x,d\n1.5,2/1/1970\n2,14/1/1970\n", Options{}, "1,2 | x: 1.5 2 | d date: 86400 1123200")
}

func TestListedCodesAreBlanksEverywhereButInNames(t *testing.T) {
	o := Options{Missing: []string{"-999", "Unknown", "7"}}
	const table = "id,x,y,w\n7,-999.0,unknown,a\n8,1.5,unknown,unknown\n9,2,3,a\n"
	expectTable(t, table, o, "7,8,9 | x: _ 1.5 2 | y: _ _ 3 | w: 'a' _ 'a'")
	expect(t, table, o, "table 8:x=1.5 9:x=2 9:y=3")
	expect(t, "7,1,-999\n7,2,4\n8,1,unknown\n8,7,5\n9,1,2\n", o, "triples 7:2=4 8:7=5 9:1=2")
}

func TestTheWholeColumnDecidesWhatItHolds(t *testing.T) {
	top := "x,late\n" + strings.Repeat("1.5,\n", 1000)
	m, err := read(top+"2,b\n3,a\n4,b\n", Options{Mixed: true})
	if err != nil || !slices.Equal(m.Table.Columns[1].Levels, []string{"b", "a"}) {
		t.Errorf("late words are not levels: %v", err)
	}
	m, err = read(top+"2,1\n2,2\n2,3\n2,4\n2,5\n2,6\n2,A 1\n2,A 2\n2,B 1\n2,B 2\n2,C 1\n", Options{Mixed: true})
	if err != nil || len(m.Table.Columns[1].Levels) != 11 {
		t.Errorf("codes of which half are numbers are not levels: %v", err)
	}
	for rest, want := range map[string]string{
		"2,1\n3,oops\n4,2\n":   `in.csv:1003: "oops" in column 2 is not a number; correct it, or leave it blank if the value is missing, or list it in --missing`,
		"2,\"1,234.5\"\n3,1\n": "in.csv:1002: \"1,234.5\" in column 2 is not a number; save the numbers without marks",
		"2,1\n3\n":             "in.csv:1003: this line has 1 cell",
	} {
		if _, err := read(top+rest, Options{Mixed: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", rest, err, want)
		}
	}
	ids := "patient_id,x\n"
	for i := range 600 {
		ids += fmt.Sprintf("%d,1.5\n", 1000+3*i)
	}
	m, err = read(ids+"1000,2\n", Options{Mixed: true})
	if err != nil || m.Labels || len(m.Cols) != 2 {
		t.Errorf("an id that repeats late is not kept as a column: %v", err)
	}
}

func TestAColumnOfLimitsIsNotTakenForLabels(t *testing.T) {
	_, err := read("site,x,y\na,1.5,<1\nb,2,<1\nc,3,4\n", Options{})
	if err == nil || !strings.Contains(err.Error(), `in.csv:2: "<1" in column 3`) {
		t.Errorf("got %v", err)
	}
}

func TestALongMixedTableComesBackAsPlanted(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	want := []problem.Column{{Name: "x"}, {Name: "w", Levels: []string{"=a", "b,\nc"}}}
	file := []byte("x,w\n")
	for i := range 80_000 {
		x := float64(rng.IntN(1e4)) / 8
		if rng.IntN(9) == 0 {
			file = append(file, '<')
			want[0].Censored = append(want[0].Censored, problem.Censoring{Row: i})
		}
		file = fmt.Appendf(file, "%v,%s\n", x, []string{"'=a", "\"b,\nc\""}[i%2])
		want[0].Values = append(want[0].Values, x)
		want[1].Values = append(want[1].Values, float64(i%2))
	}
	for _, threads := range []int{1, 3} {
		m, err := read(string(file), Options{Mixed: true, Threads: threads})
		if err != nil || !reflect.DeepEqual(m.Table.Columns, want) {
			t.Fatalf("%d threads: the table differs from the planted one: %v", threads, err)
		}
		m.EachTypedRow(func(i int, cells [][]byte) error {
			if string(cells[1]) != want[1].Levels[i%2] {
				t.Fatalf("row %d was typed as %q", i, cells)
			}
			return nil
		})
	}
}

func TestDigitsWithALeadingZeroAreCodes(t *testing.T) {
	for cells, want := range map[[2]string]string{
		{"10001", "02134"}: "'10001' '02134'",
		{"007", "NA"}:      "'007' _",
		{"00", "09"}:       "0 9",
		{"0", "100"}:       "0 100",
		{"0.5", "0.25"}:    "0.5 0.25",
		{"012", "012.5"}:   "12 12.5",
		{"012", "-012"}:    "12 -12",
		{"012", "<5"}:      "12 <5",
	} {
		expectTable(t, "x,c\n1.5,"+cells[0]+"\n2,"+cells[1]+"\n", Options{}, "1,2 | x: 1.5 2 | c: "+want)
	}
	expectTable(t, "x,c\n1.5,045\n2,270\n", Options{Numbers: []string{"c"}}, "1,2 | x: 1.5 2 | c: 45 270")
}

func TestATableOfOneColumnKeepsItsBlankRows(t *testing.T) {
	for content, want := range map[string]string{
		"x\n1.5\n\"\"\n2\n":       "1,2,3 | x: 1.5 _ 2",
		"x\n\"\"\n1.5\n\"\"\n":    "1,2,3 | x: _ 1.5 _",
		"\"\"\n1.5\n2\n":          "1,2,3 | 1: _ 1.5 2",
		"x\n\n1.5\n\n\n2\n\n\n":   "1,2,3,4,5 | x: _ 1.5 _ _ 2",
		"x\r\n1.5\r\n\r\n2\r\n":   "1,2,3 | x: 1.5 _ 2",
		"x\r\r\n1.5\r\r\n2\r\r\n": "1,2 | x: 1.5 2",
		"hue\nred\n\nred\ntan\n":  "1,2,3,4 | hue: 'red' _ 'red' 'tan'",
		"x,y\n1.5,2\n\n2.5,3\n":   "1,2 | x: 1.5 2.5 | y: 2 3",
	} {
		expectTable(t, content, Options{}, want)
	}
	const pairs = 100_000 // enough for several blocks
	m, err := read("x\n"+strings.Repeat("\n1.5\n", pairs), Options{Mixed: true})
	if err != nil || len(m.Rows) != 2*pairs {
		t.Fatalf("a long column lost rows: %v", err)
	}
	for i, x := range m.Table.Columns[0].Values {
		if math.IsNaN(x) != (i%2 == 0) {
			t.Fatalf("row %d holds %v", i, x)
		}
	}
}

func TestATotalBelowWholeNumbersMakesThemLabels(t *testing.T) {
	for _, header := range []string{"order_id", "invoice"} {
		expectTable(t, header+",x\n17,1.5\n12,2\n31,3\nTotal,6.5\n", Options{}, "17,12,31,Total | x: 1.5 2 3 6.5")
	}
	for _, mixed := range []bool{false, true} {
		_, err := read("invoice,x\n17,1.5\n12,2\n31,3\n4b,6.5\n", Options{Mixed: mixed})
		if err == nil || !strings.HasSuffix(err.Error(), "pass --labels") {
			t.Errorf("a word in the first column gives %v", err)
		}
	}
}
