package separate

// foreground lists the foreground pixels of one frame, from its residuals and one over their
// noise. A pixel needs less evidence the more of its eight neighbours are foreground: this is
// Besag's iterated conditional modes, on an Ising model.
func foreground(residuals, scale []float64, width, channels int) (pixels []int) {
	const rounds = 4
	m := newMask(width, len(residuals)/channels/width)
	m.weigh(residuals, scale, channels)
	for range rounds {
		m.revise()
	}
	for x := 1; x <= m.width; x++ {
		m.bridge(m.stride+x, m.stride, m.height)
	}
	for y := 1; y <= m.height; y++ {
		m.bridge(y*m.stride+1, 1, m.width)
	}
	for y := range m.height {
		for x, on := range m.on[(y+1)*m.stride+1:][:width] {
			if on {
				pixels = append(pixels, y*width+x)
			}
		}
	}
	return pixels
}

// A mask marks the foreground of one frame. Its arrays have a border of one pixel, so
// that every pixel of the frame has eight neighbours.
type mask struct {
	width, height int
	stride        int
	evidence      []float32 // the sum of squares, in units of noise, less one for each channel
	near          []int8    // how many neighbours are foreground
	on            []bool
}

func newMask(width, height int) mask {
	size := (width + 2) * (height + 2)
	return mask{
		width:    width,
		height:   height,
		stride:   width + 2,
		evidence: make([]float32, size),
		near:     make([]int8, size),
		on:       make([]bool, size),
	}
}

// set changes a pixel, and its neighbours' counts with it.
func (m *mask) set(at int, on bool) {
	m.on[at] = on
	change := int8(-1)
	if on {
		change = 1
	}
	stride := m.stride
	for _, step := range [...]int{-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1} {
		m.near[at+step] += change
	}
}

// weigh sets each pixel's evidence, and makes a first guess from that alone.
func (m *mask) weigh(residuals, scale []float64, channels int) {
	const enough = 12.0
	evidence := m.evidence
	cell := 0
	for y := 1; y <= m.height; y++ {
		first := y*m.stride + 1
		for at, last := first, first+m.width-1; at <= last; at++ {
			sum := 0.0
			for end := cell + channels; cell < end; cell++ {
				z := residuals[cell] * scale[cell]
				sum += z*z - 1
			}
			// The channels' noise is often one and the same, so the sum is not trusted in full.
			evidence[at] = float32(sum * 2 / float64(channels+1))
			if evidence[at] > enough {
				m.set(at, true)
			}
		}
	}
}

// revise decides each pixel in turn, given its neighbours.
func (m *mask) revise() {
	// This is the evidence that is needed, by the number of foreground neighbours. The values are
	// empirical. Compression leaves specks far beyond Gaussian noise, so a lone pixel needs ten
	// standard deviations.
	needed := [9]float32{100, 50, 16, 12, 8, 4, 0, -4, -8}
	for y := 1; y <= m.height; y++ {
		first := y*m.stride + 1
		near := m.near[first:][:m.width]
		was := m.on[first:][:m.width]
		for x, evidence := range m.evidence[first:][:m.width] {
			if on := evidence > needed[near[x]]; on != was[x] {
				m.set(first+x, on)
			}
		}
	}
}

// bridge closes narrow gaps along a line of count pixels. An object leaves a gap where it has
// the background's shade. Only gaps between solid parts are closed, so that specks do not join up.
func (m *mask) bridge(from, step, count int) {
	const (
		maxGap = 5 // pixels
		solid  = 3 // foreground neighbours
	)
	on, near := m.on, m.near
	last := -maxGap - 2
	for n := range count {
		if at := from + n*step; !on[at] || near[at] < solid {
			continue
		}
		if gap := n - last - 1; gap <= maxGap {
			for k := last + 1; k < n; k++ {
				on[from+k*step] = true
			}
		}
		last = n
	}
}
