package main

import (
	"fmt"
	"strings"
)

// vectorBytes is the size of a NEON register.
const vectorBytes = 16

// A target writes kernels at one precision.
type target struct {
	size        int // bytes in a number
	code, stubs *strings.Builder
}

func (t target) lanes() int { return vectorBytes / t.size }

// A function is a kernel that is being written.
type function struct {
	target
	names  []string // placeholders and their meanings, in pairs
	used   int      // general registers
	result string   // where the result goes
}

// kernel starts a function whose name ends in the precision.
func (t target) kernel(name, params, result string) *function {
	return t.function(fmt.Sprintf("%sNEONF%d", name, 8*t.size), params, result)
}

// function writes a stub and the loads of the parameters, which each take eight
// bytes. T is the type of a number. A parameter of that type is not loaded:
// its placeholder is its address.
func (t target) function(name, params, result string) *function {
	typed := strings.NewReplacer("T", fmt.Sprint("float", 8*t.size)).Replace
	fmt.Fprintf(t.stubs, "\n//go:noescape\n%s\n", strings.TrimSpace(fmt.Sprintf("func %s(%s) %s", name, typed(params), typed(result))))
	list := strings.Split(params, ", ")
	bytes := 8 * len(list)
	f := &function{target: t, result: fmt.Sprintf("ret+%d(FP)", bytes)}
	if result != "" {
		bytes += 8
	}
	fmt.Fprintf(t.code, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, bytes)
	f.names = []string{"{T}", "D", "{lanes}", "D2", "{size}", "8", "{shift}", "3"}
	if t.size == 4 {
		f.names = []string{"{T}", "S", "{lanes}", "S4", "{size}", "4", "{shift}", "2"}
	}
	for i, param := range list {
		name, kind, _ := strings.Cut(param, " ")
		address := fmt.Sprintf("%s+%d(FP)", name, 8*i)
		if kind == "T" {
			f.names = append(f.names, "{"+name+"}", address)
			continue
		}
		f.registers(name)
		f.op("MOVD %s, {%s}", address, name)
	}
	return f
}

// registers gives each name a general register, which op knows as {name}.
func (f *function) registers(names ...string) {
	for _, name := range names {
		if f.used == 18 { // the platform's own
			f.used++
		}
		if f.used > 26 { // the assembler's and the runtime's
			panic("out of registers")
		}
		f.names = append(f.names, "{"+name+"}", fmt.Sprint("R", f.used))
		f.used++
	}
}

// op writes instructions and labels, which "; " separates. Besides the registers'
// names, {T} is a number's suffix, {lanes} a vector's, {size} a number's bytes and
// {shift} their logarithm.
func (f *function) op(format string, args ...any) {
	for line := range strings.SplitSeq(strings.NewReplacer(f.names...).Replace(fmt.Sprintf(format, args...)), "; ") {
		if !strings.HasSuffix(line, ":") {
			line = "\t" + line
		}
		fmt.Fprintln(f.code, line)
	}
}

// inBytes turns counts of numbers into counts of bytes.
func (f *function) inBytes(names ...string) {
	for _, name := range names {
		f.op("LSL ${shift}, {%s}", name)
	}
}

// specialise writes body(n) for each n from lo to hi, and a binary search for the
// one that the named register holds. Each body must return.
func (f *function) specialise(name string, lo, hi int, body func(n int)) {
	if lo == hi {
		body(lo)
		return
	}
	mid := (lo + hi) / 2
	f.op("CMP $%d, {%s}; BGT %[2]sAbove%[1]d", mid, name)
	f.specialise(name, lo, mid, body)
	f.op("%sAbove%d:", name, mid)
	f.specialise(name, mid+1, hi, body)
}

// row points {row} at the row of {table} that {index} names, and moves {index} on.
func (f *function) row(row, index string) {
	f.op("MOVW.P 4({%s}), {%s}; MADD {stride}, {table}, {%[2]s}, {%[2]s}", index, row)
}

// A span says how a row lies in registers.
type span struct {
	registers int
	narrow    bool // the row is shorter than a vector, so each register holds one number
	ragged    bool // the last register is {last} bytes into the row
}

// lastOffset sets {last} for a row of that many vectors, with {tail} lanes in the last.
// It is negative if the row is narrow.
func (f *function) lastOffset(vectors string) {
	f.op("LSL $4, {%s}, {last}; ADD {tail}<<{shift}, {last}; SUB $32, {last}", vectors)
}

// place returns the instruction and the address that move register j of the row at base.
func (f *function) place(s span, base string, j int) (move, address string) {
	switch {
	case s.narrow:
		return "FMOV{T}", fmt.Sprintf("%d({%s})", j*f.size, base)
	case s.ragged && j == s.registers-1:
		f.op("ADD {last}, {%s}, {at}", base)
		return "FMOVQ", "({at})"
	}
	return "FMOVQ", fmt.Sprintf("%d({%s})", j*vectorBytes, base)
}

func (f *function) load(s span, base string, j, v int) {
	move, address := f.place(s, base, j)
	f.op("%s %s, F%d", move, address, v)
}

func (f *function) store(s span, base string, j, v int) {
	move, address := f.place(s, base, j)
	f.op("%s F%d, %s", move, v, address)
}

// zero clears n vector registers, from first on.
func (f *function) zero(first, n int) {
	for v := first; v < first+n; v++ {
		f.op("VMOVI $0, V%d.B16", v)
	}
}

// fma adds x·y to sum, and fms takes it away.
func (f *function) fma(x, y, sum int) { f.op("VFMLA V%d.{lanes}, V%d.{lanes}, V%d.{lanes}", x, y, sum) }
func (f *function) fms(x, y, sum int) { f.op("VFMLS V%d.{lanes}, V%d.{lanes}, V%d.{lanes}", x, y, sum) }

// spread copies the first lane of from to every lane of to.
func (f *function) spread(from, to int) { f.op("VDUP V%d.{T}[0], V%d.{lanes}", from, to) }

// Go's assembler lacks these three. addPairs sums neighbouring lanes: those of x, then those of y.
func (f *function) mul(x, y, to int)      { f.encode("fmul", 0x6e20dc00, x, y, to) }
func (f *function) add(x, y, to int)      { f.encode("fadd", 0x4e20d400, x, y, to) }
func (f *function) addPairs(x, y, to int) { f.encode("faddp", 0x6e20d400, x, y, to) }

func (f *function) encode(name string, opcode uint32, x, y, to int) {
	f.op("WORD $%#x // %s v%d, v%d, v%d", opcode|uint32(f.size/8<<22|y<<16|x<<5|to), name, to, x, y)
}

// label makes name distinct for each span.
func (s span) label(name string) string {
	if s.narrow {
		name += "Narrow"
	}
	return fmt.Sprint(name, s.registers)
}
