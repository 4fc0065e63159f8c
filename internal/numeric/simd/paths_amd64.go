//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func vectorPaths() (all []*path) {
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasFMA {
		return nil
	}
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 {
		all = append(all, &path{
			name: "avx512",
			f32: Kernels[float32]{
				shift: 4, panel: 24,
				gather: gatherAVX512F32, dots: dotsAVX512F32, sweep: sweepAVX512F32, outer: outerAVX512F32,
			},
			f64: Kernels[float64]{
				shift: 3, panel: 24,
				gather: gatherAVX512F64, dots: dotsAVX512F64, sweep: sweepAVX512F64, outer: outerAVX512F64,
			},
			doubleKernels: doubleKernels{tileRows: 8, tileVectors: 3, mixVectors: 16, tile: tileAVX512F64, mix: mixAVX512F64},
		})
	}
	return append(all, &path{
		name: "avx2",
		f32: Kernels[float32]{
			shift: 3, panel: 12,
			gather: gatherAVX2F32, dots: dotsAVX2F32, sweep: sweepAVX2F32, outer: outerAVX2F32,
		},
		f64: Kernels[float64]{
			shift: 2, panel: 12,
			gather: gatherAVX2F64, dots: dotsAVX2F64, sweep: sweepAVX2F64, outer: outerAVX2F64,
		},
		doubleKernels: doubleKernels{tileRows: 6, tileVectors: 2, mixVectors: 8, tile: tileAVX2F64, mix: mixAVX2F64},
	})
}
