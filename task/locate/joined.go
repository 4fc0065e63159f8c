package locate

import (
	"context"
	"slices"
)

// firmlyJoined marks the points that no removal of fewer than need points cuts off from
// the anchors. Without anchors it starts from well-linked points of body, and takes the
// largest such set that it finds. A layout in need−1 dimensions can be mirrored at any
// smaller cut (Hendrickson's condition for a unique realisation).
func firmlyJoined(ctx context.Context, links [][]int32, need int, anchors, body []int32) (best []bool) {
	const maxSeeds = 8
	if anchors != nil {
		best, _ = join(ctx, links, need, anchors)
		return best
	}
	best = make([]bool, len(links))
	largest := 0
	covered := make([]bool, len(links))
	byDegree := func(i, j int32) int { return len(links[j]) - len(links[i]) }
	seeds := 0
	for _, i := range slices.SortedStableFunc(slices.Values(body), byDegree) {
		if covered[i] || len(links[i]) < need {
			continue
		}
		seed := append(slices.SortedStableFunc(slices.Values(links[i]), byDegree)[:need], i)
		held, count := join(ctx, links, need, seed)
		if count > largest {
			best, largest = held, count
		}
		for j, is := range held {
			covered[j] = covered[j] || is
		}
		seeds++
		if seeds == maxSeeds || 2*largest > len(body) {
			break
		}
	}
	return best
}

// join grows a set from seed by the points that have need disjoint paths into it.
func join(ctx context.Context, links [][]int32, need int, seed []int32) (held []bool, count int) {
	held = make([]bool, len(links))
	cut := make([]bool, len(links))
	direct := make([]int, len(links))
	var frontier []int32
	// add takes in i, and all points that then have need neighbours in the set, which is the common case.
	add := func(i int32) {
		held[i] = true
		for queue := []int32{i}; len(queue) > 0; queue = queue[1:] {
			count++
			for _, j := range links[queue[0]] {
				direct[j]++
				if !held[j] && direct[j] >= need {
					held[j] = true
					queue = append(queue, j)
				} else if direct[j] == 1 {
					frontier = append(frontier, j)
				}
			}
		}
	}
	for _, i := range seed {
		if !held[i] {
			add(i)
		}
	}
	for ; len(frontier) > 0 && ctx.Err() == nil; frontier = frontier[1:] {
		if i := frontier[0]; !held[i] && !cut[i] && len(links[i]) >= need {
			behind := behindCut(links, held, need, i)
			for _, j := range behind {
				cut[j] = true
			}
			if behind == nil {
				add(i)
			}
		}
	}
	return held, count
}

// behindCut looks for need paths from source to held points that share no other point,
// by augmenting paths. It returns nil if they exist, and otherwise the points on source's
// side of a smaller cut. State 2i is the way into point i, and 2i+1 the way out.
func behindCut(links [][]int32, held []bool, need int, source int32) (behind []int32) {
	feeds := map[int32]int32{} // for a point on a path, the point before it
	for range need {
		parent := map[int32]int32{2*source + 1: -1, 2 * source: -1}
		end := int32(-1)
		queue := []int32{2*source + 1}
		for at := 0; at < len(queue) && end < 0; at++ {
			state := queue[at]
			i := state / 2
			visit := func(next int32) {
				if _, seen := parent[next]; !seen {
					parent[next] = state
					queue = append(queue, next)
				}
			}
			before, used := feeds[i]
			switch {
			case state%2 == 1:
				for _, j := range links[i] {
					visit(2 * j)
				}
				if used {
					visit(2 * i)
				}
			case used:
				visit(2*before + 1)
			case held[i]:
				end = state
			default:
				visit(2*i + 1)
			}
		}
		if end < 0 {
			for _, state := range queue {
				if state%2 == 1 {
					behind = append(behind, state/2)
				}
			}
			return behind
		}
		for state := end; state >= 0; state = parent[state] {
			i, from := state/2, parent[state]/2
			if state%2 == 0 && from == i {
				delete(feeds, i)
			} else if state%2 == 0 {
				feeds[i] = from
			}
		}
	}
	return nil
}
