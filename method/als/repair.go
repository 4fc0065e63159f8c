package als

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A row with few entries can settle on a wrong split: it fits a gross error and
// rejects good entries. Such rows are searched afresh once the noise has stopped
// falling, and again every repairEvery sweeps. After commitAfter sweeps, weights
// come from plain residuals, which makes a split that wavers keep to one side.
const (
	steadyNoise = 0.02 // a smaller relative fall does not count
	repairEvery = 6
	commitAfter = 3 * repairEvery
)

// repairIfDue reports whether it gave any row a better split.
func (f *fit[T]) repairIfDue() bool {
	if f.sigma() < (1-steadyNoise)*f.lowest || f.sweeps <= warmSweeps {
		f.steady, f.lowest = 0, f.sigma()
		return false
	}
	f.steady++
	if f.weighing != byMixture || f.steady%repairEvery != 1 || f.steady > commitAfter {
		return false
	}
	repaired := false
	for _, s := range f.sides() {
		repaired = f.repair(s) || repaired
	}
	return repaired
}

func (f *fit[T]) repair(s *side[T]) bool {
	const (
		margin  = 2       // in log-likelihood; less is a tie
		longest = 1 << 11 // entries; reweighting alone sorts out a fuller row
	)
	var suspects []int
	for _, i := range s.used {
		n := int(s.counts[i])
		// One line in a hundred is suspect by chance, and in a large fit they would take as long as the sweeps.
		sound := f.pooled && s.trusted[i] > float64(max(3*f.unknowns(), n/2))
		if !sound && f.unknowns() > 0 && n <= longest && f.gross.Suspect(s.trusted[i], n, f.unknowns()) {
			suspects = append(suspects, int(i))
		}
	}
	seed := f.rng.Uint64()
	better := make([][]float64, len(suspects))
	first := 0
	threads := f.threads
	if s == f.rows {
		first = f.share.FirstRow
	} else if s.split != nil {
		threads = 1 // collectives must keep their order
	}
	par.For(threads, len(suspects), func(_, n int) {
		i := suspects[n]
		g := f.regression(s, i)
		now := g.Evidence(cluster.All(s.split, s.weights(i)))
		better[n] = g.Search(rand.New(rand.NewPCG(seed, uint64(first+i))), now+margin)
		if better[n] != nil {
			better[n] = better[n][s.split.Before(s.Count(i)):][:s.Count(i)]
		}
	})
	prior := linalg.Convert[T](s.prior.precision)
	repaired := false
	if f.pooled && len(suspects) > 0 {
		f.prepareStreams(s, false)
	}
	for n, i := range suspects {
		for k, trust := range better[n] {
			if f.pooled {
				s.pool.trust[s.Start[i]+k] = uint8(math.Round(fullTrust * trust))
			} else if s.weight[s.Start[i]+k] = T(trust); s != f.rows {
				f.rows.weight[s.Source[s.Start[i]+k]] = T(trust)
			}
		}
		if better[n] != nil {
			f.solveAgain(s, prior, i)
			repaired = true
		}
	}
	if repaired {
		f.shareWeights()
	}
	return s.across.Any(repaired)
}

// weights returns those of line i's entries.
func (s *side[T]) weights(i int) []float64 {
	if s.pool == nil {
		return linalg.Convert[float64](s.weight[s.Start[i]:s.Start[i+1]])
	}
	weights := make([]float64, s.Count(i))
	for k := range weights {
		weights[k] = float64(s.pool.trust[s.Start[i]+k]) / fullTrust
	}
	return weights
}

// regression states row i's problem. The other side's doubt counts as noise.
func (f *fit[T]) regression(s *side[T], i int) *posterior.Regression {
	p := f.unknowns()
	r := f.rank
	o := s.other
	g := &posterior.Regression{PriorPrecision: s.prior.precision, Gross: f.gross}
	for a := range p {
		g.PriorMean = append(g.PriorMean, s.prior.Mean[a]+s.trend[i]*s.prior.Slope[a])
	}
	for k, j := range s.Row(i) {
		z := o.z(int(j))
		second := o.second(int(j))
		variance := f.variance / float64(s.precision[i]*o.precision[j])
		if f.pooled {
			variance += float64(o.doubt[j])
		}
		for a := range p {
			g.Features = append(g.Features, float64(z[a]))
			if f.pooled {
				continue
			}
			own := 1.0
			at := f.slot(a)
			if a < r {
				own = s.prior.Cov[a*p+a]
			}
			variance += own * max(0, float64(second[linalg.PackedAt(at, at)]-z[at]*z[at]))
		}
		if f.PSD && int(j) == i {
			variance = math.MaxFloat32 // a diagonal entry is not linear in the row
		}
		g.Target = append(g.Target, float64(s.value[s.Start[i]+k]-z[r+1]))
		g.Variance = append(g.Variance, variance)
	}
	g.Features = cluster.All(s.split, g.Features)
	g.Target = cluster.All(s.split, g.Target)
	g.Variance = cluster.All(s.split, g.Variance)
	return g
}
