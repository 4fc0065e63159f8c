package locate

import (
	"fmt"
	"math"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// warnings returns the reasons to doubt a layout.
func (in Distances) warnings(f *fit, doubts []Doubt, o Options, framed bool) (warnings []string) {
	const poorFit = 0.2 // noise over the median distance
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	points := map[Doubt][]string{}
	var anchors []string
	for i, why := range doubts {
		if f.fixed[i] && why != "" {
			anchors = append(anchors, in.name(int32(i)))
		} else if why != "" {
			points[why] = append(points[why], in.name(int32(i)))
		}
	}
	rest := "the largest part"
	if len(o.Anchors) > 0 {
		rest = "an anchor"
	}
	for _, kind := range []struct {
		why   Doubt
		words string
	}{
		{Disconnected, "no chain of distances to " + rest + ", so set aside along the first axis"},
		{Few, fmt.Sprintf("trusted distances to fewer than %d others", f.dim+1)},
		{Flips, "a second place fits about as well"},
		{Hinged, "too few ties to the rest, so free to be mirrored or turned as a group"},
		{Loose, "free to move by over half the median distance"},
		{Strained, "too many distrusted distances for chance, so perhaps misplaced"},
	} {
		if names := points[kind.why]; names != nil {
			warn("not pinned down: %s: %s", text.List("point", names), kind.words)
		}
	}
	if anchors != nil {
		warn("many distances contradict %s; check the coordinates and their units", text.List("anchor", anchors))
	}
	if len(o.Anchors) > 0 && !framed {
		warn("the anchors leave the layout free to be mirrored or turned; it takes %d that span all %s",
			f.dim+1, text.Count(f.dim, "dimension"))
	}
	if pairs := in.contradictions(f); pairs != "" {
		warn("repeated distances contradict each other: %s", pairs)
	}
	if len(f.d) <= f.free {
		warn("no distance is checked by the others, so errors cannot be found and the noise is unknown")
	} else if f.sigma > poorFit && !f.halted() {
		warn("the noise is %.0f%% of the median distance; these may not be distances in %s",
			100*f.sigma, text.Count(f.dim, "dimension"))
	}
	if !f.confirmed && !f.halted() {
		warn("no two starts led to the same layout, so this one may be folded; add distances, or compare other seeds")
	}
	if o.Dim == 0 && f.dim == maxFoundDim {
		warn("the search for the dimension ends at %d; set a higher one to try it", maxFoundDim)
	}
	return warnings
}

// contradictions names the pairs that have two values too far apart for both to be sound.
func (in Distances) contradictions(f *fit) string {
	const (
		maxShown   = 5
		deviations = 6
	)
	var pairs []string
	first := make([]int, f.n)
	named := map[[2]int32]bool{}
	for i := range int32(f.n) {
		for j, k := range f.around(i) {
			e := first[j] - 1
			if e < 0 {
				first[j] = k + 1
				continue
			}
			pair := [2]int32{i, j}
			contradicts := math.Abs(f.d[k]-f.d[e]) > deviations*math.Sqrt(2*f.variance(f.length[k]))
			if contradicts && i < j && !named[pair] {
				named[pair] = true
				if len(pairs) < maxShown {
					pairs = append(pairs, fmt.Sprintf("%s (%.6g, %.6g)", in.pair(i, j), f.d[e]*f.unit, f.d[k]*f.unit))
				}
			}
		}
		for j := range f.around(i) {
			first[j] = 0
		}
	}
	if len(named) > maxShown {
		pairs = append(pairs, fmt.Sprintf("and %d more", len(named)-maxShown))
	}
	return strings.Join(pairs, "; ")
}
