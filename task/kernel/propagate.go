package kernel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

const (
	firstFlip = 0.1
	maxFlip   = 0.4 // at ½ the links would say nothing, and no class could form
	// round is the number of sweeps between changes to the variances and the classes.
	round = 6
	// empty is the expected number of rows below which a class is dropped.
	empty = 0.3
)

// A model gives each linked row one of k hidden classes, drawn from the prior. A link
// tells whether its two rows share a class, and is wrong with probability flip.
//
// Decelle, Krzakala, Moore and Zdeborová's belief propagation for block models infers
// the classes, here given which pairs were linked; flip and the prior are fitted by EM.
type model struct {
	prior
	net  *network
	flip float64
	q    []float64 // rows by classes: the posterior
	// heard holds, for each position in net, the class of the row at the far end, judged
	// without this edge.
	heard []float64

	sweeps   int
	change   float64 // the last sweep's, in q, as a mean over rows
	evidence float64 // log probability of the links
}

// likelihood returns the probability of edge e's value if its rows share a class. One
// less that is its probability if they do not.
func (m *model) likelihood(e int) float64 { return m.flip + (1-2*m.flip)*m.net.says[e] }

func (m *model) message(at int) []float64 { return m.heard[at*m.k:][:m.k] }

// believe sets q to row i's posterior, and returns its normaliser as z·exp(logScale).
func (m *model) believe(q []float64, i int) (z, logScale float64) {
	const run = 16 // factors, each at least flip, that cannot underflow together
	copy(q, m.p[i*m.k:])
	for at, count := m.net.Start[i], 1; at < m.net.Start[i+1]; at, count = at+1, count+1 {
		same := m.likelihood(int(m.net.edge[at]))
		for c, x := range m.message(at) {
			q[c] *= 1 - same + (2*same-1)*x
		}
		if count%run == 0 {
			sum := floats.Sum(q)
			for c := range q {
				q[c] = max(q[c]/sum, 1e-150)
			}
			logScale += math.Log(sum)
		}
	}
	z = floats.Sum(q)
	floats.Scale(1/z, q)
	return z, logScale
}

// propagate updates each row's posterior and messages in turn. A message keeps the
// share damping of its old value.
func (m *model) propagate(damping float64) {
	q := make([]float64, m.k)
	out := make([]float64, m.k)
	m.change = 0
	for i := range m.Rows {
		m.believe(q, i)
		m.change += floats.Distance(q, m.q[i*m.k:][:m.k], 1) / float64(m.Rows)
		copy(m.q[i*m.k:], q)
		for at := m.net.Start[i]; at < m.net.Start[i+1]; at++ {
			e := int(m.net.edge[at])
			same := m.likelihood(e)
			sum := 0.0
			for c, x := range m.message(at) {
				out[c] = q[c] / (1 - same + (2*same-1)*x)
				sum += out[c]
			}
			back := m.message(m.net.ends[e][0] + m.net.ends[e][1] - at)
			share := (1 - damping) / sum
			for c, x := range out {
				back[c] = damping*back[c] + share*x
			}
		}
	}
}

// judge returns the probability that edge e's rows share a class by all other evidence,
// and the probability that this gives to the edge's value.
func (m *model) judge(e int) (shared, z float64) {
	shared = linalg.Dot(m.message(m.net.ends[e][0]), m.message(m.net.ends[e][1]))
	same := m.likelihood(e)
	return shared, same*shared + (1-same)*(1-shared)
}

// refitFlip sets flip to the expected share of wrong links, under a prior worth twenty links of which one is wrong.
func (m *model) refitFlip() {
	flips := 1.0
	links := 20 + float64(len(m.net.says))
	for e, says := range m.net.says {
		shared, z := m.judge(e)
		flips += m.flip * (says*(1-shared) + (1-says)*shared) / z
	}
	m.flip = min(maxFlip, flips/links)
}

// bethe returns the log probability of the links given the prior. It is exact on a forest.
func (m *model) bethe() (sum float64) {
	q := make([]float64, m.k)
	for i := range m.Rows {
		z, logScale := m.believe(q, i)
		sum += math.Log(z) + logScale
	}
	for e := range m.net.says {
		_, z := m.judge(e)
		sum -= math.Log(z)
	}
	return sum
}

// fit sweeps until the posterior changes by less than tolerance, and reports whether that
// happened within maxSweeps. It calls after at the end of each sweep.
func (m *model) fit(ctx context.Context, tolerance float64, maxSweeps int, after func()) (converged bool) {
	const (
		undamped = 5 * round  // messages that have not settled after this many sweeps are oscillating
		tuned    = 15 * round // the variances are then held, as they drift on long after they cease to matter
	)
	for sweep := 1; sweep <= maxSweeps && !converged && ctx.Err() == nil; sweep++ {
		if sweep <= undamped {
			m.propagate(0)
		} else {
			m.propagate(0.5)
		}
		m.sweeps++
		m.refitFlip()
		m.step(m.q)
		after()
		if sweep%round == 0 && sweep < maxSweeps && !m.merge() {
			converged = m.change < tolerance
			if !converged && sweep <= tuned {
				m.retune(m.q)
			}
		}
	}
	m.evidence = m.bethe() - m.cost(m.q) - m.unevenness()
	return converged
}

// unevenness is what a Dirichlet prior on the classes' shares takes off the log evidence.
// Without it, a row with two wrong links would get a class of its own.
func (m *model) unevenness() (sum float64) {
	const concentration = 3
	for _, size := range sizes(m.q, m.k) {
		sum -= (concentration - 1) * math.Log(max(size, empty)*float64(m.k)/float64(m.Rows))
	}
	return sum
}
