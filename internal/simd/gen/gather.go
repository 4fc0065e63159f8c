package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/reg"
)

// gather emits dst += Σ coef[k]·table[index[k]] for one panel of columns, which
// stays in registers. The panel's last vector has tail lanes.
func (t target) gather() {
	t.text("gather", "func(dst, table *T, stride int, index *int32, coef *T, count, vectors, tail int)")
	dst, r, coef := param("dst"), t.rowsParams(), param("coef")
	mask, k := t.mask(param("tail")), counter()
	most := 12 // of 16 registers
	if t.wide {
		most = 24 // of 32
	}
	specialise(param("vectors"), most, func(n int) {
		maskOf := func(j int) reg.Register { return lastOnly(mask, j, n) }
		// A narrow panel takes several entries at once, to hide the latency of an FMA.
		sums := make([][]reg.Register, max(1, min(4, 8/n)))
		for s := range sums {
			for range n {
				sums[s] = append(sums[s], t.zero())
			}
		}
		entry := func(s int) {
			row, c := r.row(k, s), t.broadcast(t.at(coef, k).Offset(s*t.size))
			for j, sum := range sums[s] {
				t.fmaFrom(t.nth(row, j), maskOf(j), c, sum)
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
			t.add(t.load(t.nth(dst, j), maskOf(j)), sum)
			t.store(sum, t.nth(dst, j), maskOf(j))
		}
		ret()
	})
}
