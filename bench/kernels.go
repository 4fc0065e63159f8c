package main

import (
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// A timing is a line of BenchmarkKernels.
type timing struct {
	load                             string
	nanoseconds, flops, bytes, table float64
}

var kernelLine = regexp.MustCompile(`Kernels/(\S+)/path=([a-z]+\d*)\S*\s+\d+\s+` +
	`(\S+) ns/op\s+(\S+) flops/op\s+(\S+) read/op\s+(\S+) table`)

// timeKernels runs the benchmark once for a path, and keeps in best the shortest time of each load.
func timeKernels(binary, path string, best []timing) []timing {
	out := execute(time.Hour, binary, "-test.run", "NONE", "-test.bench", "Kernels//path="+path, "-test.benchtime", "10ms").stdout
	for at, m := range kernelLine.FindAllStringSubmatch(string(out), -1) {
		number := func(group int) float64 { return must(strconv.ParseFloat(m[group], 64)) }
		if at == len(best) {
			load := strings.NewReplacer("_", " ", ",", ", ").Replace(m[1])
			best = append(best, timing{load, number(3), number(4), number(5), number(6)})
		}
		best[at].nanoseconds = min(best[at].nanoseconds, number(3))
	}
	return best
}

func kernelsPage(p *page) {
	p.title("Kernels against the processor's limits")
	if runtime.GOARCH != "amd64" {
		p.text("Skipped: the limits are measured with amd64 instructions.")
		return
	}
	if !p.has("cc") {
		return
	}
	p.text("`BenchmarkKernels` in `internal/numeric/simd` times each kernel on one core, on shapes at which the solvers\n" +
		"spend their time, with rows in random order. `bench/peers/roof.c` measures the core's FMA peak, and its\n" +
		"bandwidth when it reads a table of the same size in order. The limit is the roofline: the longer of the time for\n" +
		"the needed flops at that peak and the time for the needed bytes at that bandwidth. Work on padding counts as\n" +
		"lost. All times are the best of 15 alternating runs. The target is 60%% of the limit.")
	mustRun("go", "test", "-c", "-o", p.file("simd.test"), "./internal/numeric/simd")
	kernelsBesideLimits(p, "avx512", 64)
	kernelsBesideLimits(p, "avx2", 32)
}

// kernelsBesideLimits measures a path, its twins and the limits in turn, so that each meets the machine at its best.
func kernelsBesideLimits(p *page, path string, vectorBytes int) {
	const rounds = 15
	p.section(path)
	timings := timeKernels(p.file("simd.test"), path, nil)
	var twins []timing
	if timings == nil {
		p.text("Not measured: this processor lacks it.")
		return
	}
	mustRun("cc", "-O2", "-march=native", fmt.Sprint("-DBYTES=", vectorBytes), "-o", p.file("roof"), "bench/peers/roof.c")
	limits := map[float64]float64{0: 0} // by the size of the table; at zero, the FMA peak
	for _, t := range timings {
		limits[t.table] = 0
	}
	for range rounds {
		timings = timeKernels(p.file("simd.test"), path, timings)
		twins = timeKernels(p.file("simd.test"), "go", twins)
		for size, best := range limits {
			limits[size] = max(best, execute(time.Hour, p.file("roof"), strconv.Itoa(int(size))).lastNumber(`(\S+)`))
		}
	}
	p.text("The peak is %.0f Gflop/s in float64, and twice that in float32.", limits[0])
	p.table("Kernel and shape | Bound by | Share of the limit | Over its Go twin")
	for at, t := range timings {
		limit, cause := t.flops/limits[0], "FMAs"
		if bandwidth := limits[t.table]; t.bytes/bandwidth > limit {
			limit = t.bytes / bandwidth
			cause = fmt.Sprintf("%.0f GB/s", bandwidth)
		}
		p.row("%s | %s | %.0f%% | %.1f",
			t.load, cause, 100*limit/t.nanoseconds, twins[at].nanoseconds/twins[at].flops*t.flops/t.nanoseconds)
	}
}
