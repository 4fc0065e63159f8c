package simd

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"unsafe"
)

// A load is a kernel on a shape at which the solvers spend their time.
type load struct {
	name string
	// Of one run: the flops that the answer needs, in float64's (two of float32 count as one),
	// the bytes of rows read, and the size of the table that they come from.
	flops, bytes, table int
	run                 func()
}

func BenchmarkKernels(b *testing.B) {
	for _, p := range paths() {
		for _, l := range []load{
			rowLoad(&p.f32, "Gather", 3700, 256), rowLoad(&p.f32, "Gather", 128, 32), rowLoad(&p.f64, "Gather", 5000, 32),
			rowLoad(&p.f32, "Dots", 128, 32), rowLoad(&p.f64, "Dots", 5000, 32),
			gramLoad(&p.f32, 21), gramLoad(&p.f32, 31), invertLoad(&p.f32, 21), tileLoad(p), mixLoad(p, 800, 48), mixLoad(p, 5000, 5),
		} {
			b.Run(fmt.Sprintf("%s/path=%s", l.name, p.name), func(b *testing.B) {
				for b.Loop() {
					l.run()
				}
				b.ReportMetric(float64(l.flops), "flops/op")
				b.ReportMetric(float64(l.bytes), "read/op")
				b.ReportMetric(float64(l.table), "table")
			})
		}
	}
}

// rowLoad takes blocks of 128 random rows.
func rowLoad[T Float](k *Kernels[T], kernel string, rows, width int) load {
	const block, blocks = 128, 32
	rng := rand.New(rand.NewPCG(5, 6))
	size := int(unsafe.Sizeof(T(0)))
	table := normals[T](rng, rows*width)
	index := indices(rng, block*blocks, rows)
	coef := normals[T](rng, block)
	x := normals[T](rng, width)
	bytes := len(index) * width * size
	return load{fmt.Sprintf("%s,%T,%d_rows_of_%d", kernel, x[0], rows, width), bytes / 4, bytes, rows * width * size, func() {
		for at := 0; at < len(index); at += block {
			if kernel == "Dots" {
				k.Dots(coef, x, table, width, index[at:at+block])
			} else {
				k.Gather(x, table, width, index[at:at+block], coef)
			}
		}
	}}
}

func gramLoad(k *Kernels[float32], n int) load {
	const rows = 128
	rng := rand.New(rand.NewPCG(5, 6))
	table := Table[float32](rows * (n + 1))
	g := k.NewGram(Aligned[float32](n*Pad[float32](n)), n)
	copy(table, normals[float32](rng, len(table)))
	index := indices(rng, rows, rows)
	coef := normals[float32](rng, rows)
	return load{fmt.Sprintf("Gram,float32,%d_rows_of_%d", rows, n), rows * n * (n + 1) / 2, 4 * rows * n, 4 * len(table),
		func() { g.Add(table, n+1, index, index, coef) }}
}

func invertLoad(k *Kernels[float32], n int) load {
	v := k.NewInverter(n)
	fillDefinite(rand.New(rand.NewPCG(5, 6)), v)
	return load{fmt.Sprintf("Invert,float32,%d_by_%[1]d", n), n * n * n, 4 * n * n * n, 4 * len(v.A), func() { v.Invert() }}
}

func tileLoad(p *path) load {
	const depth = 128
	rows, cols := p.tileShape()
	rng := rand.New(rand.NewPCG(5, 6))
	a := normals[float64](rng, rows*depth)
	x := normals[float64](rng, depth*cols)
	c := normals[float64](rng, rows*cols)
	return load{fmt.Sprintf("Tile,float64,depth_%d", depth), 2 * rows * cols * depth, 8 * (len(a) + len(x)), 8 * (len(a) + len(x)),
		func() { p.tileProduct(c, cols, a, depth, 1, x, cols, rows, cols, depth, 1) }}
}

func mixLoad(p *path, nodes, degree int) load {
	const width = 24
	rng := rand.New(rand.NewPCG(5, 6))
	start := make([]int, nodes+1)
	for i := range start {
		start[i] = i * degree
	}
	table := normals[float64](rng, nodes*width)
	index := indices(rng, nodes*degree, nodes)
	coef := normals[float64](rng, nodes*degree)
	bytes := 8 * width * nodes * (degree + 1)
	return load{fmt.Sprintf("Mix,float64,%d_rows_of_%d,degree_%d", nodes, width, degree), bytes / 4, bytes, 8 * len(table),
		func() { p.mixSweep(table, width, 0, start, index, coef, 0) }}
}
