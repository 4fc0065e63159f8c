package stamp

import (
	"math"
	"strings"
	"testing"
	"time"
)

func secondsOf(t *testing.T, iso string) float64 {
	when, err := time.Parse(time.RFC3339Nano, iso)
	if err != nil {
		t.Fatal(err)
	}
	return float64(when.Unix()) + float64(when.Nanosecond())/1e9
}

func offsetAt(c *Column, i int) int32 {
	if c.Offsets == nil {
		return 0
	}
	return c.Offsets[i]
}

func TestUsualSpellingsAreReadAndSpeltBack(t *testing.T) {
	for word, want := range map[string]string{
		"2024-03-31":                       "2024-03-31T00:00:00Z",
		"2024/3/5 7:05":                    "2024-03-05T07:05:00Z",
		"2024-03-31T14:05:09.250Z":         "2024-03-31T14:05:09.25Z",
		"2024-03-31 14:05:09,5":            "2024-03-31T14:05:09.5Z",
		"2024-03-31 14:05:09+05:30":        "2024-03-31T08:35:09Z",
		"2024-03-31T14:05:09-0330":         "2024-03-31T17:35:09Z",
		"2024-03-31 14:05:09-08":           "2024-03-31T22:05:09Z",
		"2024-03-31 14:05:09 +0000 UTC":    "2024-03-31T14:05:09Z",
		"2024-03-31 14:05 CEST":            "2024-03-31T12:05:00Z",
		"20240331":                         "2024-03-31T00:00:00Z",
		"20240331T140509Z":                 "2024-03-31T14:05:09Z",
		"2024033114":                       "2024-03-31T14:00:00Z",
		"31/03/2024 18.00.00":              "2024-03-31T18:00:00Z",
		"3/31/24 12:30 AM":                 "2024-03-31T00:30:00Z",
		"3/31/2024, 1:30:00 p.m.":          "2024-03-31T13:30:00Z",
		"05.03.2024":                       "2024-03-05T00:00:00Z",
		"31-MAR-99":                        "1999-03-31T00:00:00Z",
		"31Mar2024":                        "2024-03-31T00:00:00Z",
		"Sunday, March 31st, 2024 at 9 pm": "2024-03-31T21:00:00Z",
		"Sun, 31 Mar 2024 14:05:09 GMT":    "2024-03-31T14:05:09Z",
		"Sun Mar 31 14:05:09 2024":         "2024-03-31T14:05:09Z",
		"2024-03":                          "2024-03-01T00:00:00Z",
		"2024M03":                          "2024-03-01T00:00:00Z",
		"03/2024":                          "2024-03-01T00:00:00Z",
		"Mar-24":                           "2024-03-01T00:00:00Z",
		"March 2024":                       "2024-03-01T00:00:00Z",
		"2024Q3":                           "2024-07-01T00:00:00Z",
		"Q4 2024":                          "2024-10-01T00:00:00Z",
		"2024-W05":                         "2024-01-29T00:00:00Z",
		"2025-W01-2":                       "2024-12-31T00:00:00Z",
		"23:59:30":                         "1970-01-01T23:59:30Z",
		"12:15 PM":                         "1970-01-01T12:15:00Z",
		"2024\t3\t31\t7":                   "2024-03-31T07:00:00Z",
	} {
		readings := Read([]string{word}, nil, 0)
		if len(readings) != 1 || readings[0].Seconds[0] != secondsOf(t, want) {
			t.Errorf("%q is read as %+v, want %s", word, readings, want)
			continue
		}
		if spelt := readings[0].Spell(secondsOf(t, want), offsetAt(readings[0], 0)); spelt != word {
			t.Errorf("%q is spelt back as %q", word, spelt)
		}
	}
}

func TestWhatIsNoTimeIsNotRead(t *testing.T) {
	for _, word := range []string{
		"", "Total", "12.5", "2024", "2024.01", "2024-13", "2023-02-29", "31/31/2024", "2024Q5", "2024-W53", "25:00", "13:00 PM", "10.0.0.1", "T001",
	} {
		if readings := Read([]string{word}, nil, 0); readings != nil {
			t.Errorf("%q is read as %v", word, readings[0].Seconds)
		}
	}
}

// The standard library is the independent truth, for reading and for spelling.
func TestSpellingAgreesWithTheStandardLibrary(t *testing.T) {
	for _, layout := range []string{
		time.RFC3339, time.DateTime, time.RFC1123Z, "1/2/06 3:04 PM", "02.01.2006 15:04", "2 January 2006 15:04:05.000", "06-01-02 15:04",
	} {
		var words []string
		var times []time.Time
		for step := range 400 {
			zone := time.FixedZone("", 0)
			if strings.Contains(layout, "07") {
				zone = time.FixedZone("", 3600+step/200*3600)
			}
			when := time.Date(2023, 11, 20, 0, 0, 0, 0, time.UTC).Add(time.Duration(step) * 1031 * time.Minute).In(zone)
			times = append(times, when)
			words = append(words, when.Format(layout))
		}
		c := Read(words, nil, 0)[0]
		for i, when := range times {
			spelt := c.Spell(c.Seconds[i], offsetAt(c, i))
			if c.Seconds[i] != float64(when.Unix()) || spelt != words[i] {
				t.Fatalf("%q is read as %v, and spelt as %q", words[i], time.Unix(int64(c.Seconds[i]), 0).UTC(), spelt)
			}
		}
	}
}

func TestDayAndMonthHaveTwoReadingsUntilSomethingTellsThemApart(t *testing.T) {
	words := []string{"01/02/2024", "03/02/2024"}
	february, january := secondsOf(t, "2024-02-01T00:00:00Z"), secondsOf(t, "2024-01-02T00:00:00Z")
	if both := Read(words, nil, 0); len(both) != 2 || both[0].Seconds[0] != february || both[1].Seconds[0] != january {
		t.Errorf("the readings are %+v", both)
	}
	if told := Read(words, new(false), 0); len(told) != 1 || told[0].Seconds[0] != january {
		t.Errorf("with the month first, the readings are %+v", told)
	}
	if shown := Read(append(words, "13/02/2024"), nil, 1); len(shown) != 1 || shown[0].Seconds[0] != february {
		t.Errorf("with a 13th day, the readings are %+v", shown)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("2024-03-31T14:05:09.250+01:00")
	f.Add("Sunday, March 31st, 2024 at 9 pm")
	f.Add("3/31/24 24:00")
	f.Fuzz(func(t *testing.T, word string) {
		for _, c := range Read([]string{word}, nil, 0) {
			if math.IsNaN(c.Seconds[0]) || c.Spell(c.Seconds[0], offsetAt(c, 0)) == "" {
				t.Errorf("%q has no time or no spelling", word)
			}
		}
	})
}
