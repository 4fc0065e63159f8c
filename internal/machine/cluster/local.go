package cluster

import "sync"

// Simulate runs do in size goroutines, each as one process of a group. It lets tests
// run the distributed code with Go alone.
func Simulate(size int, do func(*Group)) {
	pipes := make([]chan []byte, size*size)
	for k := range pipes {
		pipes[k] = make(chan []byte, 1)
	}
	var running sync.WaitGroup
	for rank := range size {
		running.Go(func() { do(New(&local{rank, size, pipes})) })
	}
	running.Wait()
}

type local struct {
	rank, size int
	pipes      []chan []byte
}

func (l *local) Rank() int { return l.rank }
func (l *local) Size() int { return l.size }

func (l *local) Swap(to int, out []byte, from int, in []byte) {
	l.pipes[l.rank*l.size+to] <- append([]byte(nil), out...)
	got := <-l.pipes[from*l.size+l.rank]
	if len(got) != len(in) {
		panic("cluster: the processes are out of step")
	}
	copy(in, got)
}
