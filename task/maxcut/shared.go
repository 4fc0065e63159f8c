package maxcut

import (
	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// On a cluster, Solve gets in each process all the nodes and some of the edges. A cut's
// value and the relaxation's objective are sums over edges, and so over the processes.
// Only the root gets a Result.

// dealEdges moves the edges so that repeats of a pair meet in one process.
func dealEdges(group *cluster.Group, g *Graph) {
	if group == nil {
		return
	}
	owner := make([]int32, len(g.From))
	for e, i := range g.From {
		owner[e] = min(i, g.To[e]) % int32(group.Size())
	}
	cluster.Move(group, owner, &g.From)
	cluster.Move(group, owner, &g.To)
	cluster.Move(group, owner, &g.Weight)
}

// gatherEdges gives the root the whole graph, for a search, which runs there alone.
func gatherEdges(group *cluster.Group, g *Graph, threads int) (*Graph, *cut.Graph) {
	whole := &Graph{
		Nodes:  g.Nodes,
		From:   cluster.Gather(group, g.From),
		To:     cluster.Gather(group, g.To),
		Weight: cluster.Gather(group, g.Weight),
	}
	group.End()
	merged, _ := cut.NewGraph(threads, whole.Nodes, whole.From, whole.To, whole.Weight)
	return whole, merged
}
