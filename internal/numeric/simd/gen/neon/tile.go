package main

import "fmt"

// tile emits C += alpha·A·X for a tile of C that stays in registers. Entry (i, p) of
// A is at i·aRow + p·aStep. shape is (rows − 1)·(most vectors) + vectors.
func (t target) tile() {
	const mostRows, mostVectors = 6, 4
	const x, entry = 24, 28 // after the sums: a row of X, and four entries of A in flight
	f := t.kernel("tile", "c *T, cRow int, a *T, aRow int, aStep int, x *T, xRow int, depth int, shape int, tail int, alpha T", "")
	f.registers("last", "at", "rows", "a0", "a1", "a2", "a3", "a4", "a5")
	body := func(rows int, s span) {
		step := s.label(fmt.Sprint("rows", rows, "Step"))
		f.zero(0, rows*s.registers)
		f.op("%s:", step)
		for j := range s.registers {
			f.load(s, "x", j, x+j)
		}
		for i := range rows {
			f.op("VLD1R.P ({a%d})({aStep}), [V%d.{lanes}]", i, entry+i%4)
			for j := range s.registers {
				f.fma(x+j, entry+i%4, i*s.registers+j)
			}
		}
		f.op("ADD {xRow}, {x}; SUBS $1, {depth}; BGT %s", step)
		f.op("FMOV{T} {alpha}, F%d", entry)
		f.spread(entry, entry)
		for i := range rows {
			for j := range s.registers { // all loads come first, since the last vector may overlap
				f.load(s, "c", j, x+j)
				f.fma(i*s.registers+j, entry, x+j)
			}
			for j := range s.registers {
				f.store(s, "c", j, x+j)
			}
			f.op("ADD {cRow}, {c}")
		}
		f.op("RET")
	}
	f.inBytes("cRow", "aRow", "aStep", "xRow")
	f.op("MOVD {a}, {a0}")
	for i := range mostRows - 1 {
		f.op("ADD {aRow}, {a%d}, {a%d}", i, i+1)
	}
	f.op("SUB $1, {shape}; LSR $2, {shape}, {rows}; AND $%d, {shape}, {at}; ADD $1, {at}", mostVectors-1)
	f.lastOffset("at")
	f.op("TBNZ $63, {last}, narrow")
	f.specialise("shape", 0, mostRows*mostVectors-1, func(n int) {
		body(n/mostVectors+1, span{registers: n%mostVectors + 1, ragged: true})
	})
	f.op("narrow:")
	f.specialise("rows", 0, mostRows-1, func(n int) { body(n+1, span{registers: 1, narrow: true}) })
}
