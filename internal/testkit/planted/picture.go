package planted

import (
	"math"
	"math/rand/v2"
)

// Wall draws a picture of a shaded wall of tiles behind striped discs: smooth
// parts, edges and repeated texture. Its samples are 8-bit levels from 0 to 1, by rows.
func Wall(width, height, channels int, seed uint64) []float32 {
	rng := rand.New(rand.NewPCG(seed, 0x5ce7e))
	const (
		cell = 96 // the side, in pixels, of a square that holds one disc
		tile = 24 // the height of a tile
	)
	type disc struct {
		x, y, radius, across, down float64
		colour                     [3]float64
	}
	columns := width/cell + 1
	discs := make([]disc, columns*(height/cell+1))
	for k := range discs {
		radius := cell * (0.2 + 0.2*rng.Float64())
		place := func(n int) float64 { return float64(n*cell) + radius + 1 + (cell-2*radius-2)*rng.Float64() }
		discs[k] = disc{
			x:      place(k % columns),
			y:      place(k / columns),
			radius: radius,
			across: rng.Float64() - 0.5,
			down:   rng.Float64() - 0.5,
			colour: [3]float64{0.2 + 0.7*rng.Float64(), 0.2 + 0.7*rng.Float64(), 0.2 + 0.7*rng.Float64()},
		}
	}
	edge := func(inside float64) float64 { return (1 + math.Tanh(inside)) / 2 }
	samples := make([]float32, 0, width*height*channels)
	for i := range width * height {
		x := float64(i % width)
		y := float64(i / width)
		d := discs[i/width/cell*columns+i%width/cell]
		joint := min(math.Abs(math.Remainder(x+0.2*y, 2*tile)), math.Abs(math.Remainder(y-0.2*x, tile)))
		wall := (0.55 + 0.45*edge(joint-1.5)) * (0.8 + 0.15*math.Sin(x/70+y/110))
		cover := edge(d.radius - math.Hypot(x-d.x, y-d.y))
		stripes := 0.8 + 0.2*math.Sin(d.across*x+d.down*y)
		grain := 0.004 * rng.NormFloat64()
		for c := range channels {
			v := cover*stripes*d.colour[c] + (1-cover)*wall*(0.9-0.12*float64(c)) + grain
			samples = append(samples, level(v))
		}
	}
	return samples
}

func level(v float64) float32 { return float32(math.Round(255*max(0, min(v, 1)))) / 255 }

// ImpulseKinds lists what Damage.Kind accepts. An added impulse is uniform on ±256
// levels and the sum is clipped, salt and pepper is the lowest or highest level, and
// a random impulse is any level.
func ImpulseKinds() []string { return []string{"added", "salt-pepper", "random"} }

// Damage says how to spoil a picture.
type Damage struct {
	Missing, Outliers float64 // shares of the pixels, and of the samples
	Kind              string
	WholePixels       bool // impulses hit a pixel's channels together
	Scratches, Holes  int
	Seed              uint64
}

// Apply returns the spoiled samples, with zeros at the missing pixels. Which pixels
// are missing does not depend on the impulses.
func (d Damage) Apply(truth []float32, width, channels int) (samples []float32, missing []bool) {
	missing = d.mask(width, len(truth)/channels/width)
	rng := rand.New(rand.NewPCG(d.Seed, 1))
	hit := false
	samples = make([]float32, len(truth))
	for k, v := range truth {
		if !d.WholePixels || k%channels == 0 {
			hit = rng.Float64() < d.Outliers
		}
		switch u := rng.Float64(); {
		case missing[k/channels]:
		case !hit:
			samples[k] = v
		case d.Kind == "salt-pepper":
			samples[k] = float32(math.Round(u))
		case d.Kind == "random":
			samples[k] = float32(math.Floor(256*u)) / 255
		default:
			samples[k] = level(float64(v) + (2*u-1)*256/255)
		}
	}
	return samples, missing
}

func (d Damage) mask(width, height int) []bool {
	rng := rand.New(rand.NewPCG(d.Seed, 2))
	missing := make([]bool, width*height)
	for i := range missing {
		missing[i] = rng.Float64() < d.Missing
	}
	blot := func(x, y, radius float64) {
		for row := max(0, int(y-radius)); row < min(height, int(y+radius)+1); row++ {
			for col := max(0, int(x-radius)); col < min(width, int(x+radius)+1); col++ {
				if math.Hypot(float64(col)-x, float64(row)-y) <= radius {
					missing[row*width+col] = true
				}
			}
		}
	}
	for range d.Holes {
		blot(rng.Float64()*float64(width), rng.Float64()*float64(height), 6+8*rng.Float64())
	}
	for range d.Scratches {
		x := rng.Float64() * float64(width)
		y := rng.Float64() * float64(height)
		heading := 2 * math.Pi * rng.Float64()
		radius := 1 + 2*rng.Float64()
		for range min(width, height) / 2 {
			blot(x, y, radius)
			heading += 0.05 * rng.NormFloat64()
			x += math.Cos(heading)
			y += math.Sin(heading)
		}
	}
	return missing
}
