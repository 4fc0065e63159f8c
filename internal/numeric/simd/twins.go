package simd

import "math"

func gatherGo[T Float](dst, table []T, stride int, index []int32, coef []T) {
	for e, i := range index {
		c := coef[e]
		row := table[int(i)*stride:][:len(dst)]
		for j, x := range row {
			dst[j] += c * x
		}
	}
}

func dotsGo[T Float](dst, x, table []T, stride int, index []int32) {
	for e, i := range index {
		var sum T
		for j, y := range table[int(i)*stride:][:len(x)] {
			sum += x[j] * y
		}
		dst[e] = sum
	}
}

func gramGo[T Float](dst []T, dstRow, n int, table []T, stride int, index []int32, coef []T) {
	for e, i := range index {
		z := table[int(i)*stride:][:n]
		for a, y := range z {
			out := dst[a*dstRow:][:a+1]
			for b, x := range z[:a+1] {
				out[b] += coef[e] * y * x
			}
		}
	}
}

func invertGo[T Float](a []T, n, stride int) bool {
	for k := range n {
		pivot := a[k*stride:][:n]
		if !(pivot[k] > 0) {
			return false
		}
		inverse := 1 / pivot[k]
		pivot[k] = 1
		for j := range pivot {
			pivot[j] *= inverse
		}
		for i := range n {
			if i == k {
				continue
			}
			row := a[i*stride:][:n]
			c := row[k]
			row[k] = 0
			for j, p := range pivot {
				row[j] -= c * p
			}
		}
	}
	return true
}

func tileGo(c []float64, cRow int, a []float64, aRow, aStep int, x []float64, xRow, rows, cols, depth int, alpha float64) {
	for i := range rows {
		out := c[i*cRow:][:cols]
		for p := range depth {
			scale := alpha * a[i*aRow+p*aStep]
			for j, v := range x[p*xRow:][:cols] {
				out[j] += scale * v
			}
		}
	}
}

func mixGo(
	k *Kernels[float64], table []float64, width, first int, start []int, index []int32, coef []float64, beta float64,
) (across float64) {
	g := make([]float64, width)
	for i := range len(start) - 1 {
		clear(g)
		k.Gather(g, table, width, index[start[i]:start[i+1]], coef[start[i]:])
		v := table[(first+i)*width:][:width]
		squared := 0.0
		along := 0.0
		for j, x := range g {
			squared += x * x
			along += x * v[j]
		}
		if !(squared > 0) {
			continue
		}
		across += squared - along*along
		length := math.Sqrt(squared)
		scale := 1 / math.Sqrt(squared*((1+beta)*(1+beta)+beta*beta)-2*beta*(1+beta)*length*along)
		for j, x := range g {
			v[j] = scale * ((1+beta)*x - beta*length*v[j])
		}
	}
	return across
}
