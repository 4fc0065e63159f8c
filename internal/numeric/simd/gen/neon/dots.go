package main

import "fmt"

// dots emits dst[e] = x·(row index[e] of table), four rows at a time and then one.
// Both add in the same order, so an entry does not depend on its place in the list.
func (t target) dots() {
	const x, y = 8, 10 // after two sums for each row: two vectors of x, and two of each row
	f := t.kernel("dots", "dst *T, x *T, table *T, stride int, index *int32, count int, vectors int, tail int", "")
	f.registers("width", "left", "at", "row0", "row1", "row2", "row3")
	f.inBytes("stride")
	f.op("SUB $1, {vectors}; LSL $4, {vectors}, {width}; ADD {tail}<<{shift}, {width}")
	for _, rows := range []int{4, 1} {
		f.op("rows%d:; CMP $%[1]d, {count}; BLT done%[1]d", rows)
		for i := range rows {
			f.row(fmt.Sprint("row", i), "index")
		}
		f.zero(0, 2*rows)
		f.op("MOVD {x}, {at}; LSR $5, {width}, {left}; CBZ {left}, rest%d; pair%[1]d:", rows)
		f.op("FLDPQ.P 32({at}), (F%d, F%d)", x, x+1)
		for i := range rows {
			f.op("FLDPQ.P 32({row%d}), (F%d, F%d)", i, y+2*i, y+2*i+1)
			f.fma(x, y+2*i, 2*i)
			f.fma(x+1, y+2*i+1, 2*i+1)
		}
		f.op("SUBS $1, {left}; BGT pair%d; rest%[1]d:", rows)
		// Each low bit of the width leaves one piece. A short load clears the other lanes.
		for bit := 4; 1<<bit >= t.size; bit-- {
			move := map[int]string{4: "FMOVQ.P", 3: "FMOVD.P", 2: "FMOVS.P"}[bit]
			f.op("TBZ $%d, {width}, bit%[1]dRows%d", bit, rows)
			f.op("%s %d({at}), F%d", move, 1<<bit, x)
			for i := range rows {
				f.op("%s %d({row%d}), F%d", move, 1<<bit, i, y+i)
				f.fma(x, y+i, 2*i+bit%2)
			}
			f.op("bit%dRows%d:", bit, rows)
		}
		for i := range rows {
			f.add(2*i, 2*i+1, i)
		}
		f.storeSums(rows)
		f.op("SUB $%d, {count}; B rows%[1]d; done%[1]d:", rows)
	}
	f.op("RET")
}

// storeSums appends to {dst} the sum of the lanes of each of the first 1 or 4 registers.
func (f *function) storeSums(rows int) {
	if rows == 1 {
		for range f.lanes() / 2 {
			f.addPairs(0, 0, 0)
		}
		f.op("FMOV{T}.P F0, {size}({dst})")
		return
	}
	f.addPairs(0, 1, 0)
	f.addPairs(2, 3, 1)
	if f.lanes() == 2 {
		f.op("FSTPQ.P (F0, F1), 32({dst})")
		return
	}
	f.addPairs(0, 1, 0)
	f.op("FMOVQ.P F0, 16({dst})")
}
