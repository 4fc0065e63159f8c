// Package recover describes the job that recovers a matrix from linear measurements.
package recover

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/recovery"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "recover",
	Arguments: job.Arguments{Usage: "MEASUREMENTS VALUES", What: "a measurement matrix and a file of values"},
	Short:     "Recover a low-rank matrix from linear measurements, some of them wrong",
	Long: `Recover a low-rank matrix X from linear measurements, some of them wrong.

MEASUREMENTS has a row for each of the VALUES. That row times the entries of X,
taken row by row, gives the value. With --rank-one the row is a vector a and the
value is aᵀX a, as in phase retrieval. Files are CSV, .npy, .npz, Matrix Market,
Parquet or .xlsx.`,
	Example: `  lowrank recover A.npy b.npy --shape 46x81 -o X.csv
  lowrank recover vectors.csv intensities.csv --rank-one --factor signal.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &sensing{Run: run, fill: true} },
}

type sensing struct {
	*job.Run
	options task.Options
	dialect input.Dialect
	fill    bool
	files   struct{ matrix, factor, outliers, truth string }

	measurements *task.Matrix
	values       []float64
	truth        problem.Factor
	res          lowrank.Result
}

func (j *sensing) Options() []option.Option {
	o := &j.options
	own := []option.Option{
		option.Shape("shape", &o.Rows, &o.Cols, "rows and columns of X"),
		option.Switch("by-columns", &o.ByColumns, "the entries of X are taken column by column, as in MATLAB"),
		option.Switch("rank-one", &o.RankOne, "each measurement is aᵀX a, and X is PSD"),
		option.Output("output", &j.files.matrix, option.Matrix, "write X to this `file`"),
		option.Output("factor", &j.files.factor, option.Matrix, "write V, where a PSD X is V Vᵀ, to this `file`"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted measurements, worst first, to this `file`"),
		option.Input("truth", &j.files.truth, "score the answer against the true X in this `file`"),
		option.Switch("fill", &j.fill, "return the whole matrix").Only(option.Library),
	}
	return slices.Concat(own, j.FitOptions(&o.PSD, &o.Rank, &o.Loss, &o.Lambda), j.dialect.Options())
}

func (j *sensing) Check() error {
	j.options.PSD = j.options.PSD || j.options.RankOne
	if j.files.factor != "" && !j.options.PSD {
		return option.Usagef("--factor needs --psd or --rank-one")
	}
	return nil
}

// settleShape finds the shape of X. If the measurements, which are called source, are a
// stack of matrices, then stack is the shape of one, and gives both shape and order.
func (j *sensing) settleShape(source string, stack []int) error {
	o := &j.options
	if stack != nil {
		differs := o.Rows != 0 && (o.Rows != stack[0] || o.Cols != stack[1])
		if differs || o.ByColumns || o.RankOne {
			return option.Usagef("%s is a stack of %dx%d matrices; leave out --shape, --by-columns and --rank-one", source, stack[0], stack[1])
		}
		o.Rows, o.Cols = stack[0], stack[1]
	}
	if o.Rows == 0 && !o.PSD {
		return option.Usagef("give the size of the matrix to recover with --shape RxC, where R times C is %d", j.measurements.Cols)
	}
	return nil
}

func (j *sensing) ReadFiles() error {
	measurements, stack, err := j.readNumbers(j.Source())
	if err != nil {
		return err
	}
	j.measurements = measurements
	if err := j.settleShape(j.Source(), stack); err != nil {
		return err
	}
	values, err := j.readDense(j.Args[1])
	if err != nil {
		return err
	}
	if min(values.Rows, values.Rank) != 1 {
		return fmt.Errorf("%s: the values must be one column or one row, but this is %d by %d", j.Args[1], values.Rows, values.Rank)
	}
	j.values = values.Data
	if j.files.truth != "" {
		j.truth, err = j.readDense(j.files.truth)
	}
	return err
}

// readNumbers reads a matrix with no gaps. Of a stack of matrices each becomes a row,
// and stack is their shape.
func (j *sensing) readNumbers(path string) (numbers *task.Matrix, stack []int, err error) {
	o := j.dialect.ForMatrix(j.Run)
	o.Layout = delimited.Table
	o.Full = true
	m, err := matrix.ReadFile(path, o)
	if err != nil {
		return nil, nil, err
	}
	numbers = &task.Matrix{Rows: len(m.Rows), Cols: len(m.Cols), Values: m.Values}
	if m.Sparse {
		numbers.Row = append([]int32{}, m.Row...) // It must not be nil, even with no entries.
		numbers.Col = m.Col
	}
	return numbers, m.Inner, nil
}

// readDense is readNumbers for a small matrix that is needed whole.
func (j *sensing) readDense(path string) (problem.Factor, error) {
	m, _, err := j.readNumbers(path)
	if err != nil {
		return problem.Factor{}, err
	}
	data, err := m.Dense()
	if err != nil {
		return problem.Factor{}, fmt.Errorf("%s: %w", path, err)
	}
	return problem.Factor{Rows: m.Rows, Rank: m.Cols, Data: data}, nil
}

func (j *sensing) ReadArrays(in *named.Inputs) {
	var stack []int
	if shape := in.Shape("measurements"); len(shape) == 3 {
		stack = shape[1:]
		in.Flatten("measurements")
	}
	m := in.Matrix("measurements")
	j.measurements = &task.Matrix{Rows: m.Rows, Cols: m.Cols, Row: m.Row, Col: m.Col, Values: m.Values}
	j.values = named.Vector[float64](in, "values", named.AnyLength)
	in.NeedAll("measurements", m)
	in.Fail(j.settleShape("measurements", stack))
	if k := slices.IndexFunc(j.values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); k >= 0 {
		in.Failf("values[%d] is %v; leave that measurement out", k, j.values[k])
	}
}

func (j *sensing) Solve(ctx context.Context) (err error) {
	j.options.Options = j.Solver
	if j.res, err = task.Solve(ctx, j.measurements, j.values, j.options); err != nil {
		return j.Blame(err)
	}
	r := j.Report
	r.Keys["rows"] = j.res.U.Rows
	r.Keys["cols"] = j.res.V.Rows
	r.Keys["entries"] = len(j.values)
	r.Say("Read", "%s: %s of a %d by %d matrix", j.Source(), text.Count(len(j.values), "measurement"), j.res.U.Rows, j.res.V.Rows)
	r.Fit(j.res.Fit())
	return nil
}

func (j *sensing) suspects() job.Suspects {
	return job.Suspects{
		Fit:     j.res.Fit(),
		Thing:   "measurement",
		Headers: []string{"measurement"},
		Names:   func(k int) []string { return []string{strconv.Itoa(k + 1)} },
		Indices: func(k int) (int32, int32) { return int32(k), -1 },
		Value:   func(k int) float64 { return j.values[k] },
	}
}

func (j *sensing) WriteFiles(_ context.Context, out *output.Files) error {
	j.suspects().Write(out, j.files.outliers, j.Report)
	out.Table(j.files.factor, output.Labels{}, j.res.V)
	out.Rows(j.files.matrix, output.Labels{}, j.res.U.Rows, j.res.V.Rows, output.ByCell(j.res.At))
	if j.files.truth == "" {
		return nil
	}
	return j.score()
}

// score adds the error against the whole true matrix to the report.
func (j *sensing) score() error {
	truth := j.truth
	if truth.Rows != j.res.U.Rows || truth.Rank != j.res.V.Rows {
		return fmt.Errorf("%s: the truth is %d by %d, but the answer is %d by %d",
			j.files.truth, truth.Rows, truth.Rank, j.res.U.Rows, j.res.V.Rows)
	}
	misses := make([]float64, len(truth.Data))
	for k, x := range truth.Data {
		misses[k] = j.res.At(k/truth.Rank, k%truth.Rank) - x
	}
	const floor = 1e-300 // This keeps the ratio finite for a perfect answer, or a truth of zero.
	rmse := stats.RMS(misses)
	snr := 20 * (math.Log10(max(stats.RMS(truth.Data), floor)) - math.Log10(max(rmse, floor)))
	j.Report.Keys["test_rmse"] = rmse
	j.Report.Keys["snr_db"] = snr
	j.Report.Say("Truth", "RMSE %.4g; signal to error %.1f dB", rmse, snr)
	return nil
}

func (j *sensing) WriteArrays(out *named.Outputs) {
	j.suspects().Put(out)
	out.Factor("U", j.res.U)
	out.Factor("V", j.res.V)
	if j.fill {
		out.Rows("matrix", j.res.U.Rows, j.res.V.Rows, output.ByCell(j.res.At))
	}
}

func (j *sensing) Draw(p *page.Page) {
	j.suspects().Draw(p)
	w := report.WindowOn(j.res.U.Rows, j.res.V.Rows)
	cells := w.Cells(j.res.At)
	w.Draw(p, "The matrix", "X as it was recovered.", report.ScaleOf(cells), report.Heat{Cells: cells})
	j.Report.Residuals.DrawAgainst(p, j.values)
	report.DrawSingularValues(p, "X", j.res.U, j.res.V)
}
