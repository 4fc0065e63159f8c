package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// target is an instruction set and a precision.
type target struct {
	wide bool   // AVX-512; otherwise AVX2
	size int    // bytes in a number
	ramp op.Mem // source of AVX2 masks
}

// maskRamp is 32 bytes of ones, then 32 of zeros: a window on it is an AVX2 mask.
func maskRamp() op.Mem {
	ramp := b.GLOBL("maskRamp", attr.RODATA|attr.NOPTR)
	for i := range 4 {
		b.DATA(8*i, op.I64(-1))
	}
	for i := 4; i < 8; i++ {
		b.DATA(8*i, op.I64(0))
	}
	return ramp
}

// bytes is the size of a vector.
func (t target) bytes() int {
	if t.wide {
		return 64
	}
	return 32
}

// text opens a function. T in the signature stands for the number type.
func (t target) text(name, signature string) {
	isa := "AVX2"
	if t.wide {
		isa = "AVX512"
	}
	b.TEXT(fmt.Sprintf("%s%sF%d", name, isa, 8*t.size), attr.NOSPLIT,
		strings.ReplaceAll(signature, "T", fmt.Sprintf("float%d", 8*t.size)))
	b.Pragma("noescape")
}

// pick chooses an instruction by precision.
func pick[F any](t target, single, double F) F {
	if t.size == 4 {
		return single
	}
	return double
}

func (t target) vector() reg.VecVirtual {
	if t.wide {
		return b.ZMM()
	}
	return b.YMM()
}

func (t target) zero() reg.VecVirtual {
	v := t.vector()
	b.VXORPS(v, v, v)
	return v
}

func (t target) broadcast(src op.Op) reg.VecVirtual {
	v := t.vector()
	pick(t, b.VBROADCASTSS, b.VBROADCASTSD)(src, v)
	return v
}

func (t target) add(x, acc op.Op)    { pick(t, b.VADDPS, b.VADDPD)(x, acc, acc) }
func (t target) mul(x, y, dst op.Op) { pick(t, b.VMULPS, b.VMULPD)(x, y, dst) }
func (t target) fma(x, y, acc op.Op) { pick(t, b.VFMADD231PS, b.VFMADD231PD)(x, y, acc) }

// mask selects the first n lanes, for n from 0 to lanes.
func (t target) mask(n reg.Register) reg.Register {
	if t.wide {
		bits := b.GP64()
		k := b.K()
		b.MOVQ(op.I32(-1), bits)
		b.BZHIQ(n, bits, bits)
		b.KMOVW(bits.As32(), k)
		return k
	}
	base := b.GP64()
	back := b.GP64()
	m := b.YMM()
	b.LEAQ(t.ramp, base)
	b.MOVQ(n, back)
	b.NEGQ(back)
	b.VMOVUPS(t.at(base, back).Offset(32), m)
	return m
}

// overlaps reports whether the last of n vectors ends with the data, overlapping the one
// before it, in place of a mask. AVX2's masked moves are very slow on some processors.
func (t target) overlaps(n int) bool { return !t.wide && n > 1 }

// spare returns the number of lanes that a last vector of tail lanes leaves over.
func (t target) spare() reg.Register {
	n := b.GP64()
	b.MOVQ(op.U32(t.bytes()/t.size), n)
	b.SUBQ(param("tail"), n)
	return n
}

// lastOnly returns mask for the last of n vectors, and no mask for the others.
func lastOnly(mask reg.Register, j, n int) reg.Register {
	if j == n-1 {
		return mask
	}
	return nil
}

// load reads a vector. With a mask, the other lanes are zero and are not touched in memory.
func (t target) load(src op.Mem, mask reg.Register) reg.VecVirtual {
	v := t.vector()
	switch {
	case mask == nil:
		b.VMOVUPS(src, v)
	case t.wide:
		pick(t, b.VMOVUPS_Z, b.VMOVUPD_Z)(src, mask, v)
	default:
		pick(t, b.VMASKMOVPS, b.VMASKMOVPD)(src, mask, v)
	}
	return v
}

func (t target) store(v reg.Register, dst op.Mem, mask reg.Register) {
	switch {
	case mask == nil:
		b.VMOVUPS(v, dst)
	case t.wide:
		pick(t, b.VMOVUPS, b.VMOVUPD)(v, mask, dst)
	default:
		pick(t, b.VMASKMOVPS, b.VMASKMOVPD)(v, mask, dst)
	}
}

// fmaFrom adds x times the vector at src to acc.
func (t target) fmaFrom(src op.Mem, mask reg.Register, x, acc reg.Register) {
	if mask == nil {
		t.fma(src, x, acc)
		return
	}
	t.fma(t.load(src, mask), x, acc)
}

// at addresses number i of an array.
func (t target) at(base, i reg.Register) op.Mem {
	return op.Mem{Base: base, Index: i, Scale: uint8(t.size)}
}

// nth addresses vector j of an array.
func (t target) nth(base reg.Register, j int) op.Mem {
	return op.Mem{Base: base, Disp: j * t.bytes()}
}

// rows is a table read through a list of row numbers.
type rows struct{ table, stride, index, count reg.Register }

func (t target) rowsParams() rows {
	return rows{param("table"), t.inBytes(param("stride")), param("index"), param("count")}
}

// row returns the address of the table row named by index[k+ahead].
func (r rows) row(k reg.Register, ahead int) reg.Register {
	p := b.GP64()
	b.MOVLQSX(op.Mem{Base: r.index, Index: k, Scale: 4, Disp: 4 * ahead}, p)
	b.IMULQ(r.stride, p)
	b.ADDQ(r.table, p)
	return p
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

func (t target) inBytes(n reg.Register) reg.Register {
	b.SHLQ(op.U8(pick(t, 2, 3)), n)
	return n
}

func counter() reg.Register {
	k := b.GP64()
	b.XORQ(k, k)
	return k
}

// loop runs body while k+step <= n, advancing k by step.
func loop(label string, k, n reg.Register, step int, body func()) {
	last := b.GP64()
	b.LEAQ(op.Mem{Base: n, Disp: -step}, last)
	b.JMP(op.LabelRef(label + "_test"))
	b.Label(label)
	body()
	b.ADDQ(op.U32(step), k)
	b.Label(label + "_test")
	b.CMPQ(k, last)
	b.JLE(op.LabelRef(label))
}

// specialise emits body once for each value of n from 1 to most, and jumps to
// the right copy. A body must return.
func specialise(n reg.Register, most int, body func(n int)) {
	var split func(lo, hi int)
	split = func(lo, hi int) {
		if lo == hi {
			body(lo)
			return
		}
		mid := (lo + hi) / 2
		upper := fmt.Sprintf("above%d", mid)
		b.CMPQ(n, op.U8(mid))
		b.JGT(op.LabelRef(upper))
		split(lo, mid)
		b.Label(upper)
		split(mid+1, hi)
	}
	split(1, most)
}

func ret() {
	b.VZEROUPPER()
	b.RET()
}
