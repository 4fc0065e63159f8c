package kinds

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/problem"
)

func column(name string, n int, cell func(i int) float64) problem.Column {
	c := problem.Column{Name: name}
	for i := range n {
		c.Values = append(c.Values, cell(i))
	}
	return c
}

func numbers(name string, cells ...float64) problem.Column {
	return problem.Column{Name: name, Values: cells}
}

// words returns a column of n cells that go round the levels.
func words(name string, n int, levels ...string) problem.Column {
	c := column(name, n, func(i int) float64 { return float64(i % len(levels)) })
	c.Levels = levels
	return c
}

func find(t *testing.T, rows []string, columns ...problem.Column) Found {
	t.Helper()
	found, err := Find(&problem.Table{Rows: rows, Columns: columns}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestPlantedKindsSurviveGrossErrors(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 1))
		for name, c := range map[string]struct {
			want problem.Kind
			draw func() float64
		}{
			"signed":   {problem.Number, r.NormFloat64},
			"change":   {problem.Number, func() float64 { return math.Round(20 * r.NormFloat64()) }},
			"weight":   {problem.Positive, func() float64 { return 70 + 10*r.NormFloat64() }},
			"visits":   {problem.Count, func() float64 { return math.Floor(4 * r.ExpFloat64()) }},
			"siblings": {problem.Count, func() float64 { return math.Floor(r.ExpFloat64()) }},
			"stars":    {problem.Ordinal, func() float64 { return float64(1 + r.IntN(5)) }},
			"halves":   {problem.Ordinal, func() float64 { return float64(r.IntN(7)-3) / 2 }},
			"thirds":   {problem.Ordinal, func() float64 { return math.Round(float64(r.IntN(4))/3*100) / 100 }},
			"smoker":   {problem.Truth, func() float64 { return float64(r.IntN(2)) }},
		} {
			clean := column(name, 600, func(int) float64 { return c.draw() })
			spoilt := column("spoilt "+name, 600, func(i int) float64 { return clean.Values[i] })
			for i, x := range spoilt.Values[:6] {
				spoilt.Values[i] = []float64{10 * x, x / 10, 2.2 * x, -999, -999, -x}[i]
			}
			found := find(t, nil, clean, spoilt)
			if found.Kinds[0] != c.want || found.Kinds[1] != c.want || found.Warnings != nil {
				t.Errorf("seed %d, %s: got %+v, want %s", seed, name, found, c.want)
			}
		}
	}
}

func TestEachColumnGetsItsKind(t *testing.T) {
	counter := func(i int) float64 { return float64(i) }
	limited := column("lead", 40, func(i int) float64 { return float64(i % 2) })
	limited.Censored = []problem.Censoring{{Row: 1}}
	dates := column("when", 40, counter)
	dates.Kind = problem.Date
	for want, columns := range map[problem.Kind][]problem.Column{
		problem.Number: {
			column("mild frost", 300, func(i int) float64 { return float64(i)/10 - 0.25 }),
			numbers("few", 1.5, 2, 3),
			numbers("blank", math.NaN()),
		},
		problem.Positive: {limited, numbers("coded", 1.5, 2.5, -999, 3, 4, -999, 5, 6, 7, 8, -999, 9, 10)},
		problem.Count: {
			column("year", 40, func(i int) float64 { return float64(1990 + i) }),
			column("dose", 40, counter),
			column("patient_id", 40, func(i int) float64 { return float64(i / 2) }),
			numbers("acid", 7, 3, 9, 4),
		},
		problem.Date:     {dates},
		problem.Truth:    {words("ok", 9, "Yes", "no"), words("ok", 9, "FALSE", "TRUE")},
		problem.Category: {words("sex", 9, "m", "f"), words("vote", 9, "yes", "no", "maybe")},
		problem.Text:     {words("note", 6, "a", "b", "c", "d", "e", "f")},
		problem.Ignore:   {numbers("PatientID", 7, 3, 9), words("sample id", 3, "a", "b", "c"), column("Unnamed: 0", 9, counter)},
	} {
		for _, c := range columns {
			found := find(t, nil, c)
			leftOut := want == problem.Text || want == problem.Ignore
			warning := strings.Join(found.Warnings, "")
			named := strings.Contains(warning, c.Name) && strings.Contains(warning, "--types")
			if found.Kinds[0] != want || named != leftOut || !leftOut && warning != "" {
				t.Errorf("%s: got %+v, want %s", c.Name, found, want)
			}
		}
	}
}

func TestTotalsNeedALabelAndTheRightValues(t *testing.T) {
	blank := math.NaN()
	rows := []string{"a", "b", "c", "All"}
	x, y := numbers("x", 1.5, 20, 8, 29.5), numbers("y", 4, blank, 7, 16)
	for _, c := range []struct {
		last problem.Column
		want bool
	}{
		{numbers("Total", 5.5, 25, 15, 45.5), true},
		{numbers("Mean", 2.75, 12.5, 7.5, 22.75), true},
		{numbers("total_rooms", 5.5, 25, 15, 45.5), false},
		{numbers("Total", 90, 3, 41, 134), false},
	} {
		found := find(t, rows, x, y, c.last)
		if (found.Kinds[2] == problem.Ignore) != c.want || !slices.Equal(found.TotalRows, []int{3}) {
			t.Errorf("%v: got %+v", c.last, found)
		}
		if !strings.Contains(fmt.Sprint(found.Warnings), `row "All"`) {
			t.Errorf("the row is not named in %q", found.Warnings)
		}
	}
	for label, want := range map[string]int{"Average": 1, "Allan": 0} {
		found := find(t, []string{"a", "b", label}, numbers("x", 1, 4, 2.5))
		if len(found.TotalRows) != want {
			t.Errorf("%s: got %+v", label, found)
		}
	}
	found := find(t, []string{"Shell", "BP", "Total"}, numbers("x", 10, 40, 17))
	if found.TotalRows != nil || len(found.Warnings) != 1 {
		t.Errorf("a row that does not add up gives %+v", found)
	}
}

func TestAGivenKindWinsUnlessTheCellsContradictIt(t *testing.T) {
	table := &problem.Table{Columns: []problem.Column{numbers("id", 3, -999, 1), numbers("x", -1, 2.5, 3), words("w", 3, "a", "b", "c")}}
	table.Columns[1].Kind = problem.Number
	found, err := Find(table, map[string]problem.Kind{"id": problem.Count, "x": problem.Category, "w": problem.Ignore})
	if err != nil || !slices.Equal(found.Kinds, []problem.Kind{problem.Count, problem.Category, problem.Ignore}) || found.Warnings != nil {
		t.Errorf("got %+v, %v", found, err)
	}
	if !slices.Equal(table.Columns[0].Values, []float64{3, -999, 1}) {
		t.Errorf("the table has changed: %v", table.Columns[0])
	}
	for given, want := range map[string]string{
		"z=number":   `a type is given for "z"`,
		"x=colour":   "the kinds are",
		"x=positive": "such as -1",
		"x=count":    "2 of its 3",
		"x=truth":    "3 of its 3",
		"w=number":   `words such as "a"`,
		"w=truth":    "3 different words",
		"w=ordinal":  "no known order",
	} {
		name, kind, _ := strings.Cut(given, "=")
		_, err := Find(table, map[string]problem.Kind{name: problem.Kind(kind)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", given, err, want)
		}
	}
}
