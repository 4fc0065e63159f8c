// Package forest predicts a class by the votes of randomised trees. It follows Geurts, Ernst
// and Wehenkel, "Extremely randomized trees": a node tries a few features, each at one random
// threshold, and keeps the best.
package forest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A Forest is the nodes of all its trees. A node's lower child follows it.
type Forest struct {
	// Roots holds the first node of each tree.
	Roots []int32
	// Feature is what a node tests, or −1 for a leaf.
	Feature []int32
	// Threshold is the largest value that goes to the lower child.
	Threshold []float32
	// Next is a node's upper child, or a leaf's class.
	Next []int32
}

// Examples are what a forest learns from.
type Examples struct {
	// Features holds Width numbers for each example.
	Features []float32
	Width    int
	// Class holds each example's class, which is below Classes.
	Class   []int32
	Classes int
}

// Fit grows a forest, each tree on a random part of the examples. It also returns, for each
// example, the share of each class in the votes of the trees that did not see it.
func Fit(e Examples, trees int, rng *rand.Rand) (f *Forest, unseenVotes []float64) {
	const seenShare = 0.75
	g := &grower{Forest: &Forest{}, Examples: e, rng: rng, lower: make([]float64, e.Classes), all: make([]float64, e.Classes)}
	count := len(e.Class)
	unseenVotes = make([]float64, count*e.Classes)
	order := linalg.Iota(count)
	for range trees {
		rng.Shuffle(count, func(a, b int) { order[a], order[b] = order[b], order[a] })
		seen := int(math.Ceil(seenShare * float64(count)))
		root := int32(len(g.Feature))
		g.Roots = append(g.Roots, root)
		g.grow(order[:seen])
		for _, i := range order[seen:] {
			unseenVotes[int(i)*e.Classes+g.classOf(root, g.of(i))]++
		}
	}
	for votes := range slices.Chunk(unseenVotes, e.Classes) {
		floats.Scale(1/max(floats.Sum(votes), 1), votes)
	}
	return g.Forest, unseenVotes
}

// AddVotes adds weight times each class's share of the votes on an example to shares.
func (f *Forest) AddVotes(shares []float64, weight float64, features []float32) {
	for _, root := range f.Roots {
		shares[f.classOf(root, features)] += weight / float64(len(f.Roots))
	}
}

func (f *Forest) classOf(node int32, features []float32) int {
	for f.Feature[node] >= 0 {
		if features[f.Feature[node]] <= f.Threshold[node] {
			node++
		} else {
			node = f.Next[node]
		}
	}
	return int(f.Next[node])
}

// Sound reports whether every path leads on to a leaf, for examples of this width and so many classes.
func (f *Forest) Sound(width, classes int) bool {
	nodes := len(f.Feature)
	for node, feature := range f.Feature {
		next := int(f.Next[node])
		isLeaf := feature < 0 && 0 <= next && next < classes
		isSplit := 0 <= feature && int(feature) < width && node < next && next < nodes
		if !isLeaf && !isSplit {
			return false
		}
	}
	return len(f.Roots) > 0 && slices.Min(f.Roots) >= 0 && int(slices.Max(f.Roots)) < nodes
}

// A grower adds trees to a forest.
type grower struct {
	*Forest
	Examples
	rng        *rand.Rand
	lower, all []float64 // These count the classes below a threshold, and in the whole node.
}

func (g *grower) of(example int32) []float32 { return g.Features[int(example)*g.Width:][:g.Width] }

// grow adds the subtree for some examples, which it reorders.
func (g *grower) grow(examples []int32) {
	node := len(g.Feature)
	feature, threshold := g.bestSplit(examples)
	g.Feature = append(g.Feature, int32(feature))
	g.Threshold = append(g.Threshold, threshold)
	g.Next = append(g.Next, g.Class[examples[g.rng.IntN(len(examples))]]) // A leaf votes as one of its examples.
	if feature < 0 {
		return
	}
	split := 0
	for n, i := range examples {
		if g.of(i)[feature] <= threshold {
			examples[split], examples[n] = i, examples[split]
			split++
		}
	}
	g.grow(examples[:split])
	g.Next[node] = int32(len(g.Feature))
	g.grow(examples[split:])
}

// bestSplit returns the tried split that leaves the least Gini impurity, or −1 if the examples are a leaf.
func (g *grower) bestSplit(examples []int32) (feature int, threshold float32) {
	const minSplit = 4
	clear(g.all)
	for _, i := range examples {
		g.all[g.Class[i]]++
	}
	feature = -1
	if len(examples) < minSplit || int(slices.Max(g.all)) == len(examples) {
		return feature, 0
	}
	best := 0.0
	tries := 2 * int(math.Ceil(math.Sqrt(float64(g.Width))))
	for range tries {
		// A threshold between two examples suits any spread of the feature.
		tried := g.rng.IntN(g.Width)
		a := g.of(examples[g.rng.IntN(len(examples))])[tried]
		b := g.of(examples[g.rng.IntN(len(examples))])[tried]
		at := a + g.rng.Float32()*(b-a)
		if purity := g.purity(examples, tried, at); purity > best {
			best = purity
			feature, threshold = tried, at
		}
	}
	return feature, threshold
}

// purity is larger the less mixed the two sides of a split are. It is zero if one side is empty.
func (g *grower) purity(examples []int32, feature int, threshold float32) float64 {
	clear(g.lower)
	for _, i := range examples {
		if g.Features[int(i)*g.Width+feature] <= threshold {
			g.lower[g.Class[i]]++
		}
	}
	var below, lowerSquares, upperSquares float64
	for class, count := range g.lower {
		below += count
		lowerSquares += count * count
		upperSquares += (g.all[class] - count) * (g.all[class] - count)
	}
	above := float64(len(examples)) - below
	if below == 0 || above == 0 {
		return 0
	}
	return lowerSquares/below + upperSquares/above
}
