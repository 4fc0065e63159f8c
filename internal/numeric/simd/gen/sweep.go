package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sweep emits Gauss-Jordan inversion of the n rows at a, which are stride apart
// and of which vectors whole vectors are used. keep points at a zero with ones
// on both sides of it. It returns the number of pivots that were positive.
func (t target) sweep() {
	t.text("sweep", "func(a, keep *T, n, stride, vectors int) int")
	a := param("a")
	keep := param("keep")
	n := param("n")
	stride := t.inBytes(param("stride"))
	vectors := param("vectors")
	bits := b.GP64()
	unit := b.XMM()
	b.MOVQ(op.U64(pick(t, uint64(math.Float32bits(1)), math.Float64bits(1))), bits)
	b.VMOVQ(bits, unit)
	ones := t.broadcast(unit)
	zero := t.zero()
	k := counter()
	pivotRow := b.GP64()
	b.MOVQ(a, pivotRow)

	// The pivot row stays in registers up to held vectors, and its mask too up to masked.
	const held, masked = 8, 4
	specialise(vectors, held+1, func(width int) {
		name := func(s string) string { return fmt.Sprintf("%s%d", s, width) }
		// each runs body on every vector of a row, given as a function of the row's address.
		each := func(label string, body func(j int, in func(reg.Register) op.Mem)) {
			if width <= held {
				for j := range width {
					body(j, func(row reg.Register) op.Mem { return t.nth(row, j) })
				}
				return
			}
			at := b.GP64()
			b.IMUL3Q(op.U8(t.bytes()), vectors, at)
			b.Label(name(label))
			body(0, func(row reg.Register) op.Mem { return op.Mem{Base: row, Index: at, Scale: 1, Disp: -t.bytes()} })
			b.SUBQ(op.U8(t.bytes()), at)
			b.JGT(op.LabelRef(name(label)))
		}
		move := pick(t, b.VMOVSS, b.VMOVSD)
		subtract := pick(t, b.VFNMADD231PS, b.VFNMADD231PD)
		loop(name("pivot"), k, n, 1, func() {
			d := b.XMM()
			move(t.at(pivotRow, k), d)
			pick(t, b.VUCOMISS, b.VUCOMISD)(zero.AsX(), d)
			b.JLS(op.LabelRef(name("done"))) // also taken on NaN
			pick(t, b.VDIVSS, b.VDIVSD)(d, unit, d)
			inverse := t.broadcast(d)
			negated := b.XMM()
			pick(t, b.VSUBSS, b.VSUBSD)(d, zero.AsX(), negated)
			// keep is 0 in column k and 1 elsewhere. The scaled pivot row p has
			// 1/pivot in column k, and every other row becomes row·keep − row[k]·p.
			p := make([]reg.Register, held)
			keeps := make([]reg.Register, held)
			each("scale", func(j int, in func(reg.Register) op.Mem) {
				keeps[j] = t.load(in(keep), nil)
				p[j] = t.vector()
				pick(t, b.VSUBPS, b.VSUBPD)(keeps[j], ones, p[j])
				t.fma(in(pivotRow), keeps[j], p[j])
				t.mul(inverse, p[j], p[j])
				t.store(p[j], in(pivotRow), nil)
			})
			i := counter()
			row := b.GP64()
			b.MOVQ(a, row)
			loop(name("row"), i, n, 1, func() {
				b.CMPQ(i, k)
				b.JEQ(op.LabelRef(name("skip")))
				c := t.broadcast(t.at(row, k))
				if width <= masked {
					each("update", func(j int, in func(reg.Register) op.Mem) {
						v := t.vector()
						t.mul(in(row), keeps[j], v)
						subtract(p[j], c, v)
						t.store(v, in(row), nil)
					})
				} else { // column k is cheaper to mend afterwards than to mask
					each("update", func(j int, in func(reg.Register) op.Mem) {
						v := t.load(in(row), nil)
						pj := op.Op(p[j])
						if width > held {
							pj = in(pivotRow)
						}
						subtract(pj, c, v)
						t.store(v, in(row), nil)
					})
					x := b.XMM()
					pick(t, b.VMULSS, b.VMULSD)(negated, c.AsX(), x)
					move(x, t.at(row, k))
				}
				b.Label(name("skip"))
				b.ADDQ(stride, row)
			})
			b.SUBQ(op.U8(t.size), keep)
			b.ADDQ(stride, pivotRow)
		})
		b.Label(name("done"))
		b.Store(k, b.ReturnIndex(0))
		ret()
	})
}
