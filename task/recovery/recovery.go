// Package recovery finds a low-rank matrix X from linear measurements of it, some
// of them wrong, given as a measurement matrix A and values b ≈ A·vec(X).
package recovery

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// A Matrix is Rows by Cols. Values holds all of it by rows if Row is nil, and
// otherwise its nonzeros, at Row and Col, counted from zero.
type Matrix struct {
	Rows, Cols int
	Row, Col   []int32
	Values     []float64
}

// Dense returns all of the matrix by rows.
func (m *Matrix) Dense() ([]float64, error) {
	if err := mem.Check(fmt.Sprintf("a %d by %d matrix", m.Rows, m.Cols), 8*float64(m.Rows)*float64(m.Cols)); err != nil {
		return nil, err
	}
	if err := m.check(); err != nil || m.Row == nil {
		return m.Values, err
	}
	dense := make([]float64, m.Rows*m.Cols)
	for k, x := range m.Values {
		dense[int(m.Row[k])*m.Cols+int(m.Col[k])] += x
	}
	return dense, nil
}

func (m *Matrix) check() error {
	want := len(m.Row)
	if m.Row == nil {
		want = m.Rows * m.Cols
	}
	if len(m.Values) != want {
		return fmt.Errorf("the matrix has %d values, and needs %d", len(m.Values), want)
	}
	_, err := problem.NewEntries(m.Rows, m.Cols, m.Row, m.Col)
	return err
}

// Options say what X is, and override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Rows and Cols are X's size. They may be zero if X is PSD.
	Rows, Cols int
	// ByColumns says that vec(X) runs down the columns, as in MATLAB, not along the rows.
	ByColumns bool
	PSD       bool
	// RankOne says that row a of A measures aᵀX a, with X PSD. If X = x xᵀ that is
	// (a·x)²: phase retrieval.
	RankOne bool
	// Rank, Loss and Lambda are problem.Problem's.
	Rank   int
	Loss   loss.Loss
	Lambda float64
}

// Solve recovers X.
func Solve(ctx context.Context, a *Matrix, b []float64, o Options) (lowrank.Result, error) {
	if a.Rows != len(b) {
		return lowrank.Result{}, fmt.Errorf(
			"the measurement matrix has %d rows, but there are %d values; it needs a row for each", a.Rows, len(b))
	}
	if err := a.check(); err != nil {
		return lowrank.Result{}, err
	}
	op, err := operator(a, o)
	if err != nil {
		return lowrank.Result{}, err
	}
	p := &problem.Problem{Operator: op, Values: b, PSD: o.PSD || o.RankOne, Rank: o.Rank, Loss: o.Loss, Lambda: o.Lambda}
	return lowrank.Solve(ctx, p, o.Options)
}

// operator returns the measurements in a, in the form that is fastest to use.
func operator(a *Matrix, o Options) (problem.Operator, error) {
	if o.RankOne {
		return rankOneOperator(a, o)
	}
	rows, cols, err := shape(a, o)
	if err != nil {
		return nil, err
	}
	const sparseBelow = 0.05 // Above this share of nonzeros, the dense kernels are faster.
	if a.Row != nil && float64(len(a.Values)) < sparseBelow*float64(a.Rows)*float64(a.Cols) {
		return sparseOperator(a, rows, cols, o.ByColumns)
	}
	return denseOperator(a, rows, cols, o.ByColumns)
}

// shape returns the size of X. A PSD matrix whose size is not given has one entry for each column of a.
func shape(a *Matrix, o Options) (rows, cols int, err error) {
	rows, cols = o.Rows, o.Cols
	if rows == 0 {
		if !o.PSD {
			return 0, 0, errors.New("the shape of the matrix to recover is not given")
		}
		rows = int(math.Round(math.Sqrt(float64(a.Cols))))
		cols = rows
	}
	if rows < 1 || rows*cols != a.Cols {
		return 0, 0, fmt.Errorf("a %dx%d matrix has %d entries, but the measurement matrix has %d columns",
			rows, cols, rows*cols, a.Cols)
	}
	return rows, cols, nil
}

func rankOneOperator(a *Matrix, o Options) (problem.Operator, error) {
	if o.Rows != 0 && (o.Rows != a.Cols || o.Cols != a.Cols) {
		return nil, fmt.Errorf("vectors of length %d measure a %dx%d matrix, not %dx%d", a.Cols, a.Cols, a.Cols, o.Rows, o.Cols)
	}
	dense, err := a.Dense()
	if err != nil {
		return nil, err
	}
	vectors := problem.Factor{Rows: a.Rows, Rank: a.Cols, Data: dense}
	return problem.NewRankOne(vectors, vectors)
}

func sparseOperator(a *Matrix, rows, cols int, byColumns bool) (problem.Operator, error) {
	row := make([]int32, len(a.Col))
	col := make([]int32, len(a.Col))
	for k, at := range a.Col {
		if byColumns {
			row[k], col[k] = at%int32(rows), at/int32(rows)
		} else {
			row[k], col[k] = at/int32(cols), at%int32(cols)
		}
	}
	return problem.NewSparse(rows, cols, a.Rows, a.Row, row, col, a.Values)
}

func denseOperator(a *Matrix, rows, cols int, byColumns bool) (problem.Operator, error) {
	dense, err := a.Dense()
	if err != nil {
		return nil, err
	}
	if byColumns {
		byRows := make([]float64, 0, len(dense))
		for k := range a.Rows {
			byRows = append(byRows, linalg.Transpose(dense[k*a.Cols:][:a.Cols], cols, rows)...)
		}
		dense = byRows
	}
	return problem.NewDense(rows, cols, dense)
}
