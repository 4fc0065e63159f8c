package recommend

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/problem"
)

// An entry is one line of data.
type entry struct {
	user, item string
	value      float64
}

func dataOfEntries(entries []entry, withValues bool) *Data {
	var users, items names
	d := &Data{}
	for _, e := range entries {
		d.Row = append(d.Row, users.add([]string{e.user})...)
		d.Col = append(d.Col, items.add([]string{e.item})...)
		if withValues {
			d.Values = append(d.Values, e.value)
		}
	}
	d.Rows, d.Cols = users.list, items.list
	return d
}

// clubEntries has 300 users and 60 items in three clubs, which are the last digits of their names. A user
// chooses mostly within the club. Items from 30 up are chosen as often as the others, but disliked.
func clubEntries() (entries []entry) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 300 {
		for j := range 60 {
			if chance := rng.Float64(); chance < 0.02 || i%3 == j%3 && chance < 0.4 {
				entries = append(entries, entry{userName(i), itemName(j), float64(4 + rng.IntN(2) - 3*(j/30))})
			}
		}
	}
	return entries
}

func userName(i int) string { return fmt.Sprintf("u%d-%d", i, i%3) }
func itemName(j int) string { return fmt.Sprintf("i%02d-%d", j, j%3) }

func fit(t *testing.T, d *Data, o Options) *Result {
	t.Helper()
	res, err := Fit(context.Background(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func top(m *Model, user string, n int) []Pick {
	r, _ := m.Ranker(Filter{})
	return r.Top(user, n)
}

func allInClub(picks []Pick, club int) bool {
	return len(picks) > 0 && !slices.ContainsFunc(picks, func(p Pick) bool { return !strings.HasSuffix(p.Item, fmt.Sprint("-", club)) })
}

func TestUsersGetUnseenItemsOfTheirClub(t *testing.T) {
	entries := clubEntries()
	res := fit(t, dataOfEntries(entries, false), Options{})
	for i := range 30 {
		picks := top(res.Model, userName(i), 4)
		isSeen := func(p Pick) bool {
			return slices.ContainsFunc(entries, func(e entry) bool { return e.user == userName(i) && e.item == p.Item })
		}
		if !allInClub(picks, i%3) || slices.ContainsFunc(picks, isSeen) {
			t.Errorf("%s gets %v", userName(i), picks)
		}
	}
	if res.Check.NDCG < 2*res.Check.PopularNDCG || len(res.Warnings) > 0 {
		t.Errorf("the check is %+v, with the warnings %q", res.Check, res.Warnings)
	}
}

func TestItemsThatWouldBeDislikedAreNotRecommended(t *testing.T) {
	res := fit(t, dataOfEntries(clubEntries(), true), Options{})
	for i := range 30 {
		if picks := top(res.Model, userName(i), 2); !allInClub(picks, i%3) || picks[0].Item > "i30" || picks[1].Item > "i30" {
			t.Errorf("%s gets %v", userName(i), picks)
		}
	}
}

func TestRandomChoicesGetAWarning(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var entries []entry
	for range 20_000 {
		entries = append(entries, entry{user: userName(rng.IntN(2000)), item: itemName(int(40 * rng.ExpFloat64()))})
	}
	if res := fit(t, dataOfEntries(entries, false), Options{}); !strings.Contains(strings.Join(res.Warnings, ""), "no better than the most popular") {
		t.Errorf("the check is %+v, with the warnings %q", res.Check, res.Warnings)
	}
}

func TestScoresFollowTheirDefinitions(t *testing.T) {
	// With no history, the list is by popularity: a, b, c, d.
	var entries []entry
	for n, item := range []string{"a", "b", "c", "d"} {
		for i := range 4 - n {
			entries = append(entries, entry{userName(i), item, 1})
		}
	}
	m := fit(t, dataOfEntries(append(entries, entry{"new", "a", 0}), true), Options{Values: Counts}).Model
	test := []entry{{"new", "b", 2}, {"new", "d", 1}, {"new", "unknown", 1}, {"new", "a", 0}, {"stranger", "a", 1}, {userName(0), "a", 1}}
	got, err := m.Test(dataOfEntries(test, true), 2, 0)
	ndcg := (1 / math.Log2(3)) / (1 + 1/math.Log2(3))
	if want := (Score{2, 1, ndcg, 1.0 / 3, ndcg, 1.0 / 3, 1}); err != nil || fmt.Sprintf("%.6v", got) != fmt.Sprintf("%.6v", want) {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
}

func TestTheMeaningOfValuesIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for name, c := range map[string]struct {
		draw  func() float64
		want  Meaning
		liked float64
	}{
		"ones":       {func() float64 { return 1 }, Choices, 0},
		"clicks":     {func() float64 { return float64(rng.IntN(2)) }, Counts, 0},
		"purchases":  {func() float64 { return 1 + math.Floor(rng.ExpFloat64()) }, Counts, 0},
		"seconds":    {func() float64 { return 100 * math.Exp(1.5*rng.NormFloat64()) }, Counts, 0},
		"stars":      {func() float64 { return float64(1 + rng.IntN(5)) }, Ratings, 4},
		"half stars": {func() float64 { return float64(1+rng.IntN(10)) / 2 }, Ratings, 3.875},
		"love-hate":  {func() float64 { return []float64{1, 1, 1, 1, 1, 2, 3, 4, 5, 5, 5}[rng.IntN(11)] }, Ratings, 4},
		"thumbs":     {func() float64 { return []float64{-1, 1, 1, 1, 1, 1, 1, 1}[rng.IntN(8)] }, Ratings, 0.5},
		"slider":     {func() float64 { return 19*rng.Float64() - 9.6 }, Ratings, 5},
	} {
		d := &Data{Values: make([]float64, 5000)}
		for k := range d.Values {
			d.Values[k] = c.draw()
		}
		var s scale
		if err := s.readScale(d, Options{}); err != nil || s.Values != c.want || s.Liked != c.liked {
			t.Errorf("%s are read as %+v, with the error %v", name, s, err)
		}
	}
}

func TestAHeaderSaysWhatTheValuesAre(t *testing.T) {
	for header, want := range map[string]Meaning{"Play_Count": Counts, "rating count": Counts, "star rating": Ratings, "value": Ratings} {
		if got := meaningOf(header, []float64{8, 9, 10, 11, 12}); got != want {
			t.Errorf("%q holds %s, want %s", header, got, want)
		}
	}
}

func TestBadInputGetsItsCause(t *testing.T) {
	counts := []entry{{"a", "x", 1}, {"a", "y", -2}}
	strangers := &problem.Table{Rows: []string{"z"}, Columns: []problem.Column{{Name: "age", Values: []float64{1}}}}
	for want, c := range map[string]struct {
		data    *Data
		options Options
	}{
		`user "a" for item "y" is -2, but a count cannot`: {dataOfEntries(counts, true), Options{Values: Counts}},
		"no rating or count":                              {dataOfEntries([]entry{{"a", "x", math.NaN()}}, true), Options{}},
		"has no choices":                                  {dataOfEntries([]entry{{"a", "x", 0}}, true), Options{}},
		"has no ratings":                                  {dataOfEntries(counts, false), Options{Values: Ratings}},
		"none is liked":                                   {dataOfEntries(counts, true), Options{Liked: new(7.0)}},
		"none of their names":                             {dataOfEntries(counts, false), Options{RowFeatures: strangers}},
		"outside":                                         {&Data{Row: []int32{0}, Col: []int32{0}}, Options{}},
	} {
		if _, err := Fit(context.Background(), c.data, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFiltersHoldAndListsAreAsLongAsTheyCanBe(t *testing.T) {
	entries := clubEntries()
	for j := range 60 {
		entries = append(entries, entry{user: "all", item: itemName(j)})
	}
	m := fit(t, dataOfEntries(append(entries, entry{user: "one", item: itemName(0)}), false), Options{}).Model
	r, unknown := m.Ranker(Filter{Allow: []string{itemName(0), itemName(1), itemName(3), itemName(6), "ghost"}, Exclude: []string{itemName(6)}})
	if picks := r.Top("one", 10); len(picks) != 2 || picks[0].Item != itemName(3) || picks[1].Item != itemName(1) || !slices.Equal(unknown, []string{"ghost"}) {
		t.Errorf("got %v, and the unknown names %v", picks, unknown)
	}
	if all, one, stranger := len(top(m, "all", 10)), len(top(m, "one", 100)), len(top(m, "stranger", 10)); all != 0 || one != 59 || stranger != 10 {
		t.Errorf("the lists have %d, %d and %d items", all, one, stranger)
	}
}

func TestReasonsAndSimilarItemsAreOfTheSameClub(t *testing.T) {
	m := fit(t, dataOfEntries(clubEntries(), false), Options{}).Model
	r, _ := m.Ranker(Filter{})
	for i := range 10 {
		pick := r.Top(userName(i), 1)[0]
		if reasons := m.Explain(userName(i), pick.Item, 2); !allInClub(reasons, i%3) || reasons[0].Score > pick.Score {
			t.Errorf("%v is explained by %v", pick, reasons)
		}
		if similar := r.Similar(itemName(i), 10); !allInClub(similar, i%3) || len(similar) != 10 {
			t.Errorf("%s is like %v", itemName(i), similar)
		}
	}
}

func TestAnUpdateAddsToHistoriesAndFoldsInItems(t *testing.T) {
	for _, rated := range []bool{false, true} {
		m := fit(t, dataOfEntries(clubEntries(), rated), Options{}).Model
		before := top(m, userName(0), 60)
		update := []entry{{userName(0), before[0].Item, 5}, {"newcomer", itemName(1), 5}, {"newcomer", itemName(4), 5}, {"fan", "novelty-2", 5}}
		for i := 5; i < 300; i += 3 {
			update = append(update, entry{userName(i), "novelty-2", 5})
		}
		if updated, err := m.Update(dataOfEntries(update, rated), 0); err != nil || updated != (Updated{Users: 2, Items: 1}) {
			t.Fatalf("took in %+v, with the error %v", updated, err)
		}
		after := top(m, userName(0), 100)
		if len(after) != len(before) || slices.ContainsFunc(after, func(p Pick) bool { return p.Item == before[0].Item }) {
			t.Errorf("a known user gets %v", after)
		}
		if newcomer, fan, member := top(m, "newcomer", 3), top(m, "fan", 3), top(m, userName(2), 1); !allInClub(newcomer, 1) || !allInClub(fan, 2) || member[0].Item != "novelty-2" {
			t.Errorf("the newcomer gets %v, the fan %v, and a member of the club %v", newcomer, fan, member)
		}
	}
}

func clubFeatures(count int, name func(int) string) *problem.Table {
	t := &problem.Table{Columns: []problem.Column{{Name: "club", Levels: []string{"red", "green", "blue"}}, {Name: "noise"}}}
	for n := range count {
		t.Rows = append(t.Rows, name(n))
		t.Columns[0].Values = append(t.Columns[0].Values, float64(n%3))
		t.Columns[1].Values = append(t.Columns[1].Values, math.Sin(float64(n*n)))
	}
	return t
}

func fitWithFeatures(t *testing.T, threads int) *Result {
	o := Options{RowFeatures: clubFeatures(303, userName), ColFeatures: clubFeatures(63, itemName), Threads: threads}
	return fit(t, dataOfEntries(clubEntries(), true), o)
}

func TestFeaturesSpeakForUsersAndItemsWithNoChoices(t *testing.T) {
	m := fitWithFeatures(t, 0).Model
	r, _ := m.Ranker(Filter{Allow: []string{itemName(60), itemName(61), itemName(62)}})
	all, _ := m.Ranker(Filter{})
	for club := range 3 {
		forNewUser, newItems, similar := top(m, userName(300+club), 5), r.Top(userName(club), 1), all.Similar(itemName(60+club), 1)
		if !allInClub(forNewUser, club) || !allInClub(newItems, club) || !allInClub(similar, club) {
			t.Errorf("club %d: a new user gets %v, the best new item is %v, and it is like %v", club, forNewUser, newItems, similar)
		}
	}
}

func fileOf(t *testing.T, m *Model) []byte {
	var file bytes.Buffer
	if err := m.Save(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestAModelIsTheSameOnOneThreadAndAfterLoading(t *testing.T) {
	m := fitWithFeatures(t, 0).Model
	file := fileOf(t, m)
	if !bytes.Equal(file, fileOf(t, fitWithFeatures(t, 1).Model)) {
		t.Error("one thread gives another model")
	}
	loaded, err := Load(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for _, user := range []string{userName(0), userName(301), "stranger"} {
		if got, want := top(loaded, user, 63), top(m, user, 63); !reflect.DeepEqual(got, want) {
			t.Errorf("%s gets %v, want %v", user, got, want)
		}
	}
	if _, err := Load(bytes.NewReader(file[:len(file)/2])); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("half a file gives %v", err)
	}
}

// The sample is the model of fitWithFeatures.
func TestAVersion1ModelOpensAndGivesItsLists(t *testing.T) {
	file, err := os.ReadFile("testdata/v1.model")
	if err != nil {
		t.Fatal(err)
	}
	m, err := Load(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprintf("%.3v", slices.Concat(top(m, userName(1), 2), top(m, userName(302), 1))), "[{i28 0.144} {i10 0.115} {i17 0.357}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTinyDataGetsFiniteLists(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 7))
		var entries []entry
		users, items, size := 1+rng.IntN(60), 1+rng.IntN(8), []float64{1, 1e20, 1e-20}[rng.IntN(3)]
		for range 1 + rng.IntN(3*users) {
			entries = append(entries, entry{userName(rng.IntN(users)), itemName(rng.IntN(items)), size * float64(1+rng.IntN(1+int(seed)%5))})
		}
		m := fit(t, dataOfEntries(entries, true), Options{Values: []Meaning{"", Choices, Counts, Ratings}[rng.IntN(4)]}).Model
		for _, p := range slices.Concat(top(m, userName(0), 5), top(m, "stranger", 5)) {
			if !(p.Score >= 0 && p.Score < math.MaxFloat32) {
				t.Errorf("seed %d gives %v", seed, p)
			}
		}
	}
}
