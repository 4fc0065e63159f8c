// Command gen writes the assembly of package simd.
//
// Each kernel is written once against a target, which hides the instruction
// set and the precision. It is a module of its own so that users of lowrank do
// not depend on avo.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	ramp := maskRamp()
	for _, wide := range []bool{true, false} {
		for _, size := range []int{4, 8} {
			t := target{wide: wide, size: size, ramp: ramp}
			t.gather()
			t.dots()
			t.sweep()
			t.outer()
			if size == 8 {
				t.tile()
				t.mix()
			}
		}
	}
	claim()
	build.Generate()
}
