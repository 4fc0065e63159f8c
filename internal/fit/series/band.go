package series

// A band is a symmetric Toeplitz matrix, by distance from the diagonal. It is the part of Q
// that joins one sensor's nearby steps.
type band [3]float64

// A carry is what eliminating the blanks before a step has taken from the block of that step and the next.
type carry struct{ here, between, next float64 }

// advance passes one step, which it eliminates if it is blank.
func (b band) advance(c carry, isBlank bool) carry {
	if !isBlank {
		return carry{here: c.next}
	}
	inverse, near := 1/b.pivot(b[0]-c.here), b[1]-c.between
	return carry{c.next + near*near*inverse, near * b[2] * inverse, b[2] * b[2] * inverse}
}

// pivot keeps a precision positive in spite of rounding.
func (b band) pivot(precision float64) float64 { return max(precision, 1e-12*b[0]) }

// edge returns the carry into a window, outside which all is blank.
func (b band) edge() (c carry) {
	const steps = 200
	for range steps {
		c = b.advance(c, true)
	}
	return c
}

// variances sets dst to the variance of each step given the other trusted ones. ahead is scratch space.
func (b band) variances(dst []float64, states []state, ahead []carry) {
	steps := len(states)
	isBlank := func(t int) bool { return t < 0 || t >= steps || states[t] != trusted }
	edge := b.edge()
	// ahead[t] is what the steps beyond t + 1 take from the block of t + 1 and t.
	ahead[steps-1] = edge
	for t := steps - 2; t >= 0; t-- {
		ahead[t] = b.advance(ahead[t+1], isBlank(t+2))
	}
	behind := edge // It is what the steps before t − 1 take from the block of t − 1 and t.
	for t := range dst {
		precision := b[0] - behind.next - ahead[t].next
		nextPrecision, toNext := b[0]-ahead[t].here, b[1]-ahead[t].between
		if isBlank(t - 1) {
			inverse, toLast := 1/b.pivot(b[0]-behind.here), b[1]-behind.between
			precision -= toLast * toLast * inverse
			nextPrecision -= b[2] * b[2] * inverse
			toNext -= toLast * b[2] * inverse
		}
		if isBlank(t + 1) {
			precision -= toNext * toNext / b.pivot(nextPrecision)
		}
		dst[t] = 1 / b.pivot(precision)
		behind = b.advance(behind, isBlank(t-1))
	}
}

// A bandFactor is L·D·Lᵀ for the blanks of some bands, one after another.
type bandFactor []factorRow

// A factorRow holds the two entries of L left of the diagonal, and one over the entry of D.
type factorRow struct{ near, far, inverse float64 }

// extended adds the blanks of one band, which are at the given steps.
func (f bandFactor) extended(b band, blanks []int32) bandFactor {
	entry := func(n, back int) float64 {
		if n < back || int(blanks[n]-blanks[n-back]) >= len(b) {
			return 0
		}
		return b[blanks[n]-blanks[n-back]]
	}
	var last, beforeLast factorRow
	for n := range blanks {
		far := entry(n, 2)
		near := entry(n, 1) - far*last.near
		row := factorRow{near: near * last.inverse, far: far * beforeLast.inverse}
		row.inverse = 1 / b.pivot(b[0]-near*row.near-far*row.far)
		f = append(f, row)
		last, beforeLast = row, last
	}
	return f
}

// solve overwrites x with (L·D·Lᵀ)⁻¹ x.
func (f bandFactor) solve(x []float64) {
	var last, beforeLast float64
	for n, row := range f {
		last, beforeLast = x[n]-row.near*last-row.far*beforeLast, last
		x[n] = last * row.inverse
	}
	var owed, owedNext float64
	for n := len(f) - 1; n >= 0; n-- {
		x[n] -= owed
		owed, owedNext = owedNext+f[n].near*x[n], f[n].far*x[n]
	}
}
