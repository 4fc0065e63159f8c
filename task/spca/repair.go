package spca

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A suspect is a cell that is far out in its column. Values are in spreads from the median.
type suspect struct {
	row, col        int
	value, expected float64
	gross           bool
}

// repair returns x with its gross cells replaced, and lists them in fit. A cell is gross if it
// is far out in its column, and the other cells do not explain that: a rare group of rows stays.
func repair(ctx context.Context, x problem.Factor, o Options, fit *method.Fit) problem.Factor {
	const (
		minRows  = 8    // to tell a column's spread
		farthest = 1e15 // in spreads; all beyond is alike
		many     = 0.05 // more than this share of distrusted cells earns a warning
	)
	n, d := x.Rows, x.Rank
	if loss.Name(o.Loss) == "square" || n < minRows {
		return x
	}
	fit.Loss = loss.Name(o.Loss)
	z := linalg.Transpose(x.Data, n, d)
	centre := make([]float64, d)
	spread := make([]float64, d)
	// A spread from few rows is itself uncertain, which widens the tails as in Student's t.
	cutoff := stats.Cutoff(n * d)
	cutoff *= 1 + cutoff*cutoff/float64(2*n)
	var far []suspect
	low, high := make([]float64, d), make([]float64, d) // of each column's other cells
	for j := range d {
		column := z[j*n:][:n]
		centre[j] = stats.Median(column)
		spread[j] = spreadAbout(column, centre[j], cutoff)
		for i, v := range column {
			column[i] = (v - centre[j]) / spread[j]
			if math.Abs(column[i]) > cutoff {
				far = append(far, suspect{row: i, col: j, value: clip(column[i], farthest)})
			} else {
				low[j] = min(low[j], column[i])
				high[j] = max(high[j], column[i])
			}
		}
	}
	if len(far) == 0 {
		return x
	}
	examine(ctx, problem.Factor{Rows: d, Rank: n, Data: z}, far, cutoff, o)
	x.Data = slices.Clone(x.Data)
	fit.Residuals = make([]float64, n*d)
	for _, s := range far {
		if !s.gross {
			continue
		}
		s.expected = max(low[s.col], min(s.expected, high[s.col]))
		if o.Loss != nil { // the cell keeps the pull that the loss gives it
			r := s.value - s.expected
			s.expected += r * loss.Weight(loss.Tune(o.Loss, 1), r)
		}
		cell := s.row*d + s.col
		used := centre[s.col] + spread[s.col]*s.expected
		fit.Outliers = append(fit.Outliers, cell)
		fit.Residuals[cell] = x.Data[cell] - used
		x.Data[cell] = used
	}
	slices.Sort(fit.Outliers)
	if float64(len(fit.Outliers)) > many*float64(n*d) {
		fit.Warnings = append(fit.Warnings, fmt.Sprintf("%.0f%% of the cells are distrusted; "+
			"if the columns are only skewed, take logarithms or use the square loss",
			100*float64(len(fit.Outliers))/float64(n*d)))
	}
	return x
}

func clip(x, limit float64) float64 { return max(-limit, min(x, limit)) }

// spreadAbout is a robust scale of the values that differ from centre, however few: the
// ones in a rare indicator column are no errors. It widens to the root mean square of what
// is within cutoff for as long as that takes in more, and so follows a long, unbroken tail.
func spreadAbout(column []float64, centre, cutoff float64) float64 {
	var moved []float64
	for _, v := range column {
		if v != centre {
			moved = append(moved, v-centre)
		}
	}
	const (
		maxRounds = 50
		settled   = 1.02
	)
	spread := max(stats.Sigma(moved), math.SmallestNonzeroFloat64)
	for range maxRounds {
		sum, count := 0.0, 0
		for _, v := range moved {
			v /= spread
			if math.Abs(v) <= cutoff {
				sum += v * v
				count++
			}
		}
		wider := math.Sqrt(sum / float64(max(count, 1)))
		if wider < settled {
			break
		}
		spread *= wider
	}
	return spread
}

// examine predicts each suspect from the leading singular vectors of z, the table's transpose,
// as if it were left out. It is gross if that misses by half its size. Suspects enter the
// first round clipped, and the later ones as their prediction if they are gross.
func examine(ctx context.Context, z problem.Factor, far []suspect, cutoff float64, o Options) {
	const (
		rounds       = 4
		products     = 5
		maxRank      = 10
		linesForRank = 3    // with fewer, a component is little more than one line
		ownLine      = 0.02 // a line with less freedom than this has nothing to vouch for it
	)
	d, n := z.Rows, z.Rank
	rank := max(1, min(maxRank, min(d, n)/linesForRank))
	rng := rand.New(rand.NewPCG(o.Seed, 1))
	times := func(a dense.View, rows, inner int) linalg.Product[float64] {
		return func(dst, x []float64, width int) {
			clear(dst)
			dense.AddProduct(o.Threads, dense.Of(dst, width), 1, a, dense.Of(x, width), rows, width, inner, false)
		}
	}
	for _, s := range far {
		z.Row(s.col)[s.row] = clip(s.value, cutoff)
	}
	for round := 0; round == 0 || round < rounds && ctx.Err() == nil; round++ {
		table := dense.Of(z.Data, n)
		u, sigma, v := linalg.TopSingular(o.Threads, rng, times(table, d, n), times(table.T(), n, d), d, n, rank, products)
		for e := range far {
			s := &far[e]
			cell := &z.Row(s.col)[s.row]
			a := u[s.col*rank:][:rank]
			b := v[s.row*rank:][:rank]
			fitted := 0.0
			for k := range rank {
				fitted += a[k] * sigma[k] * b[k]
			}
			if free := (1 - linalg.Dot(a, a)) * (1 - linalg.Dot(b, b)); free > ownLine {
				s.expected = *cell - (*cell-fitted)/free
			} else {
				s.expected = 0
			}
			// Beyond the cutoff sizes count by their logarithm, so that no cell rules the fit.
			size := math.Copysign(cutoff*(1+math.Log(math.Abs(s.value)/cutoff)), s.value)
			if round == 0 {
				size = *cell
			}
			s.gross = math.Abs(size-s.expected) > math.Abs(size)/2
			*cell = size
			s.expected = clip(s.expected, cutoff)
			if s.gross {
				*cell = s.expected
			}
		}
	}
}
