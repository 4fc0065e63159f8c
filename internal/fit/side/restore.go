package side

import (
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// Restore fills to from the named array of a checkpoint. If the processes of g hold the
// array between them, each takes its own part. It reports whether the length was right.
func Restore[T uint8 | float32 | float64](g *cluster.Group, saved checkpoint.State, name string, to []T) bool {
	from := checkpoint.Get[T](saved, name)
	if cluster.Total(g, len(to)) != len(from) {
		return false
	}
	copy(to, from[g.Before(len(to)):])
	return true
}
