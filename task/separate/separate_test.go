package separate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

var small = planted.Scene{Width: 48, Height: 36, Frames: 120, Objects: 3, Noise: 0.01, Seed: 7}

func solve(t *testing.T, x problem.Factor, o Options) *Result {
	t.Helper()
	res, err := Solve(context.Background(), x, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestFindsMovingObjectsUnderChangingLight(t *testing.T) {
	f := planted.Scene{Width: 160, Height: 120, Frames: 300, Objects: 4, Noise: 0.01, Seed: 21}.Clip()
	res := solve(t, f.Frames, Options{Width: 160})
	if _, hidden := f.Miss(res.Background); f.F1(res.Outliers) < 0.95 || hidden > 0.005 || res.Rank != 3 || math.Abs(res.Noise-0.01) > 0.001 {
		t.Errorf("F1 %v, hidden error %v, rank %d, noise %v", f.F1(res.Outliers), hidden, res.Rank, res.Noise)
	}
	for at := 0; at < len(res.Residuals); at += 997 {
		if miss := f.Frames.Data[at] - res.Residuals[at] - res.Background(at/f.Frames.Rank, at%f.Frames.Rank); math.Abs(miss) > 1e-12 {
			t.Fatalf("cell %d: background and residual miss the frame by %v", at, miss)
		}
	}
}

func TestRemovesCastShadowsWhereLeastSquaresCannot(t *testing.T) {
	f := planted.Scene{Width: 80, Height: 60, Frames: 64, Objects: 4, Noise: 0.01, Seed: 22}.Lit()
	_, before := f.Miss(func(i, j int) float64 { return f.Frames.Row(i)[j] })
	_, square := f.Miss(solve(t, f.Frames, Options{Width: 80, Loss: loss.Square{}}).Background)
	res := solve(t, f.Frames, Options{Width: 80})
	if _, after := f.Miss(res.Background); after > before/4 || after > square/2 || f.F1(res.Outliers) < 0.9 || res.Rank != 3 {
		t.Errorf("error in the shadows %v, from %v; least squares %v; F1 %v, rank %d", after, before, square, f.F1(res.Outliers), res.Rank)
	}
}

func TestAFlatColourSceneWithoutNoiseIsExact(t *testing.T) {
	const side, frames = 20, 12
	x := problem.NewFactor(frames, side*side*3)
	var want []int
	for at := range x.Data {
		i, row, col := at/x.Rank, at%x.Rank/3/side, at/3%side
		if row >= 5 && row < 9 && col >= i && col < i+4 {
			x.Data[at], want = float64(at%3)/2, append(want, at) // the first channel stays black
		}
	}
	if res := solve(t, x, Options{Width: side, Channels: 3}); !slices.Equal(res.Outliers, want) || res.Warnings != nil {
		t.Errorf("%d cells are foreground, want %d; warnings %q", len(res.Outliers), len(want), res.Warnings)
	}
}

func TestRestlessPixelsAreNoForeground(t *testing.T) {
	scene := small
	rng := rand.New(rand.NewPCG(1, 1))
	scene.Objects = 0
	x := scene.Clip().Frames
	for i := range x.Rows {
		linalg.Axpy(x.Row(i)[:300], 0.08, linalg.Gaussian[float64](rng, 300))
	}
	if res := solve(t, x, Options{Width: small.Width}); len(res.Outliers) > len(x.Data)/1000 {
		t.Errorf("%d of %d cells are foreground", len(res.Outliers), len(x.Data))
	}
}

func TestUnitsAndThreadsChangeNothing(t *testing.T) {
	x := small.Clip().Frames
	want := solve(t, x, Options{Width: small.Width, Options: lowrank.Options{Threads: 1}})
	if got := solve(t, x, Options{Width: small.Width, Options: lowrank.Options{Threads: 3}}); !slices.Equal(got.Residuals, want.Residuals) {
		t.Error("threads change the residuals")
	}
	for _, unit := range []float64{0x1p-330, 0x1p330} {
		scaled := problem.Factor{Rows: x.Rows, Rank: x.Rank, Data: floats.ScaleTo(make([]float64, len(x.Data)), unit, x.Data)}
		if got := solve(t, scaled, Options{Width: small.Width}); !slices.Equal(got.Outliers, want.Outliers) {
			t.Errorf("times %g: %d cells are foreground, want %d", unit, len(got.Outliers), len(want.Outliers))
		}
	}
}

func TestThePapersMethodAndOtherLossesBeatLeastSquares(t *testing.T) {
	f := planted.Scene{Width: 20, Height: 15, Frames: 80, Objects: 2, Noise: 0.01, Seed: 3}.Clip()
	square := f.F1(solve(t, f.Frames, Options{Width: 20, Loss: loss.Square{}}).Outliers)
	for _, o := range []Options{{Options: lowrank.Options{Method: "romu2"}}, {Loss: loss.Welsch{}}, {Loss: loss.L1{}}} {
		o.Width = 20
		if f1 := f.F1(solve(t, f.Frames, o).Outliers); f1 <= square {
			t.Errorf("%s, %v: F1 %v, and least squares %v", o.Method, o.Loss, f1, square)
		}
	}
}

func TestATableWithBlanksKeepsItsPlaces(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	clean := linalg.Mul(1, linalg.Gaussian[float64](rng, 60*2), linalg.Gaussian[float64](rng, 2*30), 60, 2, 30)
	floats.AddConst(50, clean)
	x := problem.Factor{Rows: 60, Rank: 30, Data: floats.AddScaledTo(make([]float64, len(clean)), clean, 0.01, linalg.Gaussian[float64](rng, len(clean)))}
	x.Data[3], x.Data[700] = math.NaN(), math.NaN()
	x.Data[100], x.Data[1234] = 0, 99
	res := solve(t, x, Options{})
	if !slices.Equal(res.Outliers, []int{100, 1234}) || math.Abs(res.Residuals[100]+clean[100]) > 0.1 || math.Abs(res.Background(0, 3)-clean[3]) > 0.1 {
		t.Errorf("outliers %v, residual %v, blank filled with %v for %v", res.Outliers, res.Residuals[100], res.Background(0, 3), clean[3])
	}
}

func TestCancellingKeepsABackground(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	f := small.Clip()
	res, err := Solve(ctx, f.Frames, Options{Width: small.Width})
	if all, _ := f.Miss(res.Background); err != nil || res.Status != "stopped" || !(all < 0.2) {
		t.Errorf("%v, %s, error %v", err, res.Status, all)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	gap := problem.NewFactor(3, 4)
	gap.Data[5] = math.NaN()
	for want, c := range map[string]struct {
		x problem.Factor
		o Options
	}{
		"at least 3 frames":      {problem.NewFactor(2, 4), Options{}},
		"picture of width 3":     {problem.NewFactor(3, 4), Options{Width: 3}},
		"from 1 to 3":            {problem.NewFactor(3, 4), Options{Rank: 4}},
		"row 2, column 2 is NaN": {gap, Options{Width: 2}},
	} {
		if _, err := Solve(context.Background(), c.x, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
