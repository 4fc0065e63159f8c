package main

import (
	"context"
	"fmt"
	"io"
	"runtime"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// join joins the processes that mpirun or srun started with this one. From here on only
// the root speaks, writes files and has an exit code.
func (s *session) join(ctx context.Context) context.Context {
	if n := cluster.Launched(); n > 1 && !cluster.MPI {
		s.warn(fmt.Sprintf("this is one of %d processes, but each does the whole job; to share it, build lowrank with -tags mpi", n))
	}
	var cores int
	s.group, cores, s.leave = cluster.Join()
	if s.group != nil && s.threads == 0 {
		runtime.GOMAXPROCS(cores)
	}
	if !s.root() {
		s.stdout, s.stderr = io.Discard, io.Discard
	}
	return cluster.Together(ctx, s.group)
}

func (s *session) root() bool { return s.group.Rank() == 0 }

// noteCluster adds the processes and their traffic to a report.
func (s *session) noteCluster(r *report) {
	if g := s.group; g != nil {
		r.keys["processes"] = g.Size()
		r.keys["bytes_sent"] = g.Sent
		r.say("Cluster", "%d processes; the first sent %s", g.Size(), mem.Size(float64(g.Sent)))
	}
}
