package main

// mix emits one sweep of the Mixing method over rows of vectors whole vectors; see
// mixGo. weights holds 1+β, β, (1+β)²+β² and 2β(1+β).
func (t target) mix() {
	const mostVectors = 16 // of g, in the first registers
	const spare, coef, squared, along, length, scale, total, weight = 16, 20, 21, 22, 23, 24, 25, 26
	f := t.kernel("mix", "own *T, table *T, stride int, start *int, index *int32, coef *T, count int, vectors int, weights *T", "T")
	f.registers("k", "end", "left", "row")
	f.inBytes("stride")
	f.op("FLDPD ({weights}), (F%d, F%d); FLDPD 16({weights}), (F%d, F%d)", weight, weight+1, weight+2, weight+3)
	f.op("MOVD ({start}), {k}; ADD {k}<<2, {index}; ADD {k}<<{shift}, {coef}")
	f.zero(total, 1)
	f.specialise("vectors", 1, mostVectors, func(n int) {
		s := span{registers: n}
		f.op("row%d:; MOVD.W 8({start}), {end}; SUBS {k}, {end}, {left}; MOVD {end}, {k}; BLE next%[1]d", n)
		f.zero(0, n)
		f.op("entry%d:", n)
		f.row("row", "index")
		f.op("VLD1R.P {size}({coef}), [V%d.{lanes}]", coef)
		for j := range n {
			f.load(s, "row", j, spare+j%4)
			f.fma(spare+j%4, coef, j)
		}
		f.op("SUBS $1, {left}; BGT entry%d", n)

		f.zero(squared, 2)
		for j := range n {
			f.load(s, "own", j, spare+j%4)
			f.fma(j, j, squared)
			f.fma(j, spare+j%4, along)
		}
		f.addPairs(squared, squared, squared)
		f.addPairs(along, along, along)
		f.op("FCMPD $(0.0), F%d; BLE next%d", squared, n) // also taken on NaN
		f.op("FMSUBD F%d, F%d, F%[1]d, F%[3]d; FADDD F%[3]d, F%d", along, squared, spare, total)
		f.op("FSQRTD F%d, F%d", squared, length)
		f.op("FMULD F%d, F%d; FMULD F%d, F%d", weight+2, squared, weight+3, along)
		f.op("FMSUBD F%d, F%d, F%d, F%d; FSQRTD F%[4]d, F%[4]d", along, squared, length, scale)
		const toward, away = squared, length
		f.op("FDIVD F%d, F%d, F%d", scale, weight, toward)
		f.op("FMULD F%d, F%d; FDIVD F%d, F%[2]d", weight+1, away, scale)
		f.spread(toward, toward)
		f.spread(away, away)
		for j := range n {
			f.load(s, "own", j, spare+j%4)
			f.mul(j, toward, j)
			f.fms(spare+j%4, away, j)
			f.store(s, "own", j, j)
		}
		f.op("next%d:; ADD {stride}, {own}; SUBS $1, {count}; BGT row%[1]d", n)
		f.op("FMOVD F%d, %s; RET", total, f.result)
	})
}
