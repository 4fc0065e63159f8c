package timeaxis

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
)

const hour, day = 3600, 86400

// file returns a header and n lines. In each, # stands for a reading.
func file(header string, n int, line func(i int) string) string {
	rng := rand.New(rand.NewPCG(1, 2))
	lines := []string{header}
	for i := range n {
		typed := line(i)
		for strings.Contains(typed, "#") {
			typed = strings.Replace(typed, "#", fmt.Sprintf("%.2f", 20*rng.Float64()), 1)
		}
		lines = append(lines, typed)
	}
	return strings.Join(lines, "\n") + "\n"
}

// at spells the time that lies so many hours after the start of March 2024.
func at(layout string, hours int) string {
	return time.Date(2024, 3, 1, hours, 0, 0, 0, time.UTC).Format(layout)
}

func date(days int) string { return at(time.DateOnly, 24*days) }

// find reads content as complete does, and returns the axis, with any warnings or error.
func find(t *testing.T, content string, o Options) (a *Axis, said string) {
	t.Helper()
	f, err := text.New("f.csv", strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	m, err := matrix.Read(f, delimited.Options{Mixed: true, Timed: true})
	if err != nil {
		t.Fatal(err)
	}
	o.File = "f.csv"
	o.Warn = func(warning string) { said += warning }
	a, err = Find(m, o)
	if err != nil {
		said += "error " + err.Error()
	}
	return a, said
}

func TestTimesAndUnitsAreFound(t *testing.T) {
	stations := []string{"Oslo", "Rome", "Bern"}
	for _, c := range []struct {
		name, header string
		rows         int
		line         func(i int) string
		asked        bool
		// want has the usual step, whether it is in seconds, the keys, the number of units and the number of sensors.
		want string
	}{
		{"labels", "time,a,b", 30, func(i int) string { return at(time.RFC3339, i) + ",#,#" }, false, "3600 true [] 0 2"},
		{"quarters", "q,a,b", 12, func(i int) string { return fmt.Sprintf("%dQ%d,#,#", 2000+i/4, 1+i%4) }, false, "7862400 true [] 0 2"},
		{"plain digits", "date,a,b", 40, func(i int) string { return at("20060102", 24*i) + ",#,#" }, false, "86400 true [] 0 2"},
		{"a late repeat", "time,a,b", 900, func(i int) string { return at(time.DateTime, i-i/800) + ",#,#" }, false, "3600 true [] 0 2"},
		{"whole readings", "date,a,b", 900, func(i int) string { return fmt.Sprint(date(i), ",", i%7, ",", i%5) }, false, "86400 true [] 0 2"},
		{"date and time", "date,time,a", 60, func(i int) string { return at("2006-01-02,15:04", i) + ",#" }, false, "3600 true [] 0 1"},
		{"time and date", "time,date,a,b", 20, func(i int) string { return at("15:04,2006-01-02", i) + ",#,#" }, false, "3600 true [] 0 2"},
		{"date and hour", "date,hour,a,b", 60, func(i int) string { return at("2006-01-02,15", i) + ",#,#" }, false, "3600 true [] 0 2"},
		{"calendar", "year,month,day,a,b", 60, func(i int) string { return at("2006,1,2", 24*i) + ",#,#" }, true, "86400 true [] 0 2"},
		{"year and quarter", "year,quarter,a,b", 40, func(i int) string { return fmt.Sprint(2000+i/4, ",", 1+i%4, ",#,#") }, true, "7862400 true [] 0 2"},
		{"year and week", "year,week,a,b", 156, func(i int) string { return fmt.Sprint(2021+i/52, ",", 1+i%52, ",#,#") }, true, "604800 true [] 0 2"},
		{"a later calendar", "a,year,month,b", 36, func(i int) string { return fmt.Sprint("#,", 2021+i/12, ",", 1+i%12, ",#") }, true, "2678400 true [] 0 2"},
		{"after an index", ",date,a,b", 30, func(i int) string { return fmt.Sprint(i, ",", date(i), ",#,#") }, false, "86400 true [] 0 2"},
		{"several midnights", "time,a,b", 60, func(i int) string { return at("15:04", 20+i) + ",#,#" }, false, "3600 true [] 0 2"},
		{"steps", "step,a,b", 30, func(i int) string { return fmt.Sprint(100+5*i, ",#,#") }, true, "5 false [] 0 2"},
		{"date last", "a,b,when", 30, func(i int) string { return "#,#," + date(i) }, true, "86400 true [] 0 2"},
		{"a ramp", "x,a,b", 30, func(i int) string { return fmt.Sprint(float64(i)/4, ",#,#") }, true, "0.25 false [] 0 2"},
		{"epoch", "unix_ms,a,b", 30, func(i int) string { return fmt.Sprint(1700000000000+500*i, ",#,#") }, true, "0.5 true [] 0 2"},
		{"panel", "station,date,a,b", 30, func(i int) string { return stations[i/10] + "," + date(i%10) + ",#,#" }, false, "86400 true [station] 3 2"},
		{"key after", "date,loc,a,b", 30, func(i int) string { return fmt.Sprint(date(i/3), ",", 7+i%3, ",#,#") }, false, "86400 true [loc] 3 2"},
		{"key last", "date,a,b,city", 30, func(i int) string { return date(i/3) + ",#,#," + stations[i%3] }, false, "86400 true [city] 3 2"},
		{"two keys", "city,floor,date,a", 60, func(i int) string { return fmt.Sprint(stations[i%3], ",", i%2, ",", date(i/6), ",#") }, false,
			"86400 true [city floor] 6 1"},
		{"years", "city,year,a,b", 30, func(i int) string { return fmt.Sprint(stations[i%3], ",", 2000+i/3, ",#,#") }, true, "1 false [city] 3 2"},
		{"clocks of units", "city,time,a,b", 30, func(i int) string { return stations[i/10] + "," + at("15:04", 20+i%10) + ",#,#" }, false,
			"3600 true [city] 3 2"},
		{"long", "time,sensor,value", 30, func(i int) string { return date(i/3) + "," + stations[i%3] + ",#" }, false, "86400 true [] 0 3"},
		{"turned", "sensor,time,value", 30, func(i int) string { return stations[i/10] + "," + date(i%10) + ",#" }, false, "86400 true [] 0 3"},
	} {
		a, said := find(t, file(c.header, c.rows, c.line), Options{Asked: c.asked})
		if a == nil || said != "" {
			t.Errorf("%s: found %v, and said %q", c.name, a, said)
			continue
		}
		line := a.Table.Timeline
		s := spacingOf(line.Times, line.Units)
		got := fmt.Sprintf("%s %v %v %d %d", delimited.AppendNumber(nil, s.usual), line.Dated, line.Keys, len(line.UnitNames),
			len(a.Table.Columns)-len(a.Index()))
		if got != c.want || s.near < s.steps-1 {
			t.Errorf("%s: found %s with the spacing %+v, want %s", c.name, got, s, c.want)
		}
	}
}

func TestEventsAndPlainTablesAreNoSeries(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, content := range map[string]string{
		"steps":     file("step,a,b", 30, func(i int) string { return fmt.Sprint(i, ",#,#") }),
		"ids":       file("id,a,b", 20, func(i int) string { return fmt.Sprint(20240101+i, ",#,#") }),
		"births":    file("name,born,a,b", 50, func(i int) string { return fmt.Sprint("p", i, ",", date(rng.IntN(9000)), ",#,#") }),
		"sales":     file("date,shop,a,b", 300, func(i int) string { return fmt.Sprint(date(i/10), ",s", rng.IntN(4), ",#,#") }),
		"purchases": file("date,item,value", 300, func(i int) string { return fmt.Sprint(date(i/5), ",i", rng.IntN(40), ",#") }),
	} {
		if a, said := find(t, content, Options{}); a != nil || said != "" {
			t.Errorf("%s: found %+v, and said %q", name, a, said)
		}
	}
}

func TestIdsAndBareRowsAreInFileOrder(t *testing.T) {
	for _, content := range []string{
		file("sample_id,a,b", 20, func(i int) string { return fmt.Sprint(500-7*i, ",#,#") }),
		file("a,b", 20, func(int) string { return "#,#" }),
	} {
		a, said := find(t, content, Options{Asked: true})
		if said != "" || a.Table.Timeline.Times != nil {
			t.Errorf("found %+v, and said %q", a.Table.Timeline, said)
		}
	}
}

func TestABadStampIsNamedWithItsLine(t *testing.T) {
	for typed, want := range map[string]string{
		"":           "f.csv:702: this row has no time",
		"2024-02-30": `f.csv:702: "2024-02-30" is not a time like "2024-03-01"`,
	} {
		content := strings.Replace(file("date,a,b", 800, func(i int) string { return date(i) + ",#,#" }), date(700), typed, 1)
		if a, said := find(t, content, Options{}); a != nil || !strings.HasPrefix(said, want) {
			t.Errorf("said %q, want the warning %q", said, want)
		}
		if _, said := find(t, content, Options{Asked: true}); !strings.HasPrefix(said, "error "+want) {
			t.Errorf("said %q, want the error %q", said, want)
		}
	}
}

func TestDayAndMonthAreToldApartByEvenStepsOrByEarlierRows(t *testing.T) {
	spelt := func(layout string, rows, hours int) string {
		return file("time,a,b", rows, func(i int) string { return at(layout, i*hours) + ",#,#" })
	}
	for _, layout := range []string{"02/01/2006 15:04", "01/02/2006 15:04"} {
		a, _ := find(t, spelt(layout, 100, 1), Options{})
		if times := a.Table.Timeline.Times; times[99]-times[0] != 99*hour || a.Note == "" {
			t.Errorf("%s: the times are %v, and the note is %q", layout, times, a.Note)
		}
		daily := spelt(layout, 10, 24)
		if a, said := find(t, daily, Options{}); a != nil || !strings.Contains(said, "f.csv:2: ") || !strings.Contains(said, "--day-first") {
			t.Errorf("%s: said %q", layout, said)
		}
		a, _ = find(t, daily, Options{Asked: true, Earlier: []string{"Oslo / " + at(layout, -24)}})
		if times := a.Table.Timeline.Times; times[9]-times[0] != 9*day {
			t.Errorf("%s: after an earlier row, the times are %v", layout, times)
		}
	}
}

// Each file loses some lines, and must get their times and keys back in the same places.
func TestInsertedRowsStandWhereTheLostOnesStood(t *testing.T) {
	stations := []string{"Oslo", "Rome"}
	summer := func(i int) string {
		return time.Date(2024, 3, 30, 12+i, 0, 0, 0, time.UTC).In(time.FixedZone("", hour+min(i/13, 1)*hour)).Format(time.RFC3339)
	}
	for header, index := range map[string]func(i int) string{
		"time":         func(i int) string { return at("1/2/06 3:04 PM", 5*i+240) },
		"backwards":    func(i int) string { return date(-i) },
		"zoned":        summer,
		"month":        func(i int) string { return time.Date(2020, time.Month(i), 1, 0, 0, 0, 0, time.UTC).Format("Jan 2006") },
		"quarter":      func(i int) string { return fmt.Sprintf("%dQ%d", 2000+i/4, 1+i%4) },
		"year,quarter": func(i int) string { return fmt.Sprintf("%d,%d", 2000+i/4, 1+i%4) },
		"Year,Quarter": func(i int) string { return fmt.Sprintf("%d,Q%d", 2000+i/4, 1+i%4) },
		"year,week":    func(i int) string { return fmt.Sprintf("%d,%d", 2021+(i+30)/52, 1+(i+30)%52) },
		"t":            func(i int) string { return fmt.Sprint(float64(i) / 10) },
		"date,time":    func(i int) string { return at("02.01.2006,15:04", 3*i) },
		"station,date": func(i int) string { return stations[i/20] + "," + date(i%20) },
		"date,station": func(i int) string { return date(i/2) + "," + stations[i%2] },
	} {
		lines := strings.Split(file(header+",a,b", 40, func(i int) string { return index(i) + ",#,#" }), "\n")
		lost := []int{5, 6, 7, 23, 34}
		for _, i := range slices.Backward(lost) {
			lines = slices.Delete(lines, i+1, i+2)
		}
		a, said := find(t, strings.Join(lines, "\n"), Options{Asked: true})
		if a == nil {
			t.Fatalf("%s: %s", header, said)
		}
		count, err := a.Insert(func(string) bool { return true })
		if err == nil {
			err = a.Table.Check()
		}
		if count != len(lost) || err != nil {
			t.Errorf("%s: inserted %d rows: %v", header, count, err)
			continue
		}
		a.file.EachTypedRow(func(i int, cells [][]byte) error {
			var typed []string
			for _, cell := range cells {
				typed = append(typed, string(cell))
			}
			line := strings.Join(typed, ",")
			if !strings.HasPrefix(line, index(i)+",") || strings.HasSuffix(line, ",,") != slices.Contains(lost, i) {
				t.Errorf("%s: row %d is %q, want %q", header, i, line, index(i))
			}
			return nil
		})
	}
}
