package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile emits C += alpha·A·B for a tile of C that stays in registers. Entry (i, p) of
// A is at i·aRow + p·aStep. shape is (rows − 1)·(most vectors) + vectors.
func (t target) tile() {
	t.text("tile", "func(c *T, cRow int, a *T, aRow, aStep int, x *T, xRow, depth, shape, tail int, alpha T)")
	mostRows, mostVectors := 6, 2
	if t.wide {
		mostRows, mostVectors = 8, 3
	}
	mask := t.mask(param("tail"))
	a := param("a")
	aRow := t.inBytes(param("aRow"))
	aStep := t.inBytes(param("aStep"))
	x := param("x")
	xRow := t.inBytes(param("xRow"))
	depth := param("depth")
	aRow3, a4 := b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: aRow, Index: aRow, Scale: 2}, aRow3)
	b.LEAQ(op.Mem{Base: a, Index: aRow, Scale: 4}, a4)
	entry := func(i int) op.Mem {
		base := []reg.Register{a, a4}[i/4]
		return []op.Mem{{Base: base}, {Base: base, Index: aRow, Scale: 1}, {Base: base, Index: aRow, Scale: 2}, {Base: base, Index: aRow3, Scale: 1}}[i%4]
	}
	body := func(name string, shape int, mask reg.Register) {
		rows := (shape-1)/mostVectors + 1
		vectors := (shape-1)%mostVectors + 1
		sums := make([]reg.Register, rows*vectors)
		for s := range sums {
			sums[s] = t.zero()
		}
		label := fmt.Sprint(name, shape)
		b.Label(label)
		var xs []reg.Register
		for j := range vectors {
			xs = append(xs, t.load(t.nth(x, j), lastOnly(mask, j, vectors)))
		}
		for i := range rows {
			ai := t.broadcast(entry(i))
			for j, xj := range xs {
				t.fma(xj, ai, sums[i*vectors+j])
			}
		}
		b.ADDQ(aStep, a)
		b.ADDQ(aStep, a4)
		b.ADDQ(xRow, x)
		b.DECQ(depth)
		b.JGT(op.LabelRef(label))

		given, err := b.Param("alpha").Resolve()
		if err != nil {
			panic(err)
		}
		c := param("c")
		cRow := t.inBytes(param("cRow"))
		alpha := t.broadcast(given.Addr)
		for i := range rows {
			for j := range vectors {
				v := t.load(t.nth(c, j), lastOnly(mask, j, vectors))
				t.fma(sums[i*vectors+j], alpha, v)
				t.store(v, t.nth(c, j), lastOnly(mask, j, vectors))
			}
			b.ADDQ(cRow, c)
		}
		ret()
	}
	shapes := mostRows * mostVectors
	shape := param("shape")
	if t.wide {
		specialise(shape, shapes, func(shape int) { body("step", shape, mask) })
		return
	}
	// AVX2's masks are slow, so each shape has a second copy, for whole vectors.
	b.CMPQ(param("tail"), op.U8(t.bytes()/t.size))
	b.JNE(op.LabelRef("chosen"))
	b.ADDQ(op.U8(shapes), shape)
	b.Label("chosen")
	specialise(shape, 2*shapes, func(shape int) {
		if shape > shapes {
			body("whole", shape-shapes, nil)
		} else {
			body("step", shape, mask)
		}
	})
}
