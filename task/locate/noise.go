package locate

import "math"

// noise says how a measured distance strays from the true length. A sound one is
// Gaussian. A gross error follows a Cauchy law about as wide as the distances.
type noise struct {
	sigma    float64 // standard deviation of a sound measurement of the median distance
	relative float64 // the share of that variance which grows as the length squared
	share    float64 // of gross errors
}

const (
	minNoise   = 1e-8 // what exact data is taken to have
	firstShare = 0.1
)

func (e noise) shape(length float64) float64 { return 1 + e.relative*(length*length-1) }

func (e noise) variance(length float64) float64 { return e.sigma * e.sigma * e.shape(length) }

// densities returns the joint density of measuring d and of its being sound, or gross.
func (e noise) densities(d, length float64) (sound, gross float64) {
	const (
		minWidth = 0.5 // the gross errors are at least this many median distances wide,
		widths   = 6   // and at least this many standard deviations
	)
	r := d - length
	v := e.variance(length)
	width := math.Sqrt(max(minWidth*minWidth, widths*widths*v))
	if z := r * r / (2 * v); z < 200 { // beyond it nothing is left, and subnormal numbers are slow
		sound = (1 - e.share) * math.Exp(-z) / math.Sqrt(2*math.Pi*v)
	}
	return sound, e.share * width / (math.Pi * (width*width + r*r))
}

// cost returns the negative log-likelihood of measuring d.
func (e noise) cost(d, length float64) float64 {
	sound, gross := e.densities(d, length)
	return -math.Log(sound + gross)
}

func (f *fit) totalCost() float64 {
	return f.sumEdges(func(k int) float64 { return f.cost(f.d[k], f.length[k]) })
}

// evidence is the log-likelihood less the cost of stating each coordinate to the
// precision that it has. It compares fits of one network in different dimensions.
func (f *fit) evidence() float64 {
	const minCost = 1.5 // a useless coordinate gains about 1, by bending towards the noise
	precision := math.Sqrt(2*float64(len(f.d))/float64(max(f.free, 1))) / f.sigma
	return -f.totalCost() - float64(f.free)*max(minCost, math.Log(precision))
}

// judge sets each edge's trust and weight.
func (f *fit) judge() {
	f.eachEdge(func(k int) {
		sound, gross := f.densities(f.d[k], f.length[k])
		f.trust[k] = sound / (sound + gross)
		f.w[k] = f.trust[k] / f.variance(f.length[k])
	})
}

// learn estimates the noise from the trusted residuals. A residual shows only part of
// its edge's noise, since the two ends give way; that part is found with the other
// points held still.
func (f *fit) learn() {
	const (
		maxEdges  = 8000 // a sample of this size chooses how the noise grows with length
		minShown  = 0.1  // an edge that shows a smaller share of its noise is left out
		clearGain = 3    // the log-likelihood that noise which is not constant must gain
	)
	dim := f.dim
	own := newSystem(f, minDamping, 1).own
	type sample struct{ trust, length, squared float64 }
	var samples []sample
	for k := 0; k < len(f.d); k += 1 + len(f.d)/maxEdges {
		u := f.u[k*dim:][:dim]
		give := 0.0
		for _, i := range [2]int32{f.from[k], f.to[k]} {
			leverage := 0.0
			for a, ua := range u {
				leverage += f.w[k] * ua * dot(u, own[(int(i)*dim+a)*dim:])
			}
			give += leverage / max(1-leverage, minShown/2)
		}
		if shown := 1 / (1 + give); shown > minShown {
			samples = append(samples, sample{f.trust[k], f.length[k], f.residual(k) * f.residual(k) / shown})
		}
	}
	best := math.Inf(1)
	for _, relative := range []float64{0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 0.99} {
		var count, squares, logs float64
		for _, s := range samples {
			shape := noise{relative: relative}.shape(s.length)
			count += s.trust
			squares += s.trust * s.squared / shape
			logs += s.trust * math.Log(shape)
		}
		cost := (count*math.Log(max(squares/count, minNoise*minNoise)) + logs) / 2
		if relative > 0 {
			cost += clearGain
		}
		if cost < best {
			best, f.relative = cost, relative
		}
	}
	m := float64(len(f.d))
	sound := f.sumEdges(func(k int) float64 { return f.trust[k] })
	squares := f.sumEdges(func(k int) float64 { return f.trust[k] * f.residual(k) * f.residual(k) / f.shape(f.length[k]) })
	f.sigma = max(math.Sqrt(squares/max(sound-float64(f.free), 1)), f.sigma/4, minNoise)
	f.share = min((m-sound+firstShare)/(m+1), 0.5)
}
