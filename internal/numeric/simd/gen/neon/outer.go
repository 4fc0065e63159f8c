package main

// outer emits dst += Σ coef[e]·y xᵀ, with a strip of dst in registers. It reads a whole
// vector for x, and clears the lanes from tail on.
func (t target) outer() {
	const strip, x, weight, mask, spare = 24, 24, 25, 26, 27
	f := t.kernel("outer", "dst *T, dstRow int, table *T, stride int, index *int32, ahead *int32, coef *T, count int, skip int, height int, tail int", "")
	f.registers("row", "next")
	f.inBytes("dstRow", "stride", "skip")
	f.op("VMOVI $255, V%d.B16", mask)
	for lane := 1; lane < t.lanes(); lane++ {
		f.op("CMP $%d, {tail}; BGT kept%[1]d; VMOV ZR, V%d.{T}[%[1]d]; kept%[1]d:", lane, mask)
	}
	f.specialise("height", 1, strip, func(n int) {
		f.zero(0, n)
		f.op("entry%d:", n)
		f.row("row", "index")
		f.row("next", "ahead")
		f.op("PRFM ({next}), PLDL1KEEP; FMOVQ ({row}), F%d; VAND V%d.B16, V%[1]d.B16, V%[1]d.B16", x, mask)
		f.op("VLD1R.P {size}({coef}), [V%d.{lanes}]; ADD {skip}, {row}", weight)
		f.mul(x, weight, x)
		for a := range n {
			f.op("VLD1R.P {size}({row}), [V%d.{lanes}]", spare+a%4)
			f.fma(spare+a%4, x, a)
		}
		f.op("SUBS $1, {count}; BGT entry%d", n)
		for a := range n {
			f.op("FMOVQ ({dst}), F%d", spare)
			f.add(a, spare, a)
			f.op("FMOVQ F%d, ({dst}); ADD {dstRow}, {dst}", a)
		}
		f.op("RET")
	})
}
