package complete

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/method"
)

func names(n int) (list []string) {
	for i := range n {
		list = append(list, strconv.Itoa(i))
	}
	return list
}

func dataOf(in *planted.Instance) *Data {
	return &Data{Rows: names(in.Rows), Cols: names(in.Cols), Row: in.Row, Col: in.Col, Values: slices.Clone(in.Values)}
}

func fit(t *testing.T, d *Data, o Options) *Result {
	t.Helper()
	res, err := Fit(t.Context(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	if status := res.Info().Status; status != method.Converged {
		t.Errorf("the fit is %s", status)
	}
	return res
}

func valueAt(m *Model) func(i, j int) float64 {
	return func(i, j int) float64 { return m.Value(strconv.Itoa(i), strconv.Itoa(j)) }
}

var dirty = planted.Spec{Rows: 120, Cols: 80, Rank: 3, Observed: 0.4, Noise: 0.1, Outliers: 0.05, Size: 10, Seed: 9}

func readRatings(t *testing.T, name string) *Data {
	m, err := delimited.ReadFile(shareddata.File(t, "movielens/"+name), delimited.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &Data{Rows: m.Rows, Cols: m.Cols, Row: m.Row, Col: m.Col, Values: m.Values}
}

func score(t *testing.T, m *Model, test *Data) (rmse, coverage float64) {
	n := float64(len(test.Values))
	for k, p := range m.PredictAll(test, 0) {
		miss := p.Value - test.Values[k]
		rmse += miss * miss / n
		if math.Abs(miss) <= 1.96*p.Stderr {
			coverage += 1 / n
		}
		if p.Value < 1 || p.Value > 5 {
			t.Fatalf("a prediction of %v is off the scale", p.Value)
		}
	}
	return math.Sqrt(rmse), coverage
}

func TestMovieLensAccuracyAndCoverage(t *testing.T) {
	for _, c := range []struct {
		train, test string
		most        float64
	}{{"u1.base", "u1.test", 0.912}, {"1m.train.gz", "1m.test.gz", 0.842}} {
		rmse, coverage := score(t, fit(t, readRatings(t, c.train), Options{}).Model, readRatings(t, c.test))
		t.Logf("%s: RMSE %.4f, coverage %.3f", c.train, rmse, coverage)
		if rmse > c.most || coverage < 0.93 || coverage > 0.97 {
			t.Fail()
		}
	}
}

func TestTyposAmongRatingsAreFoundAndCostNothing(t *testing.T) {
	d := readRatings(t, "u1.base")
	var typos []int
	for k := 7; k < len(d.Values); k += 200 {
		d.Values[k] = []float64{11 * d.Values[k], 99, -9}[k%3]
		typos = append(typos, k)
	}
	res := fit(t, d, Options{})
	var found []int
	for _, o := range res.Outliers {
		found = append(found, o.Entry)
	}
	slices.Sort(found)
	if rmse, _ := score(t, res.Model, readRatings(t, "u1.test")); rmse > 0.912 || !slices.Equal(found, typos) {
		t.Errorf("RMSE %.4f; %d distrusted of %d typos", rmse, len(found), len(typos))
	}
}

func TestFitFollowsAChangeOfUnits(t *testing.T) {
	large := planted.Spec{Rows: 600, Cols: 400, Rank: 4, Observed: 0.25, Noise: 0.3, Outliers: 0.05, Size: 10}
	for _, spec := range []planted.Spec{dirty, large} {
		in := spec.Draw()
		base := fit(t, dataOf(in), Options{})
		for _, c := range [][2]float64{{1e-8, 0}, {1e8, 0}, {1, 1e6}, {1e-200, 0}, {1e200, 0}} {
			d := dataOf(in)
			for k := range d.Values {
				d.Values[k] = c[0]*d.Values[k] + c[1]
			}
			res := fit(t, d, Options{})
			for i := range 50 {
				a := base.at(i, i)
				b := res.at(i, i)
				if math.Abs((b.Value-c[1])/c[0]-a.Value) > 1e-4 || math.Abs(b.Stderr/c[0]/a.Stderr-1) > 1e-4 || len(res.Outliers) != len(base.Outliers) {
					t.Fatalf("times %g plus %g: %+v, where the original gives %+v", c[0], c[1], b, a)
				}
			}
		}
	}
}

func TestConstantValuesAreFilledWithTheConstant(t *testing.T) {
	for _, constant := range []float64{0, 3, -1e9} {
		for _, stray := range []bool{false, true} {
			d := dataOf(dirty.Draw())
			for k := range d.Values {
				d.Values[k] = constant
			}
			if stray {
				d.Values[5] = 1e30
			}
			res := fit(t, d, Options{})
			if p := res.Predict("0", "79"); math.Abs(p.Value-constant) > 1e-9*(1+math.Abs(constant)) || res.Info().Rank != 0 || (len(res.Outliers) == 1) != stray {
				t.Errorf("%v, stray %v: %+v at rank %d with %d outliers", constant, stray, p, res.Info().Rank, len(res.Outliers))
			}
		}
	}
}

func TestOneHugeValueHeadsTheOutliersAndDoesNoHarm(t *testing.T) {
	for _, huge := range []float64{1e30, -math.MaxFloat64} {
		in := dirty.Draw()
		d := dataOf(in)
		d.Values[100] = huge
		res := fit(t, d, Options{})
		if rmse, _ := in.Error(valueAt(res.Model)); rmse > 0.06 || res.Outliers[0].Entry != 100 {
			t.Errorf("%g: RMSE %v, and the worst is %+v", huge, rmse, res.Outliers[0])
		}
	}
}

func TestThinAndEmptyRowsGetWideErrorsAndAWarning(t *testing.T) {
	d := dataOf(dirty.Draw())
	d.Rows = append(d.Rows, "thin", "void")
	d.Cols = append(d.Cols, "gap")
	d.Row = append(d.Row, 120, d.Row[0])
	d.Col = append(d.Col, 3, d.Col[0])
	d.Values = append(d.Values, 0.5, d.Values[0])
	res := fit(t, d, Options{})
	full := res.Predict("1", "9")
	thin := res.Predict("thin", "9")
	void := res.Predict("void", "9")
	if thin.Stderr < 3*full.Stderr || !thin.Known || void.Known || res.Predict("nobody", "9").Known {
		t.Errorf("full %+v, thin %+v, void %+v", full, thin, void)
	}
	warnings := strings.Join(res.Warnings, "\n")
	for _, want := range []string{`row "void"`, `column "gap"`, "1 value repeated"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("no %q in %q", want, warnings)
		}
	}
}

func TestRepeatedPairsAverageOut(t *testing.T) {
	in := planted.Spec{Rows: 30, Cols: 30, Rank: 2, Observed: 0.5, Seed: 1}.Draw()
	var rmse []float64
	for _, times := range []int{1, 16} {
		d := dataOf(in)
		rng := rand.New(rand.NewPCG(1, 1))
		d.Row = slices.Repeat(d.Row, times)
		d.Col = slices.Repeat(d.Col, times)
		d.Values = slices.Repeat(d.Values, times)
		for k := range d.Values {
			d.Values[k] += 0.2 * rng.NormFloat64()
		}
		res := fit(t, d, Options{})
		e, _ := in.Error(valueAt(res.Model))
		rmse = append(rmse, e)
		if res.Repeats != (times-1)*len(in.Values) {
			t.Errorf("%d repeats reported", res.Repeats)
		}
	}
	if ratio := rmse[0] / rmse[1]; ratio < 3 || ratio > 5.5 {
		t.Errorf("16 measurements cut the error by %v, want about 4", ratio)
	}
}

func TestTinyInputsGiveFiniteAnswers(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		d := &Data{Rows: names(1 + rng.IntN(4)), Cols: names(1 + rng.IntN(4))}
		o := Options{PSD: seed%3 == 1, NoOffsets: seed%3 == 2, Rank: rng.IntN(2)}
		for range 1 + rng.IntN(9) {
			d.Row = append(d.Row, rng.Int32N(int32(len(d.Rows))))
			d.Col = append(d.Col, rng.Int32N(int32(len(d.Cols))))
			d.Values = append(d.Values, []float64{0, 1, 2, -3.5, 1e30}[rng.IntN(1+rng.IntN(5))])
		}
		res, err := Fit(t.Context(), d, o)
		if err != nil {
			t.Fatalf("%+v: %v", d, err)
		}
		if p := res.Predict("0", "0"); math.IsNaN(p.Value+res.Info().Objective) || !(p.Stderr > 0) || math.IsInf(p.Value+p.Stderr, 0) {
			t.Fatalf("%+v, %+v: %+v", d, o, p)
		}
	}
}

func TestTallTable(t *testing.T) {
	long.Test(t, "it fits a table of 50,000 rows")
	in := planted.Spec{Rows: 50_000, Cols: 20, Rank: 3, Observed: 0.8, Noise: 0.1, Outliers: 0.02, Size: 10, Seed: 4}.Draw()
	res := fit(t, dataOf(in), Options{})
	// Three unknowns fitted to 16 values of noise 0.1 leave an error near 0.047.
	if rmse, _ := in.Error(valueAt(res.Model)); rmse > 0.06 || res.Info().Rank != 3 {
		t.Errorf("RMSE %v at rank %d", rmse, res.Info().Rank)
	}
}

func TestColumnsInDifferentUnitsAreEachFittedWell(t *testing.T) {
	in := planted.Spec{Rows: 800, Cols: 16, Rank: 2, Observed: 0.8, Noise: 0.05, Outliers: 0.02, Size: 10, Seed: 2}.Draw()
	d := dataOf(in)
	for k, j := range d.Col {
		d.Values[k] = math.Pow10(int(j%8)-3) * (d.Values[k] + 100)
	}
	at := valueAt(fit(t, d, Options{}).Model)
	if rmse, _ := in.Error(func(i, j int) float64 { return at(i, j)/math.Pow10(j%8-3) - 100 }); rmse > 0.035 {
		t.Errorf("RMSE %v in the original units", rmse)
	}
}

func TestANoisyColumnGetsAWideErrorNotOutliers(t *testing.T) {
	in := planted.Spec{Rows: 1000, Cols: 25, Rank: 3, Observed: 0.8, Noise: 0.05, Seed: 2}.Draw()
	d := dataOf(in)
	rng := rand.New(rand.NewPCG(1, 1))
	for k, j := range d.Col {
		if j == 4 {
			d.Values[k] += rng.NormFloat64()
		}
	}
	res := fit(t, d, Options{})
	if noisy, quiet := res.at(0, 4).Stderr, res.at(0, 5).Stderr; math.Abs(noisy-1) > 0.2 || quiet > 0.08 || len(res.Outliers) > 20 {
		t.Errorf("errors %v and %v, %d outliers, rank %d", noisy, quiet, len(res.Outliers), res.Info().Rank)
	}
}

func TestMirroredPSDEntriesCountOnce(t *testing.T) {
	in := planted.Spec{Rows: 80, Cols: 80, Rank: 2, PSD: true, Observed: 0.25, Noise: 0.2, Seed: 1}.Draw()
	d := dataOf(in)
	d.Row, d.Col, d.Values = slices.Concat(d.Row, d.Col), slices.Concat(d.Col, d.Row), slices.Repeat(d.Values, 2)
	res := fit(t, d, Options{PSD: true})
	if res.Info().Rank != 2 || math.Abs(res.Noise-0.2) > 0.015 || res.Value("3", "8") != res.Value("8", "3") {
		t.Errorf("rank %d, noise %v", res.Info().Rank, res.Noise)
	}
}

func TestNewRowsArePredictedAsWellAsFittedOnes(t *testing.T) {
	in := dirty.Draw()
	const old = 100
	all := dataOf(in)
	cut := slices.Index(in.Row, old)
	res := fit(t, &Data{Rows: all.Rows[:old], Cols: all.Cols, Row: in.Row[:cut], Col: in.Col[:cut], Values: in.Values[:cut]}, Options{})
	fresh := &Data{Rows: all.Rows[old:], Cols: append(all.Cols, "extra"), Col: in.Col[cut:], Values: in.Values[cut:]}
	for _, i := range in.Row[cut:] {
		fresh.Row = append(fresh.Row, i-old)
	}
	if ignored, err := res.AddRows(fresh, 0); err != nil || !slices.Equal(ignored, []string{"extra"}) {
		t.Fatal(ignored, err)
	}
	if rmse, _ := in.Error(valueAt(res.Model)); rmse > 0.06 || !res.Predict("119", "0").Known {
		t.Errorf("RMSE %v", rmse)
	}
	if _, err := res.AddRows(fresh, 0); err == nil {
		t.Error("the same rows were added twice")
	}
}

func TestTopMatchesSortingTheUnseenColumns(t *testing.T) {
	d := dataOf(dirty.Draw())
	res := fit(t, d, Options{})
	unseen := slices.Clone(d.Cols)
	for k, i := range d.Row {
		if i == 7 {
			unseen = slices.DeleteFunc(unseen, func(name string) bool { return name == d.Cols[d.Col[k]] })
		}
	}
	slices.SortFunc(unseen, func(a, b string) int { return int(math.Copysign(1, res.Value("7", b)-res.Value("7", a))) })
	if !slices.Equal(res.Top("7", 5), unseen[:5]) || !slices.Equal(res.Top("7", 1000), unseen) {
		t.Errorf("got %v, want %v", res.Top("7", 5), unseen[:5])
	}
}

func saved(t testing.TB, o Options) (*Model, []byte) {
	res, err := Fit(t.Context(), dataOf(planted.Spec{Rows: 9, Cols: 9, Rank: 1, PSD: true, Observed: 0.8, Noise: 0.1}.Draw()), o)
	var file bytes.Buffer
	if err != nil || res.Save(&file) != nil {
		t.Fatal(err)
	}
	return res.Model, file.Bytes()
}

func TestSavedModelPredictsTheSameAndDamageIsRefused(t *testing.T) {
	for _, o := range []Options{{}, {PSD: true}, {Range: &[2]float64{0, math.Inf(1)}}} {
		m, file := saved(t, o)
		back, err := Load(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range []string{"0", "8", "nobody"} {
			if m.Predict(row, "2") != back.Predict(row, "2") || !slices.Equal(m.Top(row, 3), back.Top(row, 3)) {
				t.Errorf("%+v: row %s differs", o, row)
			}
		}
		for at := range file {
			flipped := slices.Clone(file)
			flipped[at] ^= 1 << (at % 8)
			for _, bad := range [][]byte{flipped, file[:at]} {
				if _, err := Load(bytes.NewReader(bad)); err == nil {
					t.Fatalf("damage at byte %d went unnoticed", at)
				}
			}
		}
	}
}

// The files in testdata were written by released versions, and must never be rewritten.
func TestModelsOfEveryVersionKeepOpening(t *testing.T) {
	for name, want := range map[string]string{"v1.model": "-0.470696413 ± 0.098964586 [5 2]", "v1-plain-psd.model": "-0.798951122 ± 0.090556103 [6 9]"} {
		file, err := os.ReadFile("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		m, err := Load(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		p := m.Predict("2", "3")
		if got := fmt.Sprintf("%.9f ± %.9f %v", p.Value, p.Stderr, m.Top("2", 2)); got != want {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	_, file := saved(f, Options{})
	f.Add(file[:len(file)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sealed := binary.LittleEndian.AppendUint32(slices.Clip(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
		if m, err := Load(bytes.NewReader(sealed)); err == nil && len(m.Top(m.Info().Rows[0], 2)) > 2 {
			t.Fatal("Top returned too many")
		}
	})
}

func TestSmallExactTablesAreFilledExactly(t *testing.T) {
	for _, c := range [][3]int{{3, 3, 1}, {6, 4, 1}, {10, 3, 1}, {5, 5, 2}, {10, 6, 2}} {
		for seed := range uint64(10) {
			in := planted.Spec{Rows: c[0], Cols: c[1], Rank: c[2], Observed: 1}.Draw()
			rng := rand.New(rand.NewPCG(seed, 0))
			for _, f := range [][]float64{in.U.Data, in.V.Data} {
				for at := range f {
					f[at] = 1 + 8*rng.Float64()
				}
			}
			d := dataOf(in)
			blank := rng.IntN(len(in.Values))
			for k := range d.Values {
				d.Values[k] = in.At(int(d.Row[k]), int(d.Col[k]))
			}
			d.Row = slices.Delete(d.Row, blank, blank+1)
			d.Col = slices.Delete(d.Col, blank, blank+1)
			d.Values = slices.Delete(d.Values, blank, blank+1)
			if _, relative := in.Error(valueAt(fit(t, d, Options{}).Model)); relative > 1e-5 {
				t.Errorf("%v, seed %d: relative error %.2g", c, seed, relative)
			}
		}
	}
}

func TestSignalInMostlyZeroDataIsNotTakenForErrors(t *testing.T) {
	in := planted.Spec{Rows: 100, Cols: 50, Rank: 2, Observed: 0.8, Seed: 6}.Draw()
	clipped := func(i, j int) float64 { return max(0, in.At(i, j)-0.5) }
	d := dataOf(in)
	for k := range d.Values {
		d.Values[k] = clipped(int(d.Row[k]), int(d.Col[k]))
	}
	d.Values[9] = 1e30
	res, err := Fit(t.Context(), d, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var missed, whole float64
	for at := range in.Rows * in.Cols {
		i, j := at/in.Cols, at%in.Cols
		missed = missed + math.Pow(valueAt(res.Model)(i, j)-clipped(i, j), 2)
		whole = whole + math.Pow(clipped(i, j), 2)
	}
	if missed > 0.05*whole || res.Outliers[0].Entry != 9 {
		t.Errorf("%.0f%% of the signal is missed, with %d outliers", 100*missed/whole, len(res.Outliers))
	}
}
