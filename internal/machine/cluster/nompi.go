//go:build !mpi

package cluster

import "runtime"

// MPI says whether this build can join other processes.
const MPI = false

// Join returns the group of one process.
func Join() (g *Group, cores int, leave func()) { return nil, runtime.GOMAXPROCS(0), func() {} }
