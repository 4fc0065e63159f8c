package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/frames"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/picture"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/separate"
)

type separateJob struct {
	*session
	fit                                    fitFlags
	read                                   textFlags
	labels                                 *bool
	out, foreground, mask, outliers, truth string
}

func separateCommand(s *session) *cobra.Command {
	j := &separateJob{session: s}
	cmd := &cobra.Command{
		Use:   "separate FRAMES",
		Short: "Split a clip or a table into a low-rank background and a sparse foreground",
		Long: `Split a clip or a table into a low-rank background and a sparse foreground.

FRAMES is a folder of PNG or JPEG pictures from a camera that stands still, or an
animated GIF. The background follows changes of light. The foreground is what moves or,
in pictures of one thing under many lights, the shadows. Each output is a folder of PNG
files with the frames' names.

FRAMES may also be a table, as CSV or .npy. Each output is then a table of its shape.`,
		Example: `  lowrank separate frames -o background --mask masks
  lowrank separate clip.gif --foreground moving
  lowrank separate readings.csv -o usual.csv --outliers unusual.csv`,
		Args: arguments(1, 1, "a folder of frames, a GIF or a table"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the background to this `path`")
	f.StringVar(&j.foreground, "foreground", "", "write the foreground to this `path`")
	f.StringVar(&j.mask, "mask", "", "write where the foreground is to this `path`")
	f.StringVar(&j.outliers, "outliers", "", "write the frames with a foreground, or a table's distrusted cells, worst first, to this `file`")
	f.StringVar(&j.truth, "truth", "", "score the foreground against the true masks in this `folder`")
	f.Var(count{&j.fit.rank, math.MaxInt32}, "rank", "rank of the background (default: found from the data)")
	j.fit.addLossAndMethod(f, []string{"auto", "romu1", "romu2", "als", "mm-admm", "mm-apg", "hybrid", "dc"})
	f.VarPF(guess{&j.labels}, "labels", "", "a table's first column holds names; --labels=false says it does not").NoOptDefVal = "true"
	j.read.add(f)
	return cmd
}

func (j *separateJob) run(ctx context.Context, args []string) error {
	path := args[0]
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return j.onFrames(ctx, path, func() (*frames.Frames, error) { return frames.ReadFolder(path, j.threads) })
	}
	f, err := text.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	switch {
	case picture.IsGIF(f):
		return j.onFrames(ctx, path, func() (*frames.Frames, error) { return frames.ReadGIF(f) })
	case picture.Is(f):
		return fmt.Errorf("%s: this is one picture; name the folder that holds all the frames", path)
	case j.truth != "":
		return usagef("--truth is for frames, and %s is neither a folder nor a GIF", path)
	}
	if err := j.checkPaths(args, []string{j.asMatrix(j.out), j.asMatrix(j.foreground), j.asMatrix(j.mask), j.outliers}); err != nil {
		return err
	}
	o := j.read.options(j.session)
	o.Layout, o.Labels = delimited.Table, j.labels
	m, err := matrix.Read(f, o)
	if err != nil {
		return err
	}
	return j.onTable(ctx, path, m)
}

func (j *separateJob) solve(ctx context.Context, path string, x problem.Factor, o separate.Options) (*separate.Result, error) {
	var done func()
	o.Options, done = j.options(j.fit)
	o.Rank = j.fit.rank
	o.Loss = j.fit.chosenLoss()
	res, err := separate.Solve(ctx, x, o)
	done()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return res, nil
}

func (j *separateJob) end(r *report) error {
	r.wrote(j.out, j.foreground, j.mask, j.outliers)
	return j.finish(r)
}

func (j *separateJob) onTable(ctx context.Context, path string, m *matrix.Matrix) error {
	data, err := m.Dense()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	x := problem.Factor{Rows: len(m.Rows), Rank: len(m.Cols), Data: data}
	o := separate.Options{}
	if !m.Sparse && len(m.Values) < len(data) {
		x.Data = slices.Repeat([]float64{math.NaN()}, len(data))
		for k, value := range m.Values {
			x.Row(int(m.Row[k]))[m.Col[k]] = value
		}
	} else if len(m.Inner) == 2 { // a stack of grey frames
		o.Width = m.Inner[1]
	}
	res, err := j.solve(ctx, path, x, o)
	if err != nil {
		return err
	}
	r := fitReport(res.Fit, func(r *report) {
		r.keys["rows"], r.keys["cols"] = x.Rows, x.Rank
		r.say("Read", "%s: %s by %s", path, text.Count(x.Rows, "row"), text.Count(x.Rank, "column"))
	})
	if err := j.writeSuspects(r, j.outliers, res.Fit, suspects{"cell", []string{"row", "col"},
		func(k int) []string { return []string{m.Rows[k/x.Rank], m.Cols[k%x.Rank]} }, func(k int) float64 { return x.Data[k] }}); err != nil {
		return err
	}
	r.draw(drawSplit(x, res), spectrumOf("the background", res.U, res.V))
	front := separateMask(res)
	whereFront := func(value func(at int) float64) func(i, c int) float64 {
		return func(i, c int) float64 {
			if at := i*x.Rank + c; front[at] {
				return value(at)
			}
			return 0
		}
	}
	if err := j.writeLike(j.mask, m, whereFront(func(int) float64 { return 1 })); err != nil {
		return err
	}
	if err := j.writeLike(j.foreground, m, whereFront(func(at int) float64 { return res.Residuals[at] })); err != nil {
		return err
	}
	if err := j.writeLike(j.out, m, res.Background); err != nil {
		return err
	}
	return j.end(r)
}

// separateMask says of each cell whether it is foreground.
func separateMask(res *separate.Result) []bool {
	front := make([]bool, len(res.Residuals))
	for _, at := range res.Outliers {
		front[at] = true
	}
	return front
}

// writeLike writes a table with the header and the text of m, and other numbers.
func (j *separateJob) writeLike(path string, m *matrix.Matrix, value func(i, c int) float64) error {
	if m.Format != "" || isArray(path) {
		return j.writeRows(path, "", nil, nil, len(m.Rows), len(m.Cols), func(i int, row []float64) {
			for c := range row {
				row[c] = value(i, c)
			}
		})
	}
	return j.writeCells(path, func(w *delimited.Writer) error {
		if m.Header {
			for _, field := range m.Fields {
				w.Label(field.Name)
			}
			w.End()
		}
		return m.EachTypedRow(func(i int, typed [][]byte) error {
			for place, field := range m.Fields {
				if field.Col < 0 {
					w.Label(string(typed[place]))
				} else {
					w.Number(value(i, field.Col))
				}
			}
			return w.End()
		})
	})
}
