package par

import (
	"math"
	"sync/atomic"
	"testing"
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
