package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// gather emits dst += Σ coef[k]·table[index[k]] for one panel of columns, which
// stays in registers. The panel's last vector has tail lanes.
func (t target) gather() {
	t.text("gather", "func(dst, table *T, stride int, index *int32, coef *T, count, vectors, tail int)")
	dst := param("dst")
	r := t.rowsParams()
	coef := param("coef")
	mask := t.mask(param("tail"))
	k := counter()
	most := 12 // of 16 registers
	if t.wide {
		most = 24 // of 32
	}
	specialise(param("vectors"), most, func(n int) {
		maskOf := func(j int) reg.Register { return lastOnly(mask, j, n) }
		nth := t.nth
		if t.overlaps(n) {
			back := t.spare()
			b.NEGQ(back)
			maskOf = func(int) reg.Register { return nil }
			nth = func(base reg.Register, j int) op.Mem {
				if j == n-1 {
					return t.at(base, back).Offset(j * t.bytes())
				}
				return t.nth(base, j)
			}
		}
		// A narrow panel takes several entries at once, to hide the latency of an FMA.
		sums := make([][]reg.Register, max(1, min(4, 8/n)))
		for s := range sums {
			for range n {
				sums[s] = append(sums[s], t.zero())
			}
		}
		entry := func(s int) {
			row := r.row(k, s)
			c := t.broadcast(t.at(coef, k).Offset(s * t.size))
			for j, sum := range sums[s] {
				t.fmaFrom(nth(row, j), maskOf(j), c, sum)
			}
		}
		if len(sums) > 1 {
			loop(fmt.Sprintf("several%d", n), k, r.count, len(sums), func() {
				for s := range sums {
					entry(s)
				}
			})
		}
		loop(fmt.Sprintf("single%d", n), k, r.count, 1, func() { entry(0) })
		for j, sum := range sums[0] {
			for _, other := range sums[1:] {
				t.add(other[j], sum)
			}
			t.add(t.load(nth(dst, j), maskOf(j)), sum)
			if !t.overlaps(n) {
				t.store(sum, nth(dst, j), maskOf(j))
			}
		}
		for j := 0; j < n && t.overlaps(n); j++ { // only now, or the overlap would be added to twice
			t.store(sums[0][j], nth(dst, j), nil)
		}
		ret()
	})
}
