package main

import (
	"github.com/mmcloughlin/avo/attr"
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// claim emits a prefetch, for writing, of the given number of cache lines.
func claim() {
	b.TEXT("claim", attr.NOSPLIT, "func(p *byte, lines int)")
	b.Pragma("noescape")
	p := b.Load(b.Param("p"), reg.RAX)
	lines := b.Load(b.Param("lines"), reg.RCX)
	b.Label("line")
	for _, code := range []uint8{0x0f, 0x0d, 0x08} { // PREFETCHW (AX), which the assembler lacks
		b.Instruction(&ir.Instruction{Opcode: "BYTE", Operands: []op.Op{op.U8(code)}, Inputs: []op.Op{p}})
	}
	b.ADDQ(op.U8(64), p)
	b.DECQ(lines)
	b.JGT(op.LabelRef("line"))
	b.RET()
}
