package beliefs

import (
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// The pooled store averages the lines' covariances as it solves them. The lines are cut into
// runs that do not depend on the number of threads, so that neither does the rounding.

// A partialPool is what one run of lines adds to their side's pool.
type partialPool[T simd.Float] struct {
	cov     [averages][]T // each laid out as an Inverter's matrix
	scale   float64       // the lines' scales, averaged over entries
	gross   likelihood.Tally
	sampled int // the number of entries behind that tally
}

func (p *pooled[T]) solveLines(u *update[T], first, end int, sums lineSums[T]) {
	s := u.own
	bounds := p.cutIntoRuns(s, first, end)
	partials := make([]*partialPool[T], len(bounds)-1)
	par.For(p.data.Threads, len(partials), func(worker, run int) {
		w := p.work[worker]
		partial := &partialPool[T]{}
		for over := range partial.cov {
			partial.cov[over] = simd.Aligned[T](len(w.h.A))
		}
		p.streams[worker].partial = partial
		for i := bounds[run]; i < bounds[run+1]; i++ {
			p.solveLine(w, u, i, sums.of(i), belief[T]{z: s.z(i)})
		}
		p.streams[worker].partial = nil
		partials[run] = partial
	})
	p.replacePool(u, partials)
}

// cutIntoRuns returns the bounds of runs of about equal work, from line first to line end.
func (p *pooled[T]) cutIntoRuns(s *lines[T], first, end int) []int {
	const (
		maxRuns = 256
		minWork = 1 << 14
	)
	n := p.Unknowns()
	workBefore := func(i int) int { return s.Start[i] + (i-first)*n }
	if s.Split != nil { // The entries are summed already, and only the solves are left.
		workBefore = func(i int) int { return (i - first) * n * n }
	}
	done := workBefore(first)
	grain := max(minWork, (workBefore(end)-done)/maxRuns)
	bounds := []int{first}
	for i := first + 1; i < end; i++ {
		if work := workBefore(i); work-done >= grain {
			bounds = append(bounds, i)
			done = work
		}
	}
	return append(bounds, end)
}

// sampleGross tallies the gross errors in a sample of a block of a row's entries.
func (partial *partialPool[T]) sampleGross(row int, value, fitted []T, weight []uint8, m *likelihood.Model) {
	const every = 16
	for k := row % every; k < len(weight); k += every {
		partial.sampled++
		if weight[k] < likelihood.FullWeight {
			partial.gross.Add(1-float64(weight[k])/likelihood.FullWeight, float64(value[k]-fitted[k]), m.Sigma())
		}
	}
}

// replacePool sets the side's covariances to the sum of all processes' partial pools, and
// hands the sample of gross errors to the likelihood.
func (p *pooled[T]) replacePool(u *update[T], partials []*partialPool[T]) {
	// One array holds all the sums, so that the processes exchange them once. These four come last.
	const (
		scaleAt = iota
		grossCountAt
		grossLogSizeAt
		sampledAt
		scalarCount
	)
	s := u.own
	shape := p.Shape
	stride := p.work[0].h.Stride
	size := s.width * s.width
	sums := make([]float64, int(averages)*size+scalarCount)
	scalars := sums[len(sums)-scalarCount:]
	for _, partial := range partials {
		for over, cov := range partial.cov {
			for a := range shape.Unknowns() {
				row := sums[over*size+shape.Slot(a)*s.width:]
				for b, x := range cov[a*stride:][:a+1] {
					row[shape.Slot(b)] += float64(x)
				}
			}
		}
		linalg.Axpy(scalars, 1, []float64{
			scaleAt:        partial.scale,
			grossCountAt:   partial.gross.Count,
			grossLogSizeAt: partial.gross.LogSize,
			sampledAt:      float64(partial.sampled),
		})
	}
	cluster.Sum(p.data.Share.Group, sums)

	for over := range averages {
		cov := sums[int(over)*size:][:size]
		factor := 1.0
		if over == shared && scalars[scaleAt] > 0 {
			factor = 1 / scalars[scaleAt]
		}
		for a := range s.width {
			for b := range a + 1 {
				cov[a*s.width+b] *= factor
				cov[b*s.width+a] = cov[a*s.width+b]
			}
		}
		p.pools[s.id].cov[over] = cov
	}

	sampled := scalars[sampledAt]
	if sampled > 0 && p.weigher != nil {
		whole := likelihood.Tally{
			Count:   scalars[grossCountAt] * s.Entries / sampled,
			LogSize: scalars[grossLogSizeAt] * s.Entries / sampled,
		}
		u.Likelihood.EstimateGross(whole, s.Entries, u.Phase)
	}
}
