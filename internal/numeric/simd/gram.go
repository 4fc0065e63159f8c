package simd

// A Gram is a weighted sum of the outer products of table rows with themselves.
type Gram[T Float] struct {
	A      []T // by rows; whole only after Mirror
	Stride int
	n      int
	k      *Kernels[T]
}

// NewGram returns an n by n sum that is kept in a, which holds n rows of Pad(n) zeros.
func (k *Kernels[T]) NewGram(a []T, n int) Gram[T] {
	return Gram[T]{A: a[:n*Pad[T](n)], Stride: Pad[T](n), n: n, k: k}
}

// Table returns n zeros that Gram.Add can take as its table: it may read a vector past the end.
func Table[T Float](n int) []T { return Aligned[T](n + Pad[T](1))[:n] }

// Add adds Σ coef[e]·z zᵀ, where z is the start of row index[e] of table. Meanwhile it
// brings into the cache the rows in ahead, of which there must be as many.
func (g *Gram[T]) Add(table []T, stride int, index, ahead []int32, coef []T) {
	if len(index) == 0 {
		return
	}
	k := g.k
	// The assembly checks no bounds, so the lengths are checked here.
	ahead = ahead[:len(index)]
	coef = coef[:len(index)]
	table = table[:len(table)+Pad[T](1)]
	if k.outer == nil {
		gramGo(g.A, g.Stride, g.n, table, stride, index, coef)
		return
	}
	lanes := 1 << k.shift
	for col := 0; col < g.n; col += lanes {
		for row := col; row < g.n; {
			height := g.n - row
			if height > k.panel {
				height = min(k.panel, (height+1)/2)
			}
			k.outer(&g.A[row*g.Stride+col], g.Stride, &table[col], stride,
				&index[0], &ahead[0], &coef[0], len(index),
				row-col, height, min(lanes, g.n-col))
			row += height
		}
	}
}

// Mirror copies the lower triangle to those places above it that Add leaves out.
func (g *Gram[T]) Mirror() {
	for row := 1 << g.k.shift; row < g.n; row++ {
		at := row
		for _, x := range g.A[row*g.Stride:][:row>>g.k.shift<<g.k.shift] {
			g.A[at] = x
			at += g.Stride
		}
	}
}
