package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mix emits one sweep of the Mixing method over rows of vectors whole vectors; see
// mixGo. weights holds 1+β, β, (1+β)²+β² and 2β(1+β).
func (t target) mix() {
	t.text("mix", "func(own, table *T, stride int, start *int, index *int32, coef *T, count, vectors int, weights *T) T")
	r := t.rowsParams()
	start := param("start")
	coef := param("coef")
	weights := param("weights")
	weight := func(i int) op.Mem { return op.Mem{Base: weights, Disp: 8 * i} }
	own := param("own")
	k := b.GP64()
	total := b.XMM()
	b.MOVQ(op.Mem{Base: start}, k)
	b.VXORPS(total, total, total)
	specialise(param("vectors"), t.bytes()/4, func(n int) {
		name := func(s string) string { return fmt.Sprintf("%s%d", s, n) }
		b.Label(name("row"))
		end := b.GP64()
		g := make([]reg.Register, n)
		b.MOVQ(op.Mem{Base: start, Disp: 8}, end)
		for j := range g {
			g[j] = t.zero()
		}
		loop(name("entry"), k, end, 1, func() {
			row := r.row(k, 0)
			c := t.broadcast(t.at(coef, k))
			for j, sum := range g {
				t.fma(t.nth(row, j), c, sum)
			}
		})
		gg, gv := t.zero(), t.zero()
		for j, x := range g {
			t.fma(x, x, gg)
			t.fma(t.nth(own, j), x, gv)
		}
		low, high := t.vector(), t.vector()
		b.VUNPCKLPD(gv, gg, low)
		b.VUNPCKHPD(gv, gg, high)
		t.add(high, low)
		squared := t.quarter(t.half(low))
		along := b.XMM()
		length := b.XMM()
		scale := b.XMM()
		x := b.XMM()
		b.VXORPS(x, x, x)
		b.VUCOMISD(x, squared)
		b.JLS(op.LabelRef(name("next")))
		b.VUNPCKHPD(squared, squared, along)
		b.VSQRTSD(squared, squared, length)
		b.VMULSD(along, along, x)
		b.VSUBSD(x, squared, x)
		b.VADDSD(x, total, total)
		b.VMULSD(weight(3), along, along)
		b.VMULSD(weight(2), squared, scale)
		b.VFNMADD231SD(along, length, scale)
		b.VSQRTSD(scale, scale, scale)
		b.VMOVSD(weight(0), x)
		b.VMULSD(weight(1), length, length)
		b.VUNPCKLPD(length, x, x)
		b.VMOVDDUP(scale, scale)
		b.VDIVPD(scale, x, x)
		b.VUNPCKHPD(x, x, length)
		toward, away := t.broadcast(x), t.broadcast(length)
		for j, v := range g {
			t.mul(toward, v, v)
			b.VFNMADD231PD(t.nth(own, j), away, v)
			t.store(v, t.nth(own, j), nil)
		}
		b.Label(name("next"))
		b.ADDQ(r.stride, own)
		b.ADDQ(op.U8(8), start)
		b.DECQ(r.count)
		b.JGT(op.LabelRef(name("row")))
		b.Store(total, b.ReturnIndex(0))
		ret()
	})
}
