package main

// gather emits dst += Σ coef[e]·(row index[e] of table), with dst in registers.
func (t target) gather() {
	const panel, weight, spare = 24, 24, 25 // sums, then the coefficient, then four loads in flight
	f := t.kernel("gather", "dst *T, table *T, stride int, index *int32, coef *T, count int, vectors int, tail int", "")
	f.registers("row", "last", "at")
	body := func(s span) {
		for j := range s.registers {
			f.load(s, "dst", j, j)
		}
		entry := s.label("entry")
		f.op("%s:", entry)
		f.row("row", "index")
		f.op("VLD1R.P {size}({coef}), [V%d.{lanes}]", weight)
		for j := range s.registers {
			f.load(s, "row", j, spare+j%4)
			f.fma(spare+j%4, weight, j)
		}
		f.op("SUBS $1, {count}; BGT %s", entry)
		for j := range s.registers {
			f.store(s, "dst", j, j)
		}
		f.op("RET")
	}
	f.inBytes("stride")
	f.lastOffset("vectors")
	f.op("TBNZ $63, {last}, narrow")
	f.specialise("vectors", 1, panel, func(n int) { body(span{registers: n, ragged: true}) })
	f.op("narrow:")
	f.specialise("tail", 1, t.lanes()-1, func(n int) { body(span{registers: n, narrow: true}) })
}
