package capi

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/front/named"
)

func wave(hour int) float64 { return 20 + 5*math.Sin(float64(hour)/6) }

// hourly returns the inputs for a wave that is read at the given hours, with a blank at one of them.
func hourly(hours []int, blank int) map[string]named.Array {
	rng := rand.New(rand.NewPCG(1, 2))
	var data, times []float64
	for _, hour := range hours {
		x := wave(hour) + 0.05*rng.NormFloat64()
		if hour == blank {
			x = math.NaN()
		}
		data = append(data, x)
		times = append(times, 3600*float64(hour))
	}
	return map[string]named.Array{"data": named.ArrayOf(data, len(hours), 1), "times": named.ArrayOf(times)}
}

func TestTimesPutShuffledRowsInOrder(t *testing.T) {
	const blank, spike = 47, 120
	hours := rand.New(rand.NewPCG(3, 4)).Perm(200)
	inputs := hourly(hours, blank)
	named.Elements[float64](inputs["data"])[slices.Index(hours, spike)] += 4
	fit := mustRun(t, jobWith(nil, inputs), "complete", `{"dated": true}`)
	if x := outputOf[float64](t, fit, "filled")[slices.Index(hours, blank)]; math.Abs(x-wave(blank)) > 0.3 {
		t.Errorf("the fill is %v, want %v", x, wave(blank))
	}
	first, kinds := outputOf[int32](t, fit, "faults.first"), string(outputOf[byte](t, fit, "faults.kind"))
	if len(first) == 0 || hours[first[0]] != spike || !strings.HasPrefix(kinds, "spike\x00") {
		t.Errorf("the faults are %q, at the rows %v", kinds, first)
	}
	next := mustRun(t, jobWith(fit, hourly([]int{201, 200}, 200)), "fold_in", `{"dated": true}`)
	if x := outputOf[float64](t, next, "filled")[1]; math.Abs(x-wave(200)) > 0.3 {
		t.Errorf("the new row's fill is %v, want %v", x, wave(200))
	}
}

func TestATimeMustBeFinite(t *testing.T) {
	inputs := hourly([]int{0, 1, 2}, 1)
	named.Elements[float64](inputs["times"])[2] = math.NaN()
	j := jobWith(nil, inputs)
	if code := j.Run("complete", ""); code == OK || !strings.Contains(j.Message(), "times[2] is NaN") {
		t.Errorf("the code is %v, and the message %q", code, j.Message())
	}
}

func TestAUnitMustHaveAName(t *testing.T) {
	inputs := hourly([]int{0, 1, 2}, 1)
	inputs["units"] = named.ArrayOf([]byte("a\x00\x00b\x00"))
	j := jobWith(nil, inputs)
	if code := j.Run("complete", ""); code == OK || !strings.Contains(j.Message(), "units[1] is empty") {
		t.Errorf("the code is %v, and the message %q", code, j.Message())
	}
}
