package inpaint

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

func spoiled(width, height, channels int, d planted.Damage) (p Picture, truth []float32) {
	p = Picture{Width: width, Height: height, Channels: channels}
	truth = planted.Wall(width, height, channels, 1)
	p.Samples, p.Missing = d.Apply(truth, width, channels)
	return p, truth
}

func solve(t *testing.T, p Picture, o Options) *Result {
	t.Helper()
	res, err := Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func psnr(got, want []float32) float64 {
	sum := 0.0
	for k, v := range got {
		sum += math.Pow(float64(v-want[k]), 2)
	}
	return -10 * math.Log10(sum/float64(len(got)))
}

func TestPlantedDamageIsRepairedAndTheRestKept(t *testing.T) {
	for _, c := range []struct {
		channels int
		planted.Damage
		least float64
	}{
		{3, planted.Damage{Missing: 0.5, Outliers: 0.2, Kind: "added"}, 34},
		{3, planted.Damage{Outliers: 0.2, Kind: "random", WholePixels: true}, 38},
		{1, planted.Damage{Outliers: 0.4, Kind: "salt-pepper"}, 38},
		{1, planted.Damage{Missing: 0.8, Outliers: 0.2, Kind: "random"}, 24},
		{3, planted.Damage{Holes: 2, Scratches: 2}, 33},
		{1, planted.Damage{}, math.Inf(1)},
	} {
		p, truth := spoiled(96, 96, c.channels, c.Damage)
		res := solve(t, p, Options{})
		if got := psnr(res.Samples, truth); !(got >= c.least) || res.Status != method.Converged || c.Outliers == 0 && res.Outliers != nil {
			t.Errorf("%+v: %s at %.1f dB with %d outliers", c, res.Status, got, len(res.Outliers))
		}
		lo, hi, _ := p.check()
		for _, k := range res.Outliers {
			if expected := float64(p.Samples[k]) - res.Residuals[k]; expected < float64(lo)-1e-4 || expected > float64(hi)+1e-4 {
				t.Fatalf("%+v: sample %d is expected at %g, outside the picture's range", c, k, expected)
			}
		}
		for k, v := range p.Samples {
			if _, distrusted := slices.BinarySearch(res.Outliers, k); !distrusted && !p.Missing[k/p.Channels] && res.Samples[k] != v {
				t.Fatalf("%+v: trusted sample %d changed", c, k)
			}
		}
	}
}

func TestAWideHoleHasNoSeam(t *testing.T) {
	const side = 100
	p := Picture{side, side, 1, make([]float32, side*side), make([]bool, side*side)}
	for i := range p.Samples {
		p.Samples[i] = float32(i % side)
		p.Missing[i] = math.Hypot(float64(i%side-50), float64(i/side-50)) < 45
	}
	res := solve(t, p, Options{})
	for i := 1; i < len(p.Samples); i++ {
		if step := res.Samples[i] - res.Samples[i-1]; i%side > 0 && (step < -1 || step > 3) {
			t.Fatalf("a ramp of slope 1 steps by %v at pixel %d", step, i)
		}
	}
	if len(res.Warnings) != 1 {
		t.Errorf("warnings: %q", res.Warnings)
	}
}

func TestASingleSpeckIsFound(t *testing.T) {
	p, truth := spoiled(40, 40, 1, planted.Damage{})
	p.Samples[5*40+30] = 0
	res := solve(t, p, Options{Impulses: true})
	if !slices.Equal(res.Outliers, []int{5*40 + 30}) || psnr(res.Samples, truth) < 60 {
		t.Errorf("outliers %v at %.1f dB", res.Outliers, psnr(res.Samples, truth))
	}
}

func TestPredictionsEqualGaussianConditioningWithoutThePixel(t *testing.T) {
	p, _ := spoiled(30, 30, 1, planted.Damage{Missing: 0.3})
	r := newRepair(p, 0, 1, Options{})
	r.start(t.Context())
	r.trusting = false
	s := r.shapes[0]
	plane := &r.planes[0]
	at := 10*30 + 10
	r.measurePatches(t.Context(), s)
	clear(plane.expected)
	clear(plane.weight)
	g := newGroup(r, s)
	g.match(10, 10)
	g.predict(plane, at)

	size := len(s.offsets)
	n := float64(len(g.members))
	mean := make([]float64, size)
	cov := mat.NewDense(size, size, nil)
	value := func(corner int32, a int) float64 {
		return float64(plane.estimate[corner+s.offsets[a]] - plane.mean[corner])
	}
	for a := range size {
		for _, m := range g.members {
			mean[a] += value(m, a) / n
		}
	}
	cov.Apply(func(a, b int, sum float64) float64 {
		for _, m := range g.members {
			sum += (value(m, a) - mean[a]) * (value(m, b) - mean[b]) / n
		}
		return sum
	}, cov)
	variance := minVariance
	for _, a := range g.seen {
		variance += cov.At(int(a), int(a)) / float64(len(g.seen))
	}
	cov.Apply(func(a, b int, v float64) float64 { return v + variance*s.smooth[a*size+b] }, cov)
	for a, o := range s.offsets {
		others := slices.DeleteFunc(slices.Clone(g.seen), func(b int32) bool { return int(b) == a })
		k := mat.NewDense(len(others), len(others), nil)
		misfit := mat.NewVecDense(len(others), nil)
		for e, b := range others {
			for f, c := range others {
				k.Set(e, f, cov.At(int(b), int(c)))
			}
			k.Set(e, e, k.At(e, e)+grain*variance+minVariance/4)
			misfit.SetVec(e, value(int32(at), int(b))-mean[b])
		}
		misfit.SolveVec(k, misfit)
		want := float64(plane.mean[at]) + mean[a]
		for e, b := range others {
			want += cov.At(a, int(b)) * misfit.AtVec(e)
		}
		if got := float64(plane.expected[at+int(o)] / plane.weight[at+int(o)]); !(math.Abs(got-want) < 1e-5) {
			t.Errorf("pixel %d: %v, want %v", a, got, want)
		}
	}
}

func TestThreadsAndUnitsChangeNothing(t *testing.T) {
	p, _ := spoiled(150, 120, 1, planted.Damage{Missing: 0.6, Outliers: 0.1, Holes: 1})
	var o Options
	o.Threads, o.MaxIterations = 1, 2
	want := solve(t, p, o)
	o.Threads = 5
	if !reflect.DeepEqual(solve(t, p, o), want) {
		t.Error("five threads give another answer")
	}
	for k := range p.Samples {
		p.Samples[k] *= 0x1p100
	}
	for k, v := range solve(t, p, o).Samples {
		if v != want.Samples[k]*0x1p100 {
			t.Fatalf("sample %d does not scale", k)
		}
	}
}

func TestAnyShapeAndAnEarlyEndGiveFiniteAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for trial := range 150 {
		d := planted.Damage{Missing: rng.Float64(), Outliers: float64(rng.IntN(3)) / 2, Holes: trial % 2, Seed: uint64(trial)}
		p, _ := spoiled(1+rng.IntN(1+trial%30), 1+rng.IntN(12), 1+2*rng.IntN(2), d)
		p.Missing[0] = false
		if trial%7 == 0 {
			clear(p.Samples)
		}
		for _, ctx := range []context.Context{t.Context(), ended} {
			res, err := Solve(ctx, p, Options{Impulses: trial%3 == 0})
			if err != nil || ctx == ended && res.Status != method.Stopped {
				t.Fatalf("trial %d: %v, %v", trial, res, err)
			}
			if sum := psnr(res.Samples, p.Samples) + res.Noise + res.Objective; math.IsNaN(sum) {
				t.Fatalf("trial %d: NaN", trial)
			}
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for want, p := range map[string]Picture{
		"1 or 3 channels":    {1, 1, 2, []float32{0, 0}, nil},
		"needs 2 samples":    {2, 1, 1, []float32{0}, nil},
		"the mask has 2":     {1, 1, 1, []float32{0}, make([]bool, 2)},
		"x 1, y 0 holds NaN": {2, 1, 1, []float32{0, float32(math.NaN())}, nil},
		"every pixel":        {1, 1, 1, []float32{0}, []bool{true}},
		"use the method als": {1, 1, 1, []float32{0}, nil},
	} {
		if _, err := Solve(t.Context(), p, Options{Loss: loss.L1{}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
