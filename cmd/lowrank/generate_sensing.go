package main

import (
	"cmp"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// sense writes a problem for recover.
func (j *generateJob) sense() error {
	width, unknowns := j.Rows*j.Cols, j.Rank*(j.Rows+j.Cols-j.Rank)
	if j.PSD {
		j.ensemble = "rank-one"
		width = j.Rows
		unknowns = j.Rank * j.Rows
	}
	count := cmp.Or(j.measurements, 4*unknowns)
	switch {
	case j.values == "":
		return usagef("this kind needs --values FILE for the measured values")
	case float64(count)*float64(width)+float64(j.Rows)*float64(j.Cols) > mostNumbers:
		return usagef("this would take more than %g numbers; lower --measurements or the size", mostNumbers)
	case j.ensemble == "projection" && count > width:
		return usagef("a projection has at most %d measurements, one for each entry", width)
	}
	in := j.Sense(j.ensemble, count)
	truth := linalg.Mul(j.threads, in.U.Data, linalg.Transpose(in.V.Data, j.Cols, j.Rank), j.Rows, j.Rank, j.Cols)
	for _, file := range []struct {
		path   string
		matrix problem.Factor
	}{{j.out, in.A}, {j.values, problem.Factor{Rows: count, Rank: 1, Data: in.Values}}, {j.truth, problem.Factor{Rows: j.Rows, Rank: j.Cols, Data: truth}}} {
		if err := j.writeTable(file.path, "", nil, nil, file.matrix); err != nil {
			return err
		}
	}
	if err := j.writeCells(j.wrong, func(w *delimited.Writer) error {
		err := w.Label("measurement", "value").End()
		for k, wrong := range in.Wrong {
			if wrong {
				err = w.Number(float64(k+1), in.Values[k]).End()
			}
		}
		return err
	}); err != nil {
		return err
	}
	return j.summarise(in.Instance)
}
