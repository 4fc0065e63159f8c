package main

// sweep emits Gauss-Jordan inversion of the n rows at a; see invertGo. It works on
// whole cache lines, to which rows are padded, and mends the pivot's column afterwards,
// so it has no use for keep. It returns the number of pivots that were positive.
func (t target) sweep() {
	const line, pivot, inverse, factor = 4, 4, 8, 9 // a line of the row, one of the pivot row, and two numbers
	f := t.kernel("sweep", "a *T, keep *T, n int, stride int, vectors int", "int")
	f.registers("k", "pivotRow", "end", "row", "at", "from", "left")
	eachLine := func(label, row string, body func()) {
		f.op("MOVD {%s}, {at}; MOVD {vectors}, {left}; %s:", row, label)
		f.op("FLDPQ ({at}), (F0, F1); FLDPQ 32({at}), (F2, F3)")
		body()
		f.op("FSTPQ (F2, F3), 32({at}); FSTPQ.P (F0, F1), 64({at}); SUBS $%d, {left}; BGT %s", line, label)
	}
	f.inBytes("stride")
	f.op("MOVD $0, {k}; MOVD {a}, {pivotRow}; MADD {stride}, {a}, {n}, {end}")
	f.op("pivot:; FMOV{T} ({pivotRow})({k}<<{shift}), F0; FCMP{T} $(0.0), F0")
	f.op("BLE done") // also taken on NaN
	f.op("FMOV{T} $(1.0), F%d; FDIV{T} F0, F%[1]d", inverse)
	f.spread(inverse, inverse)
	eachLine("scale", "pivotRow", func() {
		for j := range line {
			f.mul(j, inverse, j)
		}
	})
	f.op("MOVD {a}, {row}; row:; CMP {row}, {pivotRow}; BEQ skip")
	f.op("FMOV{T} ({row})({k}<<{shift}), F%d; MOVD {pivotRow}, {from}", factor)
	f.spread(factor, factor)
	eachLine("update", "row", func() {
		f.op("FLDPQ 32({from}), (F6, F7); FLDPQ.P 64({from}), (F4, F5)")
		for j := range line {
			f.fms(pivot+j, factor, j)
		}
	})
	f.op("FNMUL{T} F%d, F%d; FMOV{T} F%[2]d, ({row})({k}<<{shift})", inverse, factor)
	f.op("skip:; ADD {stride}, {row}; CMP {end}, {row}; BLO row")
	f.op("FMOV{T} F%d, ({pivotRow})({k}<<{shift})", inverse)
	f.op("ADD {stride}, {pivotRow}; ADD $1, {k}; CMP {n}, {k}; BLT pivot")
	f.op("done:; MOVD {k}, %s; RET", f.result)
}
