// Package par spreads loops over cores.
//
// Work is cut into pieces whose bounds depend on the input alone, and partial
// results are combined in piece order, so an answer never depends on the
// number of threads.
package par

import (
	"runtime"
)

// Threads resolves a thread count: zero or less means every core.
func Threads(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// For calls do once for each piece in [0, pieces) and returns when all have
// finished. Calls that run at the same time get different values of worker, each
// below Threads(threads), to index scratch space with. A panic in do reaches the
// caller, where it can be recovered, once no call is running.
func For(threads, pieces int, do func(worker, piece int)) {
	workers := min(Threads(threads), pieces)
	if workers <= 1 {
		for piece := range pieces {
			do(0, piece)
		}
		return
	}
	j := &job{do: do, pieces: int64(pieces), workers: int32(workers)}
	j.left.Store(int64(pieces))
	j.done.Add(1)
	offered.Store(j)
	missing := int32(workers) - 1 - waiting.Load() // The caller is a worker too, and waiting helpers join by themselves.
	for range missing {
		waiting.Add(1)
		go help(j)
	}
	j.work(0)
	offered.CompareAndSwap(j, nil)
	spin(func() bool { return j.left.Load() == 0 })
	j.done.Wait()
	if fault := j.fault.Load(); fault != nil {
		panic(*fault)
	}
}

// Range cuts [0, n) into runs of grain items and calls do on each.
func Range(threads, n, grain int, do func(worker, lo, hi int)) {
	For(threads, (n+grain-1)/grain, func(worker, piece int) {
		do(worker, piece*grain, min(n, (piece+1)*grain))
	})
}

// Sum adds up what do returns for each run of grain items in [0, n).
func Sum(threads, n, grain int, do func(lo, hi int) float64) float64 {
	if n <= grain {
		return do(0, n)
	}
	parts := make([]float64, (n+grain-1)/grain)
	Range(threads, n, grain, func(_, lo, hi int) { parts[lo/grain] = do(lo, hi) })
	total := 0.0
	for _, part := range parts {
		total += part
	}
	return total
}

// Do runs independent jobs side by side.
func Do(threads int, jobs ...func()) {
	For(threads, len(jobs), func(_, i int) { jobs[i]() })
}
