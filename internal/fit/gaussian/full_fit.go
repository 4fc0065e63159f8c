package gaussian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Prior pulls each component's covariance towards Covariance, and its mean towards Mean.
type Prior struct {
	Mean, Covariance []float64
	// Rows is the number of rows that the covariance counts for.
	Rows float64
}

// meanPriorRows is the number of rows that a prior's mean counts for. It only keeps a nearly empty component defined.
const meanPriorRows = 0.1

// Spherical returns the prior of zero mean and of covariance variance·I.
func Spherical(slots int, variance, rows float64) Prior {
	prior := Prior{Mean: make([]float64, slots), Covariance: make([]float64, slots*slots), Rows: rows}
	for a := range slots {
		prior.Covariance[a*slots+a] = variance
	}
	return prior
}

// Around returns the prior of g's mean, and of its covariance times scale.
func Around(g *Full, scale, rows float64) Prior {
	prior := Prior{Mean: g.Mean, Covariance: slices.Clone(g.Covariance), Rows: rows}
	floats.Scale(scale, prior.Covariance)
	return prior
}

// Standard returns the Gaussian of zero mean and unit covariance.
func Standard(slots int) *Full {
	prior := Spherical(slots, 1, 1)
	g := &Full{Mean: prior.Mean, Covariance: prior.Covariance, Rows: 1}
	g.Prepare()
	return g
}

// Data are rows to fit.
type Data struct {
	Rows []Row
	// Weights holds a weight for each row, or is nil if each is 1.
	Weights []float64
}

func (d Data) weight(i int) float64 {
	if d.Weights == nil {
		return 1
	}
	return d.Weights[i]
}

// A FullFit takes EM steps on a mixture of Full components.
type FullFit struct {
	Mixture
	data  Data
	prior Prior
	// Candidates lists the components that may be responsible for each row. It is nil if all may.
	// A fit that goes on from another on the same rows may take over that one's.
	Candidates [][]int32
	assigned   bool // The candidates are a first partition, which the next step must look beyond.
}

// NewFullFit starts from a mixture, which it does not change.
func NewFullFit(data Data, start Mixture, prior Prior) *FullFit {
	return &FullFit{Mixture: Mixture{slices.Clone(start.Components)}, data: data, prior: prior}
}

// Split starts a mixture in which row i belongs to component cluster[i], of count copies of whole.
func Split(data Data, whole *Full, cluster []int32, count int, prior Prior) *FullFit {
	f := NewFullFit(data, Mixture{slices.Repeat([]Component{whole}, count)}, prior)
	f.assigned = true
	for i := range cluster {
		f.Candidates = append(f.Candidates, cluster[i:i+1])
	}
	return f
}

// Step shares each row among the components, and fits them again. It returns the largest change in a variance, as a log ratio.
func (f *FullFit) Step() (change float64) {
	sums := f.expect()
	for k, s := range sums {
		before := f.Components[k].(*Full)
		after := s.maximise(before, f.prior)
		for a := 0; a < len(after.inverse); a += len(after.Mean) + 1 {
			change = max(change, math.Abs(math.Log(after.inverse[a]/before.inverse[a])))
		}
		f.Components[k] = after
	}
	return change
}

// expect returns each component's sums. A component that is far from a row is not tried on it again.
func (f *FullFit) expect() []*moments {
	const stillCandidate = 1e-4
	slots := len(f.prior.Mean)
	all := linalg.Iota(len(f.Components))
	sums := make([]*moments, len(all))
	conditionals := make([]*conditional, len(all))
	logSizes := make([]float64, len(all))
	for k, g := range f.Components {
		sums[k] = newMoments(slots)
		conditionals[k] = newConditional(slots)
		logSizes[k] = math.Log(g.size() + meanPriorRows)
	}
	next := make([][]int32, len(f.data.Rows))
	kept := make([]int32, 0, 2*len(next))
	shares := make([]float64, len(all))
	for i := range f.data.Rows {
		row := &f.data.Rows[i]
		candidates := all
		if f.Candidates != nil {
			candidates = f.Candidates[i]
		}
		shares = shares[:len(candidates)]
		for n, k := range candidates {
			f.Components[k].condition(row, conditionals[k])
			shares[n] = logSizes[k] + conditionals[k].logDensity
		}
		normalise(shares)
		first := len(kept)
		for n, k := range candidates {
			if shares[n] > minShare {
				sums[k].add(f.Components[k].(*Full), row, conditionals[k], shares[n]*f.data.weight(i))
			}
			if shares[n] > stillCandidate {
				kept = append(kept, k)
			}
		}
		next[i] = kept[first:]
	}
	f.Candidates = next
	if f.assigned {
		f.Candidates = nil
		f.assigned = false
	}
	return sums
}

// moments are a component's weighted sums over its rows, with the blanks filled. Each row
// enters as its deviation from the component's mean, followed by a 1.
type moments struct {
	slots     int
	products  simd.Gram[float64]
	uncertain []float64 // The sum of the blanks' covariances, in the lower triangle.

	batch   []float64 // Rows wait here for the vector kernel.
	weights []float64
}

const batchRows = 32

var batchIndex = linalg.Iota(batchRows)

func newMoments(slots int) *moments {
	stride := simd.Pad[float64](slots + 1)
	return &moments{
		slots:     slots,
		products:  kernels.NewGram(simd.Aligned[float64]((slots+1)*stride), slots+1),
		uncertain: make([]float64, slots*slots),
		batch:     simd.Table[float64](batchRows * stride),
		weights:   make([]float64, 0, batchRows),
	}
}

// add adds a row on which g has been conditioned.
func (s *moments) add(g *Full, row *Row, c *conditional, weight float64) {
	g.solveBlanks(c)
	z := s.batch[len(s.weights)*s.products.Stride:]
	for n, a := range row.Seen {
		z[a] = c.deviation[n]
	}
	m := len(row.Blank)
	for n, a := range row.Blank {
		z[a] = c.latent[n]
		sums := s.uncertain[int(a)*s.slots:]
		for k, b := range row.Blank[:n+1] {
			covariance := 0.0
			for at := n * m; at < m*m; at += m {
				covariance += c.scratch[at+n] * c.scratch[at+k]
			}
			sums[b] += weight * covariance
		}
	}
	z[s.slots] = 1
	s.weights = append(s.weights, weight)
	if len(s.weights) == batchRows {
		s.flush()
	}
}

func (s *moments) flush() {
	index := batchIndex[:len(s.weights)]
	s.products.Add(s.batch, s.products.Stride, index, index, s.weights)
	s.weights = s.weights[:0]
}

// maximise returns the component that best fits the sums, which were taken about before's mean.
func (s *moments) maximise(before *Full, prior Prior) *Full {
	s.flush()
	p, stride := s.slots, s.products.Stride
	first := s.products.A[p*stride:] // The sum of the deviations, and then that of the weights.
	rows := first[p]
	g := &Full{Mean: make([]float64, p), Covariance: make([]float64, p*p), Rows: rows, PriorRows: prior.Rows}
	shift := make([]float64, p)
	for a := range p {
		shift[a] = (first[a] + meanPriorRows*(prior.Mean[a]-before.Mean[a])) / (rows + meanPriorRows)
		g.Mean[a] = before.Mean[a] + shift[a]
		for b := range a + 1 {
			scatter := s.products.A[a*stride+b] - shift[a]*first[b] - first[a]*shift[b] + rows*shift[a]*shift[b]
			x := (scatter + s.uncertain[a*p+b] + prior.Rows*prior.Covariance[a*p+b]) / (rows + prior.Rows)
			g.Covariance[a*p+b] = x
			g.Covariance[b*p+a] = x
		}
	}
	g.Prepare()
	return g
}
