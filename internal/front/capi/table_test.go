package capi

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/front/named"
)

const (
	herdRows = 80
	herdCols = 4
)

func words(list ...string) named.Array {
	return named.ArrayOf([]byte(strings.Join(list, "\x00") + "\x00"))
}

// herd returns the inputs for a table in which odd rows are cows of about 60, even rows are calves
// of about 20, and the last two columns are twice and three times that. Row 1 lacks its word, row 2
// has a code for its last cell, and the last cell of row 4 is only known to be below 100.
func herd() map[string]named.Array {
	rng := rand.New(rand.NewPCG(1, 2))
	var data []float64
	for i := range herdRows {
		size := 20 + 40*float64(i%2) + rng.NormFloat64()
		data = append(data, float64(i%2), size, 2*size+rng.NormFloat64(), 3*size+rng.NormFloat64())
	}
	censored := make([]int32, len(data))
	data[1*herdCols] = math.NaN()
	data[2*herdCols+3] = -999
	data[4*herdCols+3] = 100
	censored[4*herdCols+3] = -1
	return map[string]named.Array{
		"data":         named.ArrayOf(data, herdRows, herdCols),
		"censored":     named.ArrayOf(censored, herdRows, herdCols),
		"col_names":    words("animal", "a", "b", "c"),
		"col_kinds":    words("", "number", "", ""),
		"level_counts": named.ArrayOf([]int32{2, -1, -1, -1}),
		"levels":       words("calf", "cow"),
	}
}

func jobWith(from *Job, inputs map[string]named.Array) *Job {
	j := New(from)
	maps.Copy(j.inputs, inputs)
	return j
}

func mustRun(t *testing.T, j *Job, task, options string) *Job {
	t.Helper()
	if code := j.Run(task, options); code != OK {
		t.Fatal(task, code, j.Message())
	}
	return j
}

func outputOf[T named.Element](t *testing.T, j *Job, name string, shape ...int) []T {
	t.Helper()
	a, err := j.Output(name)
	if err != nil || shape != nil && !slices.Equal(a.Shape, shape) {
		t.Fatalf("%s has the shape %v, want %v: %v", name, a.Shape, shape, err)
	}
	return named.Elements[T](a)
}

func TestATableOfWordsAndNumbersIsFilled(t *testing.T) {
	const word, coded, censored = 1 * herdCols, 2*herdCols + 3, 4*herdCols + 3
	for _, task := range []string{"complete", "fold_in"} {
		fit := mustRun(t, jobWith(nil, herd()), "complete", `{"missing": [-999]}`)
		j := mustRun(t, jobWith(fit, herd()), task, `{"missing": [-999], "stderr": true, "draws": 2}`)
		filled := outputOf[float64](t, j, "filled", herdRows, herdCols)
		if filled[word] != 1 || math.Abs(filled[coded]-60) > 12 || math.Abs(filled[censored]-60) > 12 {
			t.Errorf("%s filled in %v, %v and %v, want 1 and twice about 60", task, filled[word], filled[coded], filled[censored])
		}
		if levels := string(outputOf[byte](t, j, "levels")); levels != "calf\x00cow\x00" {
			t.Errorf("%s has the levels %q", task, levels)
		}
		stderr := outputOf[float64](t, j, "stderr", herdRows, herdCols)
		if stderr[1] != 0 || !(stderr[coded] > 0) {
			t.Errorf("%s has the standard errors %v for a given cell and %v for a blank", task, stderr[1], stderr[coded])
		}
		draws := outputOf[float64](t, j, "draws", 2, herdRows, herdCols)
		second := draws[herdRows*herdCols:]
		if second[1] != filled[1] || second[coded] == draws[coded] {
			t.Errorf("the draws of %s must keep what was given, and differ in a blank", task)
		}
	}
}

func TestAWordIsPredictedAsALabel(t *testing.T) {
	fit := mustRun(t, jobWith(nil, herd()), "complete", `{"missing": [-999]}`)
	asked := map[string]named.Array{"row": named.ArrayOf([]int32{1, 1}), "col": named.ArrayOf([]int32{0, 1})}
	j := mustRun(t, jobWith(fit, asked), "predict", "")
	value := outputOf[float64](t, j, "value", 2)
	if label := string(outputOf[byte](t, j, "label")); label != "cow\x00\x00" || !math.IsNaN(value[0]) || math.Abs(value[1]-60) > 5 {
		t.Errorf("predicted %q and %v", label, value)
	}
}

func TestFactorsMultiplyOutToTheFill(t *testing.T) {
	j := mustRun(t, gapped(), "complete", `{"factors": true}`)
	rows := outputOf[float64](t, j, "row_factors")
	cols := outputOf[float64](t, j, "col_factors")
	width := len(rows) / 8
	u, v := rows[7*width:], cols[7*width:]
	product := u[width-1] + v[width-1]
	for k := range width - 1 {
		product += u[k] * v[k]
	}
	if math.Abs(product-6.4) > 1e-2 {
		t.Errorf("the factors give %v, want 6.4", product)
	}
}

func TestUnsoundTablesAreRefused(t *testing.T) {
	for _, c := range []struct {
		name    string
		input   named.Array
		message string
	}{
		{"col_kinds", words("", "numbr", "", ""), "did you mean number?"},
		{"level_counts", named.ArrayOf([]int32{3, -1, -1, -1}), "levels must have 3 strings"},
		{"level_counts", named.ArrayOf([]int32{1, 1, -1, -1}), "not the index of one of its 1 levels"},
		{"level_counts", named.ArrayOf([]int32{2}), "must have 4 elements"},
		{"censored", named.ArrayOf([]int32{0}, 1, 1), "must have the shape of data"},
		{"censored", named.ArrayOf(slices.Repeat([]int32{2}, herdRows*herdCols), herdRows, herdCols), "must be -1, 0 or 1"},
	} {
		inputs := herd()
		inputs[c.name] = c.input
		j := jobWith(nil, inputs)
		if code := j.Run("complete", ""); code != BadInput || !strings.Contains(j.Message(), c.message) {
			t.Errorf("a bad %s gives %d and %q, want %q", c.name, code, j.Message(), c.message)
		}
	}
	j := jobWith(nil, herd())
	if j.Run("complete", `{"types": {"animl": "text"}}`) != BadUsage || !strings.Contains(j.Message(), "did you mean animal?") {
		t.Errorf("a mistyped column gives %q", j.Message())
	}
}
