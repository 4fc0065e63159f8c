package par

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// A sleeping thread takes longer to wake than many loops take to run. So a helper
// that has finished one job watches for the next for a moment before it exits.
// The caller of For needs no helper to finish, so a missed offer costs only time.
var (
	offered atomic.Pointer[job] // the latest job that may have pieces left
	waiting atomic.Int32        // helpers that are watching for one
)

// linger covers the serial steps between the loops of one iteration.
const linger = 500 * time.Microsecond

// A job is one call of For.
type job struct {
	do      func(worker, piece int)
	pieces  int64
	workers int32
	joined  atomic.Int32 // helpers that have asked to take part
	next    atomic.Int64 // the first piece that no worker has taken
	left    atomic.Int64 // pieces that are not finished
	done    sync.WaitGroup
	fault   atomic.Pointer[string] // the first panic, with its stack
}

// rescue keeps a piece's panic for the caller of For, and drops the pieces not yet begun.
func (j *job) rescue() {
	if cause := recover(); cause != nil {
		j.fault.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
		dropped := max(0, j.pieces-j.next.Swap(j.pieces))
		if j.left.Add(-1-dropped) == 0 {
			j.done.Done()
		}
	}
}

// work takes pieces until none is left.
func (j *job) work(worker int) {
	defer j.rescue()
	for piece := j.next.Add(1) - 1; piece < j.pieces; piece = j.next.Add(1) - 1 {
		j.do(worker, int(piece))
		if j.left.Add(-1) == 0 {
			j.done.Done()
		}
	}
}

// help works on j and on the jobs that follow soon. It starts counted as waiting.
func help(j *job) {
	defer waiting.Add(-1)
	for {
		if worker := j.joined.Add(1); worker < j.workers {
			waiting.Add(-1)
			j.work(int(worker))
			waiting.Add(1)
		}
		last := j
		newOffer := func() bool {
			j = offered.Load()
			return j != nil && j != last
		}
		if !spin(newOffer) {
			return
		}
	}
}

// spin polls ready for the linger time, and reports whether it came true.
func spin(ready func() bool) bool {
	const polls = 256 // between looks at the clock
	for start := time.Now(); time.Since(start) < linger; {
		for range polls {
			if ready() {
				return true
			}
		}
	}
	return false
}
