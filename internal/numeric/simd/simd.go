// Package simd holds the hot kernels: AVX-512, AVX2 and NEON assembly, each with a
// plain Go twin in twins.go.
//
// The widest instruction set that the processor has is chosen at start-up;
// LOWRANK_SIMD=avx512|avx2|neon|go forces one. The assembly checks no row number:
// callers validate their indices once, when a pattern is built.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
//go:generate go run -C gen ./neon -out ../kernels_arm64

import (
	"fmt"
	"os"
	"strings"
	"unsafe"

	"github.com/lowrank/lowrank/internal/machine/mem"
)

// Float is a precision that the kernels come in.
type Float interface{ float32 | float64 }

// Kernels is one implementation of the kernels at one precision.
type Kernels[T Float] struct {
	shift  uint // log2 of the lanes in a vector
	panel  int  // vectors that gather and outer keep in registers
	gather func(dst, table *T, stride int, index *int32, coef *T, count, vectors, tail int)
	dots   func(dst, x, table *T, stride int, index *int32, count, vectors, tail int)
	sweep  func(a, keep *T, n, stride, vectors int) int
	outer  func(dst *T, dstRow int, table *T, stride int, index, ahead *int32, coef *T, count, skip, height, tail int)
}

// A path is the kernels for one instruction set. Where a kernel is nil, its Go twin runs.
type path struct {
	name string
	f32  Kernels[float32]
	f64  Kernels[float64]
	doubleKernels
}

// paths lists what this processor can run, fastest first.
func paths() []*path { return append(vectorPaths(), &path{name: "go"}) }

var active, errForced = choose(os.Getenv("LOWRANK_SIMD"))

func choose(name string) (*path, error) {
	all := paths()
	var names []string
	for _, p := range all {
		if name == "" || strings.EqualFold(name, p.name) {
			return p, nil
		}
		names = append(names, p.name)
	}
	return all[0], fmt.Errorf("LOWRANK_SIMD=%s is not available on this processor; use one of %s",
		name, strings.Join(names, ", "))
}

// Path names the instruction set in use. The error says that LOWRANK_SIMD asks
// for one that cannot run here.
func Path() (string, error) { return active.name, errForced }

// For returns the kernels in use at precision T.
func For[T Float]() *Kernels[T] { return kernelsOf[T](active) }

func kernelsOf[T Float](p *path) *Kernels[T] {
	if k, ok := any(&p.f32).(*Kernels[T]); ok {
		return k
	}
	return any(&p.f64).(*Kernels[T])
}

// lineBytes is the size of a cache line, and of the widest vector.
const lineBytes = 64

// Pad rounds n up to whole cache lines of T.
func Pad[T Float](n int) int {
	lanes := lineBytes / int(unsafe.Sizeof(T(0)))
	return (n + lanes - 1) / lanes * lanes
}

// Aligned returns n zeros that start on a cache line, so that no vector load
// from a padded row touches two lines.
func Aligned[T Float](n int) []T {
	s := mem.Make[T](n + Pad[T](1))
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % lineBytes / unsafe.Sizeof(s[0]))
	return s[skip : skip+n : skip+n]
}

// Scratch is Aligned for an array that one thread writes often. Empty space on
// both sides keeps another core's prefetcher from taking its lines away.
func Scratch[T Float](n int) []T {
	margin := 32 * Pad[T](1)
	return Aligned[T](n + 2*margin)[margin : margin+n : margin+n]
}

// Claim starts to fetch x for writing. It changes nothing, and hides the wait
// for lines that another core has read.
func Claim[T Float](x []T) {
	if len(x) > 0 && active.name != "go" {
		claim((*byte)(unsafe.Pointer(&x[0])), Pad[T](len(x))/Pad[T](1))
	}
}

// split counts the vectors that cover n > 0 numbers, and the lanes used in the last.
func (k *Kernels[T]) split(n int) (vectors, tail int) {
	full := (n - 1) >> k.shift
	return full + 1, n - full<<k.shift
}

// Gather adds Σ coef[e]·(row index[e] of table) to dst. Rows are stride apart,
// and their first len(dst) numbers are read. It is one row of a sparse matrix
// times a thin one; on a table of packed outer products it is a weighted Gram matrix.
func (k *Kernels[T]) Gather(dst, table []T, stride int, index []int32, coef []T) {
	if len(index) == 0 || len(dst) == 0 {
		return
	}
	coef = coef[:len(index)]
	if k.gather == nil {
		gatherGo(dst, table, stride, index, coef)
		return
	}
	vectors, tail := k.split(len(dst))
	at := 0
	for vectors > k.panel {
		take := min(k.panel, (vectors+1)/2) // Two even panels are faster than a full and a narrow one.
		k.gather(&dst[at], &table[at], stride, &index[0], &coef[0], len(index), take, 1<<k.shift)
		at += take << k.shift
		vectors -= take
	}
	k.gather(&dst[at], &table[at], stride, &index[0], &coef[0], len(index), vectors, tail)
}

// Dots sets dst[e] to the dot product of x with row index[e] of table: one row
// of U Vᵀ on a pattern.
func (k *Kernels[T]) Dots(dst, x, table []T, stride int, index []int32) {
	dst = dst[:len(index)]
	if k.dots == nil || len(x) == 0 || len(index) == 0 {
		dotsGo(dst, x, table, stride, index)
		return
	}
	vectors, tail := k.split(len(x))
	k.dots(&dst[0], &x[0], &table[0], stride, &index[0], len(index), vectors, tail)
}

// An Inverter inverts small positive definite matrices of one size in place.
type Inverter[T Float] struct {
	A      []T // the matrix, by rows
	Stride int
	n      int
	keep   []T // ones around one zero; a window on it masks the pivot's column
	k      *Kernels[T]
}

// NewInverter allocates an n by n matrix to fill and invert.
func (k *Kernels[T]) NewInverter(n int) *Inverter[T] {
	stride := Pad[T](n)
	keep := make([]T, 2*stride+1)
	for i := range keep {
		keep[i] = 1
	}
	keep[stride] = 0
	return &Inverter[T]{A: Scratch[T](n * stride), Stride: stride, n: n, keep: keep, k: k}
}

// Invert replaces A by its inverse, by Gauss-Jordan elimination: the pivots are
// those of Cholesky's method, but every step is a whole-row operation. It
// reports false, leaving A undefined, if a pivot is not positive.
func (v *Inverter[T]) Invert() bool {
	if v.k.sweep == nil || v.n == 0 {
		return invertGo(v.A, v.n, v.Stride)
	}
	vectors, _ := v.k.split(v.n)
	if v.k.sweep(&v.A[0], &v.keep[v.Stride], v.n, v.Stride, vectors) < v.n {
		clear(v.A) // A NaN must not stay in the padding.
		return false
	}
	return true
}
