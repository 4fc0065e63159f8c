package problem_test

import (
	"math"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/problem"
)

func TestAnUnsoundTimelineIsRefusedWithItsCause(t *testing.T) {
	times := []float64{1, 2}
	for cause, line := range map[string]problem.Timeline{
		"but 1 times":      {Times: times[:1]},
		"finite time":      {Times: []float64{1, math.NaN()}},
		"dates in seconds": {Times: []float64{1, 1.7e12}, Dated: true},
		"but no dates":     {Times: times, Offsets: []int32{0, 0}},
		"but 1 offsets":    {Times: times, Dated: true, Offsets: []int32{0}},
		"more than a day":  {Times: times, Dated: true, Offsets: []int32{0, 90000}},
		"but 1 units":      {Units: []int32{0}, UnitNames: []string{"a"}},
		"not the index":    {Units: []int32{0, 1}, UnitNames: []string{"a"}},
		"two units":        {Units: []int32{0, 1}, UnitNames: []string{"a", "a"}},
	} {
		table := &problem.Table{Columns: []problem.Column{{Name: "x", Values: times}}, Timeline: &line}
		if err := table.Check(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v gives %v, want %q", line, err, cause)
		}
	}
}
