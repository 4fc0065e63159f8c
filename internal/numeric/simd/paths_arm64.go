//go:build !purego

package simd

// vectorPaths has nothing to detect: every arm64 processor has NEON.
func vectorPaths() []*path {
	return []*path{{
		name: "neon",
		f32: Kernels[float32]{
			shift: 2, panel: 24,
			gather: gatherNEONF32, dots: dotsNEONF32, sweep: sweepNEONF32, outer: outerNEONF32,
		},
		f64: Kernels[float64]{
			shift: 1, panel: 24,
			gather: gatherNEONF64, dots: dotsNEONF64, sweep: sweepNEONF64, outer: outerNEONF64,
		},
		doubleKernels: doubleKernels{tileRows: 6, tileVectors: 4, mixVectors: 16, tile: tileNEONF64, mix: mixNEONF64},
	}}
}
