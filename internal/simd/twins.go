package simd

func gatherGo[T Float](dst, table []T, stride int, index []int32, coef []T) {
	for e, i := range index {
		c, row := coef[e], table[int(i)*stride:][:len(dst)]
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
