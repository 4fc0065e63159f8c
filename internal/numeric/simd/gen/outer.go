package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// outer emits dst += Σ coef[k]·y xᵀ for a strip of dst that stays in registers. x is a
// vector of tail lanes at table[index[k]], and y is height numbers that start skip further
// on. Meanwhile it fetches the same place in the rows that ahead names.
func (t target) outer() {
	t.text("outer", "func(dst *T, dstRow int, table *T, stride int, index, ahead *int32, coef *T, count, skip, height, tail int)")
	r := t.rowsParams()
	coef := param("coef")
	ahead := param("ahead")
	skip := t.inBytes(param("skip"))
	mask := t.mask(param("tail"))
	k := counter()
	most := 12 // of 16 registers
	if t.wide {
		most = 24 // of 32
	}
	early := mask
	if !t.wide { // a masked load is slow, so the sums are masked
		early = nil
	}
	specialise(param("height"), most, func(n int) {
		sums := make([]reg.Register, n)
		for a := range sums {
			sums[a] = t.zero()
		}
		loop(fmt.Sprint("entry", n), k, r.count, 1, func() {
			row, next := r.row(k, 0), rows{r.table, r.stride, ahead, nil}.row(k, 0)
			b.PREFETCHT0(op.Mem{Base: next})
			b.PREFETCHT0(op.Mem{Base: next, Disp: n * t.size})
			x := t.load(op.Mem{Base: row}, early)
			t.mul(t.broadcast(t.at(coef, k)), x, x)
			b.ADDQ(skip, row)
			for a, sum := range sums {
				if y := (op.Mem{Base: row, Disp: a * t.size}); t.wide {
					pick(t, b.VFMADD231PS_BCST, b.VFMADD231PD_BCST)(y, x, sum)
				} else {
					t.fma(t.broadcast(y), x, sum)
				}
			}
		})
		dst := param("dst")
		dstRow := t.inBytes(param("dstRow"))
		for _, sum := range sums {
			if early == nil {
				b.VANDPS(mask, sum, sum)
			}
			t.add(op.Mem{Base: dst}, sum)
			t.store(sum, op.Mem{Base: dst}, nil)
			b.ADDQ(dstRow, dst)
		}
		ret()
	})
}
