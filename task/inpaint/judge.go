package inpaint

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
)

const (
	levels = 256 // bins of the impulses' values
	// tails is the degrees of freedom of the Student law of a trusted sample about its
	// expected value. Edges and glints make a Gaussian far too strict.
	tails = 4
	// minVariance is the variance under which no prediction is believed.
	minVariance = 0.5 / levels / levels
	// A pixel that removes under minGain of a plane's variance tells the patches nothing.
	// It is marked by giving its measurement the variance ignored.
	minGain = 0.05
	ignored = math.MaxFloat32
)

// impulses is the law of the known pixels, learnt by expectation and maximisation.
type impulses struct {
	share   [4]float64      // of the pixels, by their number of wrong channels
	density [levels]float64 // of a wrong sample's value
	scale   [3]float64      // corrects each plane's spread
}

func newImpulses(channels int) impulses {
	m := impulses{share: [4]float64{0.6, 0.25, 0.1, 0.05}, scale: [3]float64{1, 1, 1}}
	if channels == 1 {
		m.share = [4]float64{0.8, 0.2}
	}
	for b := range m.density {
		m.density[b] = 1
	}
	return m
}

func bin(v float64) int { return int(v*(levels-1) + 0.5) }

// A tally sums the evidence for the next law.
type tally struct {
	impulses
	clean, squares float64 // pixels with no wrong channel, and their squared residuals
	moved          float64 // the squared changes of the estimate
}

// A guess is what follows if a given set of a pixel's channels is wrong.
type guess struct {
	odds  float64
	shift [3]float64 // of each plane from its expected value
	gain  [3]float64 // the share of each plane's variance that the other channels remove
	far   float64    // their squared Mahalanobis distance
}

// strict is a leniency too small to matter.
const strict = 0.015

// leniency is a deviation added to every expected brightness, which fades with the
// passes. Among few known pixels a thin line looks like impulses until the groups
// have found it, and they cannot find it once its pixels are rejected.
func (r *repair) leniency(pass int) float64 {
	const (
		first  = 0.13
		fading = 0.82
	)
	return first * math.Pow(1-r.density, 4) * math.Pow(fading, float64(pass))
}

// judge weighs each known pixel against its expected value, sets what it tells the
// patches, and learns the impulses anew. It returns the estimate's squared move.
func (r *repair) judge(ctx context.Context, pass int) float64 {
	tallies := make([]tally, len(r.Missing)/pixelGrain+1)
	leniency := r.leniency(pass)
	par.Range(r.Threads, len(r.Missing), pixelGrain, func(_, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		for i := lo; i < hi; i++ {
			if !r.Missing[i] {
				r.judgePixel(i, leniency, &tallies[lo/pixelGrain])
			}
		}
	})
	var sum tally
	for _, t := range tallies {
		floats.Add(sum.share[:], t.share[:])
		floats.Add(sum.density[:], t.density[:])
		floats.Add(sum.scale[:], t.scale[:])
		sum.clean += t.clean
		sum.squares += t.squares
		sum.moved += t.moved
	}
	if ctx.Err() == nil {
		r.learn(&sum)
	}
	return sum.moved
}

func (r *repair) learn(t *tally) {
	m := &r.impulses
	wrong := floats.Sum(t.density[:])
	for n, count := range t.share[:r.Channels+1] {
		m.share[n] = (count + 0.1) / float64(r.known)
	}
	// Only the two ends get a density of their own. Elsewhere a free one would come
	// to explain the picture's commonest values.
	between := floats.Sum(t.density[1 : levels-1])
	for b := range m.density {
		m.density[b] = (between + 1) / (wrong + 1)
	}
	m.density[0] += levels * t.density[0] / (wrong + 1)
	m.density[levels-1] += levels * t.density[levels-1] / (wrong + 1)
	for k := range r.planes { // a scale under 1 would feed on the pixels that it rejects
		m.scale[k] = max(1, m.scale[k]*(t.scale[k]+1)/(t.clean+1))
	}
	r.noise = math.Sqrt(t.squares / max(t.clean, 1) / float64(r.Channels))
}

func (r *repair) judgePixel(i int, leniency float64, t *tally) {
	var expected, spread [3]float64
	for k := range r.planes {
		expected[k] = float64(r.planes[k].expected[i])
		spread[k] = r.impulses.scale[k]*float64(r.planes[k].spread[i]) + minVariance
	}
	spread[0] += leniency * leniency
	y := r.pixel(i)
	residual := r.channels(expected)
	for c := range y {
		residual[c] = y[c] - residual[c]
	}
	var all [8]guess
	guesses := all[:1<<r.Channels]
	total := 0.0
	for wrong := range guesses {
		r.weigh(&guesses[wrong], wrong, &y, &residual, &spread)
		total += guesses[wrong].odds
	}
	var shift, gain, chance [3]float64
	for wrong := range guesses {
		g := &guesses[wrong]
		g.odds /= total
		t.share[bits.OnesCount(uint(wrong))] += g.odds
		for k := range r.planes {
			shift[k] += g.odds * g.shift[k]
			gain[k] += g.odds * g.gain[k]
			chance[k] += g.odds * float64(wrong>>k&1)
		}
	}
	clean := &guesses[0]
	t.clean += clean.odds
	r.bad[i] = 0
	for c := range r.Channels {
		t.density[bin(y[c])] += chance[c]
		if chance[c] > 0.5 {
			r.bad[i] |= 1 << c
		}
		t.squares += clean.odds * residual[c] * residual[c]
		r.residuals[i*r.Channels+c] = r.span * residual[c]
	}
	for k := range r.planes {
		p := &r.planes[k]
		estimate := float32(expected[k] + shift[k])
		weight := clean.odds * float64(tails+r.Channels) / (tails + clean.far)
		t.scale[k] += weight * (clean.shift[k]*clean.shift[k] + minVariance) / spread[k]
		t.moved += float64((estimate - p.estimate[i]) * (estimate - p.estimate[i]))
		// The pixel stands in as the measurement that would cause this shift and gain.
		// Its variance grows with the size of the step, since that step may be wrong.
		p.estimate[i] = estimate
		p.variance[i] = ignored
		if gain[k] > minGain {
			step := shift[k] / gain[k]
			p.value[i] = float32(expected[k] + step)
			p.variance[i] = float32((spread[k] + step*step) * max(0, 1/gain[k]-1))
		}
	}
}

// studentPeak is the density at zero of Student's law with 4 degrees of freedom, in 0 to 3 dimensions.
var studentPeak = [4]float64{1, 3.0 / 8, 1 / (2 * math.Pi), 15 / (64 * math.Pi)}

// weigh fills in g for the set of wrong channels. It conditions the planes'
// Gaussian on the other channels, one at a time.
func (r *repair) weigh(g *guess, wrong int, y, residual, spread *[3]float64) {
	count := bits.OnesCount(uint(wrong))
	g.odds = r.impulses.share[count]
	if count > 0 && count < r.Channels {
		g.odds /= 3 // sets of this size
	}
	cov := [3][3]float64{{spread[0]}, {1: spread[1]}, {2: spread[2]}}
	volume := 1.0
	for c := range r.Channels {
		if wrong>>c&1 == 1 {
			g.odds *= r.impulses.density[bin(y[c])]
			continue
		}
		h := [3]float64{r.basis[0][c], r.basis[1][c], r.basis[2][c]}
		with := [3]float64{dot(cov[0], h), dot(cov[1], h), dot(cov[2], h)}
		variance := dot(with, h)
		surprise := residual[c] - dot(g.shift, h)
		g.far += surprise * surprise / variance
		volume *= variance
		for k := range r.Channels {
			part := with[k] / variance
			g.shift[k] += part * surprise
			g.gain[k] += part * with[k] / spread[k]
			cov[k] = [3]float64{cov[k][0] - part*with[0], cov[k][1] - part*with[1], cov[k][2] - part*with[2]}
		}
	}
	// Student's density with 4 degrees of freedom, in as many dimensions as are right.
	right := r.Channels - count
	base := 1 + g.far/tails
	for range tails + right {
		volume *= base
	}
	g.odds *= studentPeak[right] / math.Sqrt(volume)
}
