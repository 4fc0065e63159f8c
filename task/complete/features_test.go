package complete

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/problem"
)

func readFeatures(t *testing.T, name string) *problem.Table {
	o := delimited.Options{Layout: delimited.Table, Labels: new(true), Mixed: true}
	m, err := delimited.ReadFile(shareddata.File(t, "movielens/"+name), o)
	if err != nil {
		t.Fatal(err)
	}
	return m.Table
}

// randomFeatures returns twenty numbers, and categories of 2 to 300 levels, that say nothing.
func randomFeatures(rng *rand.Rand, rows []string) *problem.Table {
	t := &problem.Table{Rows: rows}
	for j, levels := range append(make([]int, 20), 2, 2, 5, 20, 300) {
		c := problem.Column{Name: strconv.Itoa(j), Levels: names(levels)}
		for range rows {
			if levels > 0 {
				c.Values = append(c.Values, float64(rng.IntN(levels)))
			} else {
				c.Values = append(c.Values, rng.NormFloat64())
			}
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

func transposed(d *Data) *Data {
	return &Data{Rows: d.Cols, Cols: d.Rows, Row: d.Col, Col: d.Row, Values: d.Values}
}

// rowMeanRMSE is the error of predicting each test value by its row's mean, or else by the mean of all.
func rowMeanRMSE(train, test *Data) float64 {
	sum, count := map[string]float64{}, map[string]float64{}
	for k, x := range train.Values {
		for _, name := range []string{train.Rows[train.Row[k]], ""} {
			sum[name] += x
			count[name]++
		}
	}
	squares := 0.0
	for k, x := range test.Values {
		name := test.Rows[test.Row[k]]
		if count[name] == 0 {
			name = ""
		}
		squares += math.Pow(x-sum[name]/count[name], 2)
	}
	return math.Sqrt(squares / float64(len(test.Values)))
}

// withoutColumns returns the training values outside a fifth of the columns, and the test values inside it.
func withoutColumns(train, test *Data, fifth int) (warm, cold *Data) {
	isIn := func(d *Data) func(k int) bool {
		return func(k int) bool {
			n, _ := strconv.Atoi(d.Cols[d.Col[k]])
			return n%5 == fifth
		}
	}
	_, warm = split(train, isIn(train))
	cold, _ = split(test, isIn(test))
	return warm, cold
}

func TestMovieLensGainsFromItsFeaturesAndLosesNothingToRandomOnes(t *testing.T) {
	train, test := readRatings(t, "u1.base"), readRatings(t, "u1.test")
	users, films := readFeatures(t, "u.user"), readFeatures(t, "u.item")
	rng := rand.New(rand.NewPCG(1, 2))
	useless := Options{RowFeatures: randomFeatures(rng, users.Rows), ColFeatures: randomFeatures(rng, films.Rows)}
	plain, _ := score(t, fit(t, train, Options{}).Model, test)
	random, _ := score(t, fit(t, train, useless).Model, test)
	with, coverage := score(t, fit(t, train, Options{RowFeatures: users, ColFeatures: films}).Model, test)
	t.Logf("RMSE %.4f without features, %.4f with them, %.4f with random ones", plain, with, random)
	if with > 0.893 || random > plain+0.001 || coverage < 0.93 || coverage > 0.97 {
		t.Fail()
	}
}

func TestUnseenFilmsAndUsersArePredictedBetterThanByMeans(t *testing.T) {
	long.Test(t, "it fits MovieLens fifteen times")
	train, test := readRatings(t, "u1.base"), readRatings(t, "u1.test")
	features := Options{RowFeatures: readFeatures(t, "u.user"), ColFeatures: readFeatures(t, "u.item")}
	for fifth := range 5 {
		warm, cold := withoutColumns(train, test, fifth)
		ownMean := rowMeanRMSE(warm, cold)
		plain, _ := score(t, fit(t, warm, Options{}).Model, cold)
		with, coverage := score(t, fit(t, warm, features).Model, cold)
		t.Logf("unseen films: RMSE %.4f by the user's mean, %.4f without features, %.4f with them", ownMean, plain, with)
		// The fifths differ in how hard they are, so the gain is held against the user's mean.
		if plain > ownMean || with > ownMean-0.03 || coverage < 0.93 {
			t.Fail()
		}
		warm, cold = withoutColumns(transposed(train), transposed(test), fifth)
		plain, _ = score(t, fit(t, transposed(warm), Options{}).Model, transposed(cold))
		if filmMean := rowMeanRMSE(warm, cold); plain > filmMean {
			t.Errorf("unseen users: RMSE %.4f, but %.4f by the film's mean", plain, filmMean)
		}
	}
}

// A shop has films whose factor follows their genre, and whose offset bends with their price. The last have no values.
type shop struct {
	data  *Data
	films *problem.Table
	truth func(i, j int) float64
}

const shopUsers, shopFilms, shopRated, shopNoise = 200, 260, 200, 0.3

func newShop() shop {
	rng := rand.New(rand.NewPCG(5, 5))
	genre := problem.Column{Name: "genre", Levels: []string{"a", "b", "c"}}
	price := problem.Column{Name: "price"}
	var taste, factor []float64
	for range shopFilms {
		g := float64(rng.IntN(3))
		genre.Values = append(genre.Values, g)
		price.Values = append(price.Values, 10+4*rng.Float64())
		factor = append(factor, g-1+0.2*rng.NormFloat64())
	}
	for range shopUsers {
		taste = append(taste, rng.NormFloat64())
	}
	s := shop{data: &Data{Rows: names(shopUsers), Cols: names(shopRated)}, films: randomFeatures(rng, names(shopFilms))}
	s.films.Columns = append(s.films.Columns, genre, price)
	s.truth = func(i, j int) float64 { return taste[i]*factor[j] + math.Abs(price.Values[j]-12) }
	for i := range shopUsers {
		for _, j := range rng.Perm(shopRated)[:30] {
			s.data.add(int32(i), int32(j), s.truth(i, j)+shopNoise*rng.NormFloat64())
		}
	}
	return s
}

func TestAColumnWithFeaturesAloneIsPredictedWithAnHonestError(t *testing.T) {
	s := newShop()
	var saved bytes.Buffer
	if err := fit(t, s.data, Options{ColFeatures: s.films}).Save(&saved); err != nil {
		t.Fatal(err)
	}
	m, err := Load(&saved)
	if err != nil {
		t.Fatal(err)
	}
	var squares, claimed float64
	const count = shopUsers * (shopFilms - shopRated)
	for k := range count {
		i, j := k%shopUsers, shopRated+k/shopUsers
		p := m.Predict(strconv.Itoa(i), strconv.Itoa(j))
		squares += math.Pow(p.Value-s.truth(i, j), 2) / count
		claimed += p.Stderr * p.Stderr / count
		if !p.Known {
			t.Fatalf("film %d is not known", j)
		}
	}
	// The features leave 0.2 unexplained, and the truth has a spread of 1.
	ratio := math.Sqrt(claimed / (squares + shopNoise*shopNoise))
	if math.Sqrt(squares) > 0.3 || ratio < 0.85 || ratio > 1.2 {
		t.Errorf("the RMSE is %.3f, and the standard error is %.2f times the true one", math.Sqrt(squares), ratio)
	}
	if top := m.Top("0", shopFilms); len(top) != shopFilms-30 {
		t.Errorf("%d films can be recommended", len(top))
	}
}

func TestNamesWithoutFeaturesAreNamedAndStayUnknownWithoutValues(t *testing.T) {
	s := newShop()
	s.data.Cols = append(s.data.Cols, "empty")
	s.films.Rows[3] = "other"
	s.films.Columns[0].Values[5] = math.NaN()
	s.films.Columns[1].Values[shopRated] = math.MaxFloat64
	res := fit(t, s.data, Options{ColFeatures: s.films})
	if !slices.Contains(res.Warnings, `no features for 2 columns ("3", "empty"), which count as blank`) {
		t.Errorf("the warnings are %q", res.Warnings)
	}
	if res.Predict("0", "empty").Known || !res.Predict("0", "other").Known {
		t.Error("a column is known without features or values, or unknown with features")
	}
	for _, j := range []int{3, 5, shopRated} {
		if miss := res.Value("0", strconv.Itoa(j)) - s.truth(0, j); !(math.Abs(miss) < 1) {
			t.Errorf("column %d is off by %.2f", j, miss)
		}
	}
}

func TestFeaturesThatCannotBeUsedAreRefusedByCause(t *testing.T) {
	s := newShop()
	table := func(rows []string, values ...float64) *problem.Table {
		return &problem.Table{Rows: rows, Columns: []problem.Column{{Name: "x", Values: values}}}
	}
	newton := Options{ColFeatures: s.films}
	newton.Method = "newton"
	for cause, o := range map[string]Options{
		"none is a row of the data": {RowFeatures: table([]string{"a", "b"}, 1, 2)},
		`list "1" twice`:            {RowFeatures: table([]string{"1", "1"}, 1, 2)},
		"ids and constants":         {RowFeatures: table([]string{"1", "2"}, 7, 7)},
		"is infinite":               {RowFeatures: table([]string{"1", "2"}, 7, math.Inf(1))},
		"PSD":                       {ColFeatures: s.films, PSD: true},
		"hybrid has none":           {ColFeatures: s.films, Lambda: 1},
		"newton has none":           newton,
	} {
		if _, err := Fit(t.Context(), s.data, o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, and does not say %q", err, cause)
		}
	}
}

func TestFeaturesOnSmallDataGiveFiniteAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 60 {
		rows, cols := 1+rng.IntN(14), 1+rng.IntN(14)
		d := &Data{Rows: names(rows), Cols: names(cols)}
		for range 1 + rng.IntN(rows*cols) {
			i, j := rng.IntN(rows), rng.IntN(cols)
			d.add(int32(i), int32(j), []float64{1, float64(i * j), rng.NormFloat64()}[trial%3])
		}
		o := Options{RowFeatures: randomFeatures(rng, names(rows+2)), ColFeatures: randomFeatures(rng, names(cols+2)), NoOffsets: trial%4 == 0}
		o.MaxIterations = 30
		res, err := Fit(t.Context(), d, o)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := res.Update(&Data{Rows: []string{"0", "new"}, Cols: []string{strconv.Itoa(cols), "new"},
			Row: []int32{0, 0, 1}, Col: []int32{0, 1, 1}, Values: []float64{1, 2, 3}}, 0); err != nil {
			t.Fatal(err)
		}
		for _, row := range append(res.Info().Rows, "unknown") {
			for _, col := range append(res.Info().Cols, "unknown") {
				if p := res.Predict(row, col); !(math.Abs(p.Value) < 1e4 && p.Stderr < math.Inf(1)) {
					t.Fatalf("trial %d: (%s, %s) is %v", trial, row, col, p)
				}
			}
		}
	}
}
