package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// dots emits dst[k] = x·table[index[k]], four rows at a time. x has vectors
// vectors, of which the last has tail lanes.
func (t target) dots() {
	t.text("dots", "func(dst, x, table *T, stride int, index *int32, count, vectors, tail int)")
	dst := param("dst")
	x := param("x")
	r := t.rowsParams()
	mask := t.mask(param("tail"))
	k := counter()
	vectors := param("vectors")
	const held = 4 // x stays in registers up to this many vectors
	end := b.GP64()
	b.IMUL3Q(op.U8(t.bytes()), vectors, end)
	b.SUBQ(op.U8(t.bytes()), end)
	var last reg.VecVirtual
	if t.wide {
		last = t.load(op.Mem{Base: x, Index: end, Scale: 1}, mask)
	}

	specialise(vectors, held+1, func(n int) {
		mask, last := mask, last
		if t.overlaps(n) {
			spare := t.spare()
			twice := t.mask(spare) // the lanes that the vector before has too
			b.SUBQ(t.inBytes(spare), end)
			mask = nil
			last = t.vector()
			b.VANDNPS(op.Mem{Base: x, Index: end, Scale: 1}, twice, last)
		} else if !t.wide {
			last = t.load(op.Mem{Base: x}, mask)
		}
		var head []reg.Register
		for j := 0; j < n-1 && n <= held; j++ {
			head = append(head, t.load(t.nth(x, j), nil))
		}
		products := func(count int) (sums []reg.VecVirtual) {
			var ps []reg.Register
			for s := range count {
				p := r.row(k, s)
				sum := t.load(op.Mem{Base: p, Index: end, Scale: 1}, mask)
				t.mul(last, sum, sum)
				for j, xj := range head {
					t.fma(t.nth(p, j), xj, sum)
				}
				ps, sums = append(ps, p), append(sums, sum)
			}
			if n > held {
				j := counter()
				label := fmt.Sprintf("columns%d", count)
				b.Label(label)
				xj := t.load(op.Mem{Base: x, Index: j, Scale: 1}, nil)
				for s, p := range ps {
					t.fma(op.Mem{Base: p, Index: j, Scale: 1}, xj, sums[s])
				}
				b.ADDQ(op.U8(t.bytes()), j)
				b.CMPQ(j, end)
				b.JLT(op.LabelRef(label))
			}
			return sums
		}
		step := func(label string, count int, body func()) {
			b.Label(label)
			next := b.GP64()
			b.LEAQ(op.Mem{Base: k, Disp: count}, next)
			b.CMPQ(next, r.count)
			b.JGT(op.LabelRef(label + "_done"))
			body()
			b.ADDQ(op.U8(count), k)
			b.JMP(op.LabelRef(label))
			b.Label(label + "_done")
		}
		step(fmt.Sprintf("four%d", n), 4, func() { t.storeFourSums(products(4), t.at(dst, k)) })
		step(fmt.Sprintf("one%d", n), 1, func() {
			pick(t, b.VMOVSS, b.VMOVSD)(t.laneSum(products(1)[0]), t.at(dst, k))
		})
		ret()
	})
}

// half folds a vector to 256 bits.
func (t target) half(v reg.VecVirtual) reg.VecVirtual {
	if !t.wide {
		return v
	}
	h := b.YMM()
	b.VEXTRACTF64X4(op.U8(1), v, h)
	t.add(v.AsY(), h)
	return h
}

// quarter folds 256 bits to 128.
func (t target) quarter(v reg.VecVirtual) reg.VecVirtual {
	q := b.XMM()
	if t.wide { // the older form cannot reach the upper 16 registers
		b.VEXTRACTF32X4(op.U8(1), v, q)
	} else {
		b.VEXTRACTF128(op.U8(1), v, q)
	}
	t.add(v.AsX(), q)
	return q
}

// laneSum leaves the sum of v's lanes in the first lane of the result.
func (t target) laneSum(v reg.VecVirtual) reg.Register {
	q := t.quarter(t.half(v))
	for range pick(t, 2, 1) {
		pick(t, b.VHADDPS, b.VHADDPD)(q, q, q)
	}
	return q
}

// storeFourSums writes the lane sums of four vectors.
func (t target) storeFourSums(v []reg.VecVirtual, dst op.Mem) {
	pair := func(lo, hi func(...op.Op), x, y reg.VecVirtual) reg.VecVirtual {
		low, high := t.vector(), t.vector()
		lo(y, x, low)
		hi(y, x, high)
		t.add(high, low)
		return low
	}
	if t.size == 8 {
		for i := range 2 {
			sums := pair(b.VUNPCKLPD, b.VUNPCKHPD, v[2*i], v[2*i+1])
			b.VMOVUPS(t.quarter(t.half(sums)), dst.Offset(16*i))
		}
		return
	}
	sums := pair(b.VUNPCKLPD, b.VUNPCKHPD,
		pair(b.VUNPCKLPS, b.VUNPCKHPS, v[0], v[1]), pair(b.VUNPCKLPS, b.VUNPCKHPS, v[2], v[3]))
	b.VMOVUPS(t.quarter(t.half(sums)), dst)
}
