package par

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryItemIsVisitedOnceAndWorkersAreExclusive(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		visits := make([]int, 1001)
		busy := make([]atomic.Bool, threads)
		Range(threads, len(visits), 13, func(worker, lo, hi int) {
			if busy[worker].Swap(true) {
				t.Errorf("worker %d runs twice at once", worker)
			}
			for i := lo; i < hi; i++ {
				visits[i]++
			}
			busy[worker].Store(false)
		})
		for i, n := range visits {
			if n != 1 {
				t.Fatalf("%d threads: item %d visited %d times", threads, i, n)
			}
		}
	}
}

func TestSumIsTheSameAtAnyThreadCount(t *testing.T) {
	basel := func(lo, hi int) (s float64) {
		for i := lo; i < hi; i++ {
			s += 1 / float64(i+1) / float64(i+1)
		}
		return s
	}
	one := Sum(1, 1e6, 999, basel)
	if math.Abs(one-math.Pi*math.Pi/6) > 2e-6 {
		t.Errorf("sum = %v, want π²/6", one)
	}
	if many := Sum(5, 1e6, 999, basel); many != one {
		t.Errorf("five threads give %v, one gives %v", many, one)
	}
}

func TestAHelpersPanicReachesTheCallerAfterAllWorkHasEnded(t *testing.T) {
	for _, faulty := range []int{0, 1} { // the caller is worker 0
		var running atomic.Int32
		var started sync.WaitGroup
		started.Add(2)
		func() {
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.Contains(cause, "planted") || running.Load() != 0 {
					t.Errorf("worker %d: recovered %q with %d calls running", faulty, cause, running.Load())
				}
			}()
			For(2, 50, func(worker, piece int) {
				running.Add(1)
				defer running.Add(-1)
				if piece < 2 { // one for each worker
					started.Done()
					started.Wait()
				}
				if worker == faulty {
					panic("planted")
				}
				time.Sleep(time.Millisecond)
			})
		}()
		time.Sleep(100 * linger) // so that the next job starts a helper of its own
	}
}
