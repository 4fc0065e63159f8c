package metric

import "math"

// flipProbability is the prior probability that a statement was replaced by a random one. It is
// set high, and not estimated, because a map that has bent to fit the wrong statements finds none.
const flipProbability = 0.3

// beliefs hold what is known of each statement, which is a label or a link.
type beliefs struct {
	chance []float64 // its probability if it was made at random: the share of its kind
	fit    []float64 // its probability under the model
	trust  []float64 // the probability that it follows the model
	hidden []bool    // it is predicted, but has no say in the map
	near   []bool    // for a hidden label, that the nearest trusted row has it too
}

func newBeliefs(kinds []int32) beliefs {
	n := len(kinds)
	counts := map[int32]int{}
	b := beliefs{
		chance: make([]float64, n),
		fit:    make([]float64, n),
		trust:  make([]float64, n),
		hidden: make([]bool, n),
		near:   make([]bool, n),
	}
	for _, kind := range kinds {
		counts[kind]++
	}
	for k, kind := range kinds {
		b.chance[k] = float64(counts[kind]) / float64(n)
	}
	return b
}

// likelihood returns the probability of statement k, if the model gives it fit.
func (b *beliefs) likelihood(k int, fit float64) float64 {
	return (1-flipProbability)*fit + flipProbability*b.chance[k]
}

// distrusts reports whether statement k is then more likely random than not.
func (b *beliefs) distrusts(k int, fit float64) bool {
	return (1-flipProbability)*fit < flipProbability*b.chance[k]
}

// surprise returns minus the log-likelihood of statement k, and its slope in fit[k].
func (b *beliefs) surprise(k int) (value, slope float64) {
	if b.hidden[k] {
		return 0, 0
	}
	p := b.likelihood(k, b.fit[k])
	return -math.Log(p), -(1 - flipProbability) / p
}

// revise sets the trust by Bayes's rule.
func (b *beliefs) revise() {
	for k, p := range b.fit {
		if !b.hidden[k] {
			b.trust[k] = (1 - flipProbability) * p / b.likelihood(k, p)
		}
	}
}
