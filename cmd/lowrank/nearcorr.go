package main

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/nearcorr"
)

type nearcorrJob struct {
	*session
	fit                            fitFlags
	read                           readFlags
	out, factor, weights, outliers string
}

func nearcorrCommand(s *session) *cobra.Command {
	j := &nearcorrJob{session: s}
	cmd := &cobra.Command{
		Use:   "nearcorr MATRIX",
		Short: "Find the valid correlation matrix nearest to an invalid or incomplete one",
		Long: `Find the valid correlation matrix nearest to an invalid or incomplete one.

MATRIX is a square table, in which blanks are unknown, or (name, name, correlation)
lines. One triangle is enough.`,
		Example: `  lowrank nearcorr estimated.csv -o valid.csv
  lowrank nearcorr estimated.csv --weights trust.csv --rank 3 --factor loadings.csv`,
		Args: arguments(1, 1, "a matrix file"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the valid matrix to this `file`")
	f.StringVar(&j.factor, "factor", "", "write V, where the matrix is V Vᵀ, to this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the entries that had to move far, worst first, to this `file`")
	f.StringVar(&j.weights, "weights", "", "weigh each entry's loss by the matrix in this `file`; a blank is 1")
	f.Var(count{&j.fit.rank, math.MaxInt32}, "rank", "the highest rank allowed (default: any)")
	j.fit.addLossAndMethod(f, []string{"auto"})
	f.Lookup("loss").DefValue, j.fit.loss = "square", "square"
	f.Var(positive{&j.fit.tolerance}, "tol", "relative gap that counts as optimal (default 1e-6)")
	j.read.add(f, "MATRIX")
	return cmd
}

func (j *nearcorrJob) run(ctx context.Context, args []string) error {
	if err := j.checkPaths([]string{args[0], j.weights}, []string{j.asMatrix(j.out), j.asMatrix(j.factor), j.outliers}); err != nil {
		return err
	}
	q, err := readSquare(args[0], j.read.options(j.session))
	if err != nil {
		return err
	}
	data := &nearcorr.Data{Size: len(q.Names), Row: q.Row, Col: q.Col, Values: q.Values, Names: q.Names}
	if j.weights != "" {
		if data.Weights, err = j.readWeights(q); err != nil {
			return err
		}
	}
	o := nearcorr.Options{Rank: j.fit.rank, Loss: j.fit.chosenLoss()}
	if o.Loss == nil { // auto asks for robustness
		o.Loss = loss.L1{}
	}
	var done func()
	o.Options, done = j.options(j.fit)
	res, err := nearcorr.Solve(ctx, data, o)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r := fitReport(res.Fit, func(r *report) { q.describe(r, args[0]) })
	r.keys["distance"] = res.Distance
	r.say("Distance", "%.8g", res.Distance)
	if err := j.writeSuspects(r, j.outliers, res.Fit, q.suspects()); err != nil {
		return err
	}
	var names []string
	if q.Named {
		names = q.Names
	}
	if err := j.writeRows(j.out, "", names, names, data.Size, data.Size, func(i int, row []float64) {
		for c := range row {
			row[c] = res.At(i, c)
		}
	}); err != nil {
		return err
	}
	if err := j.writeTable(j.factor, "id", q.Names, headings("factor", res.V.Rank), res.V); err != nil {
		return err
	}
	r.wrote(j.out, j.factor, j.outliers)
	r.draw(drawChange(q, res), spectrumOf("the valid matrix", res.V, res.V))
	return j.finish(r)
}

// readWeights returns the weight of each entry of q. Variables are matched by name,
// or by place if the weights have no names.
func (j *nearcorrJob) readWeights(q *square) ([]float64, error) {
	w, err := readSquare(j.weights, j.read.textFlags.options(j.session))
	if err != nil {
		return nil, err
	}
	if !w.Named {
		if len(w.Names) != len(q.Names) {
			return nil, fmt.Errorf("%s: the weights are for %s, but the matrix has %d", j.weights, text.Count(len(w.Names), "variable"), len(q.Names))
		}
		w.Names = q.Names
	}
	place := placesIn(q.Names, w.Names)
	given := map[[2]int32]float64{}
	for i, name := range w.Names {
		if q.Names[place[i]] != name {
			return nil, fmt.Errorf("%s: the matrix has no variable named %s", j.weights, text.Quote(name))
		}
	}
	for k, x := range w.Values {
		given[[2]int32{place[w.Row[k]], place[w.Col[k]]}] = x
	}
	weights := make([]float64, len(q.Values))
	for k, i := range q.Row {
		if x, ok := given[[2]int32{i, q.Col[k]}]; ok {
			weights[k] = x
		} else if weights[k], ok = given[[2]int32{q.Col[k], i}]; !ok {
			weights[k] = 1
		}
	}
	return weights, nil
}
