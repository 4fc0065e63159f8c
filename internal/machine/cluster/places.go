package cluster

import "slices"

// Places is an increasing list of places in a list that may have more than 2³² items.
// It stores only the low four bytes of each, and where the higher bytes change.
type Places struct {
	low   []uint32
	wraps []int // wraps[h] is the number of places below (h+1)·2³²
}

// Run returns the n consecutive places from first on.
func Run(first, n int) Places {
	p := Places{low: make([]uint32, 0, n)}
	for k := range n {
		p.Append(first + k)
	}
	return p
}

// Append adds a place above the others.
func (p *Places) Append(place int) {
	for len(p.wraps) < place>>32 {
		p.wraps = append(p.wraps, len(p.low))
	}
	p.low = append(p.low, uint32(place))
}

func (p Places) at(k int) int {
	high, _ := slices.BinarySearch(p.wraps, k+1)
	return high<<32 | int(p.low[k])
}

// find returns the position that place has, or would have, in the list, and whether it is there.
func (p Places) find(place int) (k int, held bool) {
	lo := 0
	hi := len(p.low)
	high := place >> 32
	if high > len(p.wraps) {
		return hi, false
	}
	if high < len(p.wraps) {
		hi = p.wraps[high]
	}
	if high > 0 {
		lo = p.wraps[high-1]
	}
	k, held = slices.BinarySearch(p.low[lo:hi], uint32(place))
	return lo + k, held
}

// Move sends place k to process owner[k], like the function Move. Each process's places must lie above those of the one before.
func (p *Places) Move(g *Group, owner []int32) {
	high := make([]byte, len(p.low))
	for k := range high {
		high[k] = byte(p.at(k) >> 32)
	}
	Move(g, owner, &high)
	Move(g, owner, &p.low)
	low := p.low
	*p = Places{low: low[:0]}
	for k, h := range high {
		p.Append(int(h)<<32 | int(low[k]))
	}
}
