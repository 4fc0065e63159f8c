package planted

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/problem"
)

// A Scene describes grey pictures from a fixed camera.
type Scene struct {
	Width, Height, Frames int
	Objects               int     // that move in a clip, or bumps that cast shadows
	Noise                 float64 // standard deviation, where white is 1
	Seed                  uint64
}

// Footage holds a row for each picture. Frames is rounded to 8 bits.
type Footage struct {
	Frames, Background problem.Factor
	Foreground         []bool
}

// A shader gives pixel j of one frame: the value seen, the background there, and whether the foreground covers it.
// x and y are the pixel's place, in units of the height.
type shader func(j int, x, y float64) (seen, background float64, covered bool)

// film renders each frame t with the shader that shoot returns for it, and adds the noise.
func (s Scene) film(rng *rand.Rand, shoot func(t int) shader) *Footage {
	n := s.Width * s.Height
	f := &Footage{
		Frames:     problem.NewFactor(s.Frames, n),
		Background: problem.NewFactor(s.Frames, n),
		Foreground: make([]bool, s.Frames*n),
	}
	for t := range s.Frames {
		frame := shoot(t)
		for j := range n {
			x, y := s.place(j)
			seen, background, covered := frame(j, x, y)
			f.Frames.Data[t*n+j] = math.Round(255*max(0, min(seen+s.Noise*rng.NormFloat64(), 1))) / 255
			f.Background.Data[t*n+j] = max(0, min(background, 1))
			f.Foreground[t*n+j] = covered
		}
	}
	return f
}

func (s Scene) place(j int) (x, y float64) {
	return float64(j%s.Width) / float64(s.Height), float64(j/s.Width) / float64(s.Height)
}

// paint returns a reflectance for each pixel: tiles of random shades, with ripples.
func (s Scene) paint(rng *rand.Rand) []float64 {
	var shades [7][11]float64
	for i := range 7 * 11 {
		shades[i%7][i/7] = 0.35 + 0.4*rng.Float64()
	}
	albedo := make([]float64, s.Width*s.Height)
	for j := range albedo {
		x, y := s.place(j)
		albedo[j] = shades[int(y*6)%7][int(x*6)%11] + 0.05*math.Sin(40*x+9*math.Sin(11*y))
	}
	return albedo
}

// Clip films striped ellipses that bounce about, in shades that the background also has.
// Daylight swells and fades, a shade drifts in from one side, and a lamp goes on and off.
func (s Scene) Clip() *Footage {
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	albedo := s.paint(rng)
	wide := float64(s.Width) / float64(s.Height)
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	type object struct{ x, y, dx, dy, rx, ry, shade float64 }
	objects := make([]object, s.Objects)
	for k := range objects {
		speed := between(0.006, 0.02)
		angle := between(0, 2*math.Pi)
		objects[k] = object{
			x:     between(0, wide),
			y:     between(0, 1),
			dx:    speed * math.Cos(angle),
			dy:    speed * math.Sin(angle),
			rx:    between(0.05, 0.12),
			ry:    between(0.07, 0.16),
			shade: between(0.1, 0.9),
		}
	}
	lamp := make([]float64, len(albedo))
	lampX := between(0, wide)
	lampY := between(0, 1)
	phase := between(0, 2*math.Pi)
	for j := range lamp {
		x, y := s.place(j)
		lamp[j] = 0.35 * math.Exp(-((x-lampX)*(x-lampX)+(y-lampY)*(y-lampY))/0.15)
	}
	bounce := func(x, length float64) float64 { return math.Abs(math.Remainder(x, 2*length)) }
	return s.film(rng, func(t int) shader {
		time := float64(t) / float64(s.Frames)
		day := 0.75 + 0.2*math.Sin(8*time+phase)
		side := 0.15 * math.Sin(19*time+2*phase)
		on := float64(int(time*5) % 2)
		now := append([]object{}, objects...)
		for k, o := range now {
			now[k].x = bounce(o.x+o.dx*float64(t), wide)
			now[k].y = bounce(o.y+o.dy*float64(t), 1)
		}
		return func(j int, x, y float64) (float64, float64, bool) {
			light := day + side*(2*x/wide-1) + on*lamp[j]
			for _, o := range now {
				a := (x - o.x) / o.rx
				b := (y - o.y) / o.ry
				if a*a+b*b < 1 {
					return light * (o.shade + 0.08*math.Sin(9*b)), light * albedo[j], true
				}
			}
			return light * albedo[j], light * albedo[j], false
		}
	})
}

// Lit photographs a matt relief under one distant light after another, up to 65° from
// overhead. The background has no cast shadows, and the foreground is where they fall.
func (s Scene) Lit() *Footage {
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	albedo := s.paint(rng)
	size := float64(s.Height)
	const tallest = 0.16
	height := make([]float64, len(albedo))
	slopeX := make([]float64, len(albedo))
	slopeY := make([]float64, len(albedo))
	for range s.Objects {
		cx := rng.Float64() * float64(s.Width) / size
		cy := rng.Float64()
		radius := 0.08 + 0.08*rng.Float64()
		for j := range height {
			x, y := s.place(j)
			a, b := (x-cx)/radius, (y-cy)/radius
			up := math.Sqrt(1 - a*a - b*b) // Each bump is half a ball.
			if up > 0 && radius*up > height[j] {
				height[j] = radius * up
				slopeX[j] = a
				slopeY[j] = b
			}
		}
	}
	return s.film(rng, func(int) shader {
		tilt := math.Sqrt(0.02+0.98*rng.Float64()) * 65 * math.Pi / 180
		turn := 2 * math.Pi * rng.Float64()
		dy, dx := math.Sincos(turn)
		flat, up := math.Sincos(tilt)
		return func(j int, x, y float64) (float64, float64, bool) {
			a, b := slopeX[j], slopeY[j]
			bright := albedo[j] * max(0, flat*(a*dx+b*dy)+up*math.Sqrt(1-a*a-b*b))
			// The pixel is in shadow if the ray towards the light meets the relief.
			for step := 2.0; bright > 0 && height[j]+step/size*up/flat < tallest; step++ {
				col := int(math.Round(x*size + step*dx))
				row := int(math.Round(y*size + step*dy))
				inside := col >= 0 && col < s.Width && row >= 0 && row < s.Height
				if inside && height[row*s.Width+col] > height[j]+step/size*up/flat {
					return 0, bright, true
				}
			}
			return bright, bright, false
		}
	})
}

// F1 scores a list of cells against the true foreground.
func (f *Footage) F1(found []int) float64 {
	hits, truth := 0, 0
	for _, at := range found {
		if f.Foreground[at] {
			hits++
		}
	}
	for _, covered := range f.Foreground {
		if covered {
			truth++
		}
	}
	return 2 * float64(hits) / float64(max(1, truth+len(found)))
}

// Miss returns the root mean square error of a background, cut to the range of a picture,
// over all cells and behind the foreground.
func (f *Footage) Miss(background func(t, j int) float64) (all, hidden float64) {
	n := f.Frames.Rank
	count := 0
	for at, want := range f.Background.Data {
		miss := max(0, min(background(at/n, at%n), 1)) - want
		all += miss * miss
		if f.Foreground[at] {
			hidden += miss * miss
			count++
		}
	}
	return math.Sqrt(all / float64(len(f.Foreground))), math.Sqrt(hidden / float64(max(1, count)))
}
