package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals[T Float](rng *rand.Rand, n int) []T {
	x := Aligned[T](n)
	for i := range x {
		x[i] = T(rng.NormFloat64())
	}
	return x
}

func indices(rng *rand.Rand, n, below int) []int32 {
	index := make([]int32, n)
	for i := range index {
		index[i] = int32(rng.IntN(below))
	}
	return index
}

func near[T Float](t *testing.T, what string, got, want []T) {
	t.Helper()
	tol := 1e-12
	if Pad[T](1) == 16 {
		tol = 1e-4
	}
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tol*(1+math.Abs(float64(want[i])))) {
			t.Fatalf("%s: [%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func onEveryPath(t *testing.T, f32 func(*testing.T, *Kernels[float32]), f64 func(*testing.T, *Kernels[float64])) {
	for _, p := range paths() {
		t.Run(p.name+"/float32", func(t *testing.T) { f32(t, &p.f32) })
		t.Run(p.name+"/float64", func(t *testing.T) { f64(t, &p.f64) })
	}
}

func TestGatherAndDotsMatchTheirTwinsAtEveryWidth(t *testing.T) {
	onEveryPath(t, matchTwins[float32], matchTwins[float64])
}

func matchTwins[T Float](t *testing.T, k *Kernels[T]) {
	rng := rand.New(rand.NewPCG(1, 2))
	for width := range 820 {
		const rows = 9
		stride := width + 1 + rng.IntN(3)
		table := normals[T](rng, rows*stride)
		for i := range rows {
			table[i*stride+width] = T(math.NaN()) // must not be read
		}
		index := indices(rng, rng.IntN(14), rows)
		coef := normals[T](rng, len(index))

		got := normals[T](rng, width+20) // the last 20 must not be written
		want := slices.Clone(got)
		k.Gather(got[:width], table, stride, index, coef)
		gatherGo(want[:width], table, stride, index, coef)
		near(t, fmt.Sprint("Gather at width ", width), got, want)

		x := normals[T](rng, width)
		got = normals[T](rng, len(index)+5)
		want = slices.Clone(got)
		k.Dots(got, x, table, stride, index)
		dotsGo(want, x, table, stride, index)
		near(t, fmt.Sprint("Dots at width ", width), got, want)
	}
}

func TestGramMatchesItsDefinitionAtEveryWidth(t *testing.T) {
	onEveryPath(t, sumsOuterProducts[float32], sumsOuterProducts[float64])
}

func sumsOuterProducts[T Float](t *testing.T, k *Kernels[T]) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := range 70 {
		const rows = 9
		table := Table[T](rows * (n + 1))
		g := k.NewGram(Aligned[T](n*Pad[T](n)), n)
		want := make([]T, n*Pad[T](n))
		copy(table, normals[T](rng, len(table)))
		for range 2 {
			index := indices(rng, rng.IntN(14), rows)
			coef := normals[T](rng, len(index))
			g.Add(table, n+1, index, index, coef)
			for e, i := range index {
				for at := range n * n {
					want[at/n*g.Stride+at%n] += coef[e] * table[int(i)*(n+1)+at/n] * table[int(i)*(n+1)+at%n]
				}
			}
		}
		g.Mirror()
		near(t, fmt.Sprint("Gram at width ", n), g.A, want)
	}
}

func TestTwinsOnAWorkedExample(t *testing.T) {
	table, index := []float64{1, 2, 0, 3, 4, 0}, []int32{1, 0, 1}
	sum := []float64{1, 1}
	dots := make([]float64, 3)
	gatherGo(sum, table, 3, index, []float64{1, 10, 100})
	near(t, "gather", sum, []float64{314, 425})
	dotsGo(dots, []float64{1, 10}, table, 3, index)
	near(t, "dots", dots, []float64{43, 21, 43})
}

func fillDefinite[T Float](rng *rand.Rand, v *Inverter[T]) {
	for i := range v.n {
		for j := range i {
			x := T(rng.Float64()-0.5) / T(v.n)
			v.A[i*v.Stride+j], v.A[j*v.Stride+i] = x, x
		}
		v.A[i*v.Stride+i] = T(1 + rng.Float64())
	}
}

func TestInverseTimesMatrixIsIdentity(t *testing.T) {
	onEveryPath(t, inverts[float32], inverts[float64])
}

func inverts[T Float](t *testing.T, k *Kernels[T]) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 90; n++ {
		v := k.NewInverter(n)
		for _, bad := range []T{-1, 0, T(math.NaN())} {
			fillDefinite(rng, v)
			v.A[(n-1)*v.Stride+n-1] = bad
			if v.Invert() {
				t.Fatalf("n = %d: a diagonal entry of %v was accepted", n, bad)
			}
		}
		fillDefinite(rng, v)
		a, twin := slices.Clone(v.A), slices.Clone(v.A)
		if !v.Invert() || !invertGo(twin, n, v.Stride) {
			t.Fatalf("n = %d: a definite matrix was refused", n)
		}
		near(t, "against the twin", v.A, twin)
		for i := range n {
			got, want := make([]T, n), make([]T, n)
			want[i] = 1
			for j := range n {
				for l := range n {
					got[j] += a[i*v.Stride+l] * v.A[l*v.Stride+j]
				}
			}
			near(t, fmt.Sprint("identity of size ", n), got, want)
		}
	}
}

func TestAPathThatCannotRunIsReported(t *testing.T) {
	if p, err := choose("go"); err != nil || p.name != "go" {
		t.Errorf("choose(go) = %s, %v", p.name, err)
	}
	if _, err := choose("mmx"); err == nil {
		t.Error("choose(mmx) gave no error")
	}
}

func TestTileAndMixMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, p := range paths() {
		maxRows, maxCols := p.tileShape()
		for shape := range maxRows * maxCols {
			rows := shape/maxCols + 1
			cols := shape%maxCols + 1
			depth := 1 + rng.IntN(9)
			a := normals[float64](rng, 100)
			x := normals[float64](rng, 700)
			got := normals[float64](rng, 700)
			want := slices.Clone(got)
			aRow := 1 + 9*(shape%2)
			aStep := 10 - 9*(shape%2)
			p.tileProduct(got, 70, a, aRow, aStep, x, 67, rows, cols, depth, -0.5)
			tileGo(want, 70, a, aRow, aStep, x, 67, rows, cols, depth, -0.5)
			near(t, fmt.Sprint(p.name, " tile ", rows, cols), got, want)
		}
		for width := 1; width <= 136; width++ {
			start := []int{0, 3, 3, 4, 9, 11}
			index := indices(rng, 11, 5)
			coef := normals[float64](rng, 11)
			got := make([]float64, 5*width)
			for i := range 5 {
				got[i*width+rng.IntN(width)] = 1
			}
			want := slices.Clone(got)
			for first := range 3 {
				near(t, "across", []float64{p.mixSweep(got, width, first, start[first:], index, coef, 0.8)},
					[]float64{mixGo(new(Kernels[float64]), want, width, first, start[first:], index, coef, 0.8)})
			}
			near(t, fmt.Sprint(p.name, " mix ", width), got, want)
		}
	}
}
