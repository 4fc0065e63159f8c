package capi

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// gapped returns a job whose data is the table (i+1)(j+1), without its last cell.
func gapped() *Job {
	const n = 8
	table := make([]float64, n*n)
	for k := range table {
		table[k] = float64((k/n+1)*(k%n+1)) / 10
	}
	table[n*n-1] = math.NaN()
	j := New(nil)
	j.Set("data", named.ArrayOf(table, n, n))
	return j
}

func TestAJobFillsATableAndRunsOnce(t *testing.T) {
	j := gapped()
	if code := j.Run("complete", `{"offsets": false, "rank": null}`); code != OK {
		t.Fatal(code, j.Message())
	}
	filled, _ := j.Output("filled")
	if got := named.Elements[float64](filled)[63]; math.Abs(got-6.4) > 1e-3 || !json.Valid([]byte(j.Summary())) {
		t.Errorf("filled in %v, want 6.4; the summary is %s", got, j.Summary())
	}
	if code := j.Run("complete", ""); code != BadUsage {
		t.Errorf("a second run gives %d", code)
	}
}

// faulty is a job whose workers panic.
type faulty struct{ *job.Run }

func (faulty) Options() []option.Option   { return nil }
func (faulty) ReadArrays(*named.Inputs)   {}
func (faulty) WriteArrays(*named.Outputs) {}

func (faulty) Solve(context.Context) error {
	par.For(2, 100, func(_, _ int) { panic("planted") })
	return nil
}

func TestAWorkersPanicBecomesACode(t *testing.T) {
	tasks["faulty"] = job.Description{New: func(run *job.Run) job.Job { return faulty{run} }}
	defer delete(tasks, "faulty")
	if j := New(nil); j.Run("faulty", "") != Internal || !strings.Contains(j.Message(), "planted") {
		t.Errorf("the message is %q", j.Message())
	}
	if j := gapped(); j.Run("complete", "") != OK {
		t.Errorf("the next job fails: %s", j.Message())
	}
}

func TestACancelledJobIsStopped(t *testing.T) {
	fit := gapped()
	fit.Cancel()
	if code := fit.Run("complete", ""); code != Stopped || !strings.Contains(fit.Summary(), `"stopped"`) {
		t.Fatal(code, fit.Message(), fit.Summary())
	}
	ask := New(fit)
	ask.Set("row", named.ArrayOf([]int32{0}))
	ask.Set("col", named.ArrayOf([]int32{0}))
	ask.Cancel()
	if code := ask.Run("predict", ""); code != Stopped || ask.Summary() != "" {
		t.Error(code, ask.Summary())
	}
}

func TestEveryTaskRefusesFaultyCalls(t *testing.T) {
	names := []string{"data", "data.row", "graph", "picture", "mask", "measurements", "values", "labels", "links", "places", "weights", "terms", "model"}
	arrays := []named.Array{named.ArrayOf([]float64{}, 0, 3, 2), named.ArrayOf([]int32{-5, 7}), named.ArrayOf([]byte{1}), named.ArrayOf([]float64{1}, 1, 1, 1), {Type: named.Float64, Bytes: named.ArrayOf([]float64{1}).Bytes}}
	for task := range tasks {
		for _, options := range []string{"", "[1]", `{"rank": "x"}`, `{"typo": 1}`} {
			if j := New(nil); j.Run(task, options) != BadUsage || j.Message() == "" {
				t.Errorf("%s with no input and the options %q: %q", task, options, j.Message())
			}
		}
		for _, a := range arrays {
			j := New(nil)
			for _, name := range names {
				j.Set(name, a)
			}
			if code := j.Run(task, ""); !slices.Contains([]Code{BadInput, BadUsage}, code) {
				t.Errorf("%s on arrays of shape %v gives %d: %s", task, a.Shape, code, j.Message())
			}
		}
	}
}
