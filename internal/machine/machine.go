// Package machine describes what a solve may use beyond its own process: the other
// processes of a cluster, and a checkpoint file. The packages below it manage those,
// and threads, memory and files.
package machine

import (
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// Resources are the cluster and the checkpoint of one solve. The zero value means one
// process and no checkpoint.
type Resources struct {
	// Group is the processes that solve together, or nil. With a group, the solve's
	// context must come from cluster.Together, so that all stop at the same step.
	Group *cluster.Group
	// Share, if set, says that the problem holds only some rows of a matrix, and that
	// the other processes hold the rest. The task that deals out the rows sets it.
	Share *cluster.Share
	// Checkpoint keeps the state of the solve, or is nil.
	Checkpoint *checkpoint.Store
}

// ShareOf returns r.Share if it is set, and otherwise the whole of a problem with so
// many rows and entries.
func (r Resources) ShareOf(rows, entries int) cluster.Share {
	if r.Share != nil {
		return *r.Share
	}
	return cluster.Share{Rows: rows, Entries: entries}
}
