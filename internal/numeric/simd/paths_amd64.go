//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func vectorPaths() (all []*path) {
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasFMA {
		return nil
	}
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 {
		all = append(all, &path{"avx512",
			Kernels[float32]{4, 24, gatherAVX512F32, dotsAVX512F32, sweepAVX512F32, outerAVX512F32},
			Kernels[float64]{3, 24, gatherAVX512F64, dotsAVX512F64, sweepAVX512F64, outerAVX512F64},
			doubleKernels{8, 3, 16, tileAVX512F64, mixAVX512F64}})
	}
	return append(all, &path{"avx2",
		Kernels[float32]{3, 12, gatherAVX2F32, dotsAVX2F32, sweepAVX2F32, outerAVX2F32},
		Kernels[float64]{2, 12, gatherAVX2F64, dotsAVX2F64, sweepAVX2F64, outerAVX2F64},
		doubleKernels{6, 2, 8, tileAVX2F64, mixAVX2F64}})
}
