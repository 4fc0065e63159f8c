package delimited

import (
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/text"
)

// triples writes lines of two ids and a value in a format.
func triples(lines int, format string) string {
	rng := rand.New(rand.NewPCG(1, 1))
	var file strings.Builder
	for range lines {
		fmt.Fprintf(&file, format, rng.IntN(1e5), rng.IntN(1e4), rng.NormFloat64())
	}
	return file.String()
}

// piped reads content as from a pipe, whose length is not known.
func piped(content string, o Options) (*Matrix, error) {
	f, err := text.New("pipe", io.MultiReader(strings.NewReader(content)))
	if err != nil {
		return nil, err
	}
	return Read(f, o)
}

// The lines get shorter, so the first guess at their number is too low.
func TestALongListComesBackAsPlanted(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	want := &Matrix{}
	places := [2]map[string]int32{{}, {}}
	place := func(role int, names *[]string, name string) int32 {
		if _, ok := places[role][name]; !ok {
			places[role][name] = int32(len(*names))
			*names = append(*names, name)
		}
		return places[role][name]
	}
	var file []byte
	for k := range 300_000 {
		row := []string{"", "", "", "0", "u", "1000000"}[rng.IntN(6)] + strconv.Itoa(rng.IntN(1+k/20))
		col := strconv.Itoa(rng.IntN(900))
		x := float64(rng.IntN(2000)-1000) / 8
		value := strconv.FormatFloat(x, "ffe"[rng.IntN(3)], -1, 64)
		if i, j := place(rowRole, &want.Rows, row), place(colRole, &want.Cols, col); rng.IntN(30) == 0 {
			value, want.Blank = "NA", want.Blank+1
		} else {
			want.Row = append(want.Row, i)
			want.Col = append(want.Col, j)
			want.Values = append(want.Values, x)
		}
		file = fmt.Appendf(file, "%s,%s,%s,%s%s", row, col, value, strings.Repeat("7", max(1, 100-k/1000)), []string{"\n", "\r\n"}[k%2])
	}
	for threads, read := range map[int]func(string, Options) (*Matrix, error){1: read, 3: piped, 11: read} {
		got, err := read(string(file), Options{Layout: Triples, Threads: threads})
		if err != nil {
			t.Fatal(err)
		}
		want.Arrangement = got.Arrangement
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%d threads: %d entries differ from the %d planted", threads, len(got.Row), len(want.Row))
		}
	}
	if _, err := read(string(file)+"1,2,x,4\n", Options{Layout: Triples}); err == nil || !strings.Contains(err.Error(), ":300001:") {
		t.Errorf("a fault on the last line gives %v", err)
	}
}

func TestAFileOfTriplesTakesLittleMoreThanItsEntries(t *testing.T) {
	allocated := func(copies int) float64 {
		content := strings.Repeat("123,456,3.5\n", copies)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if m, err := read(content, Options{Layout: Triples, Threads: 2}); err != nil || len(m.Row) != copies {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if each := (allocated(3e6) - allocated(1e6)) / 2e6; each > 18.5 {
		t.Errorf("each further entry allocates %.1f bytes, and holds 16", each)
	}
}

// FuzzNumberedLines holds the one-pass parser to the scanner.
func FuzzNumberedLines(f *testing.F) {
	for _, seed := range []string{"1,2,3\n4,5,-6.5\r\n07,8,9,1\n", "1::2::3::4\n1::2::3:4\n", "1 2 3 4\n1 2 3\t4 5\n", "1;2;3,5;\"\n\"\n", "1\t2\t 3\t\t\r1\t2\t3\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, separator := range []byte(",;\t :") {
			l := &list{source: &source{width: 4, point: '.'}, Arrangement: &Arrangement{Layout: Triples, Places: [3]int{0, 1, 2}}}
			if separator == ';' {
				l.point = ','
			}
			var quick, slow chunk
			s := newScanner([]byte(content), separator)
			l.parseNumbered(&quick, s)
			again := newScanner(s.data[:s.at], separator)
			for again.next() {
				if again.unclosed || len(again.cells) < 3 || again.width() > l.width {
					t.Fatalf("the line %q was taken", again.cells)
				}
				l.add(&slow, again.cells)
			}
			if !reflect.DeepEqual(quick, slow) || s.lines != again.lines {
				t.Fatalf("with %q: %+v, but the scanner gives %+v", separator, quick, slow)
			}
		}
	})
}

func BenchmarkReadTriples(b *testing.B) {
	const lines = 4_000_000
	run := func(name, format string, read func(string, Options) (*Matrix, error)) {
		b.Run(name, func(b *testing.B) {
			file := triples(lines, format)
			for b.SetBytes(int64(len(file))); b.Loop(); {
				if _, err := read(file, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	const usual = "%d,%d,%.3f\n"
	run("ours", usual, read)
	run("piped", usual, piped)
	run("full-precision", "%d,%d,%v\n", read)
	run("named", "user%d,item%d,%.3f\n", read)
	run("encoding-csv", usual, func(file string, _ Options) (*Matrix, error) {
		r := csv.NewReader(strings.NewReader(file))
		ids := map[string]int{}
		r.ReuseRecord = true
		for record, err := r.Read(); err == nil; record, err = r.Read() {
			ids[record[0]]++
			ids[record[1]]++
			strconv.ParseFloat(record[2], 64)
		}
		return nil, nil
	})
}
