package separate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	sampled   = 1500 // pixels; the error that they leave in U is far below the noise
	maxRank   = 12   // a matt surface under any distant light needs 9
	maxSweeps = 30   // at one rank
	// broad is the least fall in the pixels' mean log noise that earns a component. Light moves
	// many pixels in most frames; a passing object leaves a pixel's median residual as it was.
	broad = 0.02
)

// A light is the frames' factor U, learnt from a sample of the pixels. Values are in units of unit.
type light struct {
	ctx              context.Context
	o                Options
	rng              *rand.Rand
	frames, pixels   int
	byFrame, byPixel []float64 // the sample, both ways round
	probes           []int     // random cells of byPixel whose pixel ever changes
	unit, floor      float64   // floor is the least noise that is believed
	sweeps           int
	stopped          bool
	model
}

// A model is U Vᵀ on the sample. U's columns are orthonormal, and V's orthogonal.
type model struct {
	u, v  []float64
	rank  int
	noise float64   // of a typical pixel
	own   []float64 // of each, and no less than noise
}

// learn adds one component after another, and keeps the rank that explains most for its size.
func learn(ctx context.Context, x problem.Factor, o Options) *light {
	const patience = 2 // some components pay only as a pair
	l := sample(ctx, x, o)
	l.converge()
	price := broad + 1/float64(l.frames) + 1/float64(l.pixels) // any component fits some noise
	best := l.model
	least := l.roughness()
	for !l.stopped && l.rank < cmp.Or(o.Rank, min(maxRank, l.frames/3, l.pixels/3, best.rank+patience)) {
		l.grow()
		l.converge()
		if rough := l.roughness(); o.Rank > 0 || rough+price*float64(l.rank-best.rank) < least {
			best, least = l.model, rough
		}
	}
	l.model = best
	return l
}

// sample draws the pixels, and starts each at its median.
func sample(ctx context.Context, x problem.Factor, o Options) *light {
	l := &light{
		ctx:    ctx,
		o:      o,
		rng:    rand.New(rand.NewPCG(o.Seed, 0)),
		frames: x.Rows,
		pixels: min(x.Rank, max(sampled, o.Rank)),
		unit:   stats.BroadSpread(x.Data, 0),
	}
	chosen := slices.Sorted(slices.Values(l.rng.Perm(x.Rank)[:l.pixels]))
	for i := range l.frames {
		for _, j := range chosen {
			l.byFrame = append(l.byFrame, x.Row(i)[j]/l.unit)
		}
	}
	l.byPixel = linalg.Transpose(l.byFrame, l.frames, l.pixels)
	root := math.Sqrt(float64(l.frames))
	l.rank = 1
	l.u = slices.Repeat([]float64{1 / root}, l.frames)
	var changing []int
	for j := range l.pixels {
		line := l.byPixel[j*l.frames:][:l.frames]
		l.v = append(l.v, root*stats.Median(line))
		if floats.Min(line) < floats.Max(line) {
			changing = append(changing, j)
		}
	}
	const probes = 8000
	for len(changing) > 0 && len(l.probes) < probes {
		l.probes = append(l.probes, changing[l.rng.IntN(len(changing))]*l.frames+l.rng.IntN(l.frames))
	}
	// Rounded values can repeat exactly, and still be off by half a step.
	const (
		exact    = 1e-6
		coarsest = 1.0 / 255
	)
	levels := slices.Compact(slices.Sorted(slices.Values(stats.Sample(l.byFrame))))
	step := coarsest * (levels[len(levels)-1] - levels[0])
	for k := 1; k < len(levels); k++ {
		step = min(step, levels[k]-levels[k-1])
	}
	l.floor = max(exact, step/2)
	l.measureNoise()
	return l
}

// eachPixel calls do with the residuals of each pixel of the sample.
func (l *light) eachPixel(do func(j int, r []float64)) {
	across := linalg.Transpose(l.u, l.frames, l.rank)
	par.Range(l.o.Threads, l.pixels, run, func(_, lo, hi int) {
		r := make([]float64, l.frames)
		for j := lo; j < hi; j++ {
			copy(r, l.byPixel[j*l.frames:])
			for k, c := range l.v[j*l.rank:][:l.rank] {
				linalg.Axpy(r, -c, across[k*l.frames:][:l.frames])
			}
			do(j, r)
		}
	})
}

func (l *light) measureNoise() {
	r := make([]float64, len(l.probes))
	for e, at := range l.probes {
		r[e] = l.byPixel[at] - floats.Dot(l.u[at%l.frames*l.rank:][:l.rank], l.v[at/l.frames*l.rank:][:l.rank])
	}
	l.noise = max(l.floor, deviation(r, l.rank*len(r)/l.frames))
	l.own = make([]float64, l.pixels)
	l.eachPixel(func(j int, r []float64) { l.own[j] = ownNoise(r, l.rank, l.noise) })
}

// roughness returns the mean logarithm of the pixels' noise.
func (l *light) roughness() float64 {
	logs := make([]float64, l.pixels)
	l.eachPixel(func(j int, r []float64) { logs[j] = math.Log(max(l.floor, deviation(r, l.rank))) })
	return floats.Sum(logs) / float64(l.pixels)
}

// deviation estimates the noise in residuals of which many may be gross, and of which a
// fit could make exact ones zero. It overwrites r.
func deviation(r []float64, exact int) float64 {
	const (
		medianSize = 0.6745
		trim       = 3
		rounds     = 3
	)
	for i, x := range r {
		r[i] = math.Abs(x)
	}
	sigma := 0.0
	for range rounds {
		n := len(r)
		sigma = stats.Quantile(r, 0.5+min(0.25, float64(exact)/float64(2*n+1))) / medianSize
		r = slices.DeleteFunc(r, func(x float64) bool { return x > trim*sigma })
		if 50*len(r) >= 49*n {
			break
		}
	}
	return sigma
}

// pixelDesign regresses on U, with a weak prior from the sample's coefficients. That keeps a
// pixel plausible where it is hidden for as long as some light is on.
func (l *light) pixelDesign() *design { return newDesign(l.u, l.rank, precision(l.v, l.rank)) }

func precision(f []float64, rank int) []float64 {
	const (
		weak  = 0.1
		least = 1e-20
	)
	prior := make([]float64, rank)
	for k := range prior {
		prior[k] = weak / max(least, math.Pow(stats.RMS(linalg.Columns(f, rank, k, k+1)), 2))
	}
	return prior
}

// grow adds the leading singular pair of the clipped residuals.
func (l *light) grow() {
	const (
		clip   = 2
		rounds = 8
	)
	r := make([]float64, len(l.byPixel))
	l.eachPixel(func(j int, line []float64) {
		for i, x := range line {
			r[j*l.frames+i] = max(-clip*l.own[j], min(x, clip*l.own[j]))
		}
	})
	u := linalg.Gaussian[float64](l.rng, l.frames)
	var v []float64
	for n := 0; ; n++ {
		floats.Scale(1/cmp.Or(linalg.Norm(u), 1), u)
		v = v[:0]
		for line := range slices.Chunk(r, l.frames) {
			v = append(v, linalg.Dot(line, u))
		}
		if n == rounds {
			break
		}
		u = linalg.Mul(1, v, r, 1, l.pixels, l.frames)
	}
	l.u = linalg.Beside(nil, l.u, u, l.frames)
	l.v = linalg.Beside(nil, l.v, v, l.pixels)
	l.rank++
}

// converge alternates between the frames and the pixels until the noise stops falling.
func (l *light) converge() {
	const (
		minSweeps   = 4
		settled     = 0.005
		searchEvery = 4
	)
	for sweep := 1; sweep <= maxSweeps; sweep++ {
		l.stopped = l.ctx.Err() != nil || l.sweeps == cmp.Or(l.o.MaxIterations, -1)
		if l.stopped {
			return
		}
		l.sweeps++
		before := slices.Clone(l.own)
		l.sweep(nil, sweep%searchEvery == 1, sweep%searchEvery == 3)
		l.measureNoise()
		fall := 0.0
		for j, own := range l.own {
			fall += math.Log(before[j]/own) / float64(l.pixels)
		}
		l.o.Report(method.Progress{Iteration: l.sweeps, Rank: l.rank, Noise: l.noise * l.unit, Remaining: fall / settled})
		if sweep >= minSweeps && fall < settled {
			return
		}
	}
}

// sweep refits the frames and then the pixels, each by one step or by a search.
func (l *light) sweep(price loss.Loss, searchFrames, searchPixels bool) {
	// To the frames, a noisy pixel is scaled down to the common noise.
	v := slices.Clone(l.v)
	seed := l.rng.Uint64()
	shrink := floats.DivTo(make([]float64, l.pixels), slices.Repeat([]float64{l.noise}, l.pixels), l.own)
	for j, by := range shrink {
		floats.Scale(by, v[j*l.rank:][:l.rank])
	}
	d := newDesign(v, l.rank, precision(l.u, l.rank))
	par.Range(l.o.Threads, l.frames, run, func(_, lo, hi int) {
		g := d.regression(price)
		rng := rand.New(rand.NewPCG(seed, uint64(lo)))
		y := make([]float64, l.pixels)
		for i := lo; i < hi && l.ctx.Err() == nil; i++ {
			g.y = floats.MulTo(y, shrink, l.byFrame[i*l.pixels:][:l.pixels])
			g.noise = l.noise
			if searchFrames {
				g.search(l.u[i*l.rank:][:l.rank], rng)
			} else {
				g.step(l.u[i*l.rank:][:l.rank])
			}
		}
	})
	d = l.pixelDesign()
	par.Range(l.o.Threads, l.pixels, run, func(_, lo, hi int) {
		g := d.regression(price)
		rng := rand.New(rand.NewPCG(seed+1, uint64(lo)))
		for j := lo; j < hi && l.ctx.Err() == nil; j++ {
			g.y = l.byPixel[j*l.frames:][:l.frames]
			g.noise = l.own[j]
			if searchPixels {
				g.pixel(l.v[j*l.rank:][:l.rank], l.noise, rng)
			} else {
				g.step(l.v[j*l.rank:][:l.rank])
			}
		}
	})
	l.balance()
}

// balance turns the factors into singular vectors, and leaves their product as it is.
func (l *light) balance() {
	const tiny = 1e-14
	r := l.rank
	root, inverse := linalg.Roots(linalg.Cross(1, l.u, l.u, r, r, nil), r, tiny)
	u := linalg.Mul(1, l.u, inverse, l.frames, r, r)
	v := linalg.Mul(1, l.v, root, l.pixels, r, r)
	_, turn := linalg.Eigen(linalg.Cross(1, v, v, r, r, nil), r)
	l.u = linalg.Mul(1, u, turn, l.frames, r, r)
	l.v = linalg.Mul(1, v, turn, l.pixels, r, r)
}
