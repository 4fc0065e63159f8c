package generate

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

var mixedTable = job.Description{
	Name:  "table",
	Short: "A spreadsheet of unlike columns, with blanks and slips, for complete",
	Long: `Make an invented survey of apple trees. Each has an id, a variety, a soil, whether it is
irrigated, a health grade from 1 to 5, an age, four positive measurements, and the change
in its yield since last year. Columns beyond these ten are related leaf assays.

A slip is a measurement times ten, over ten, with the wrong sign, or replaced by -999.`,
	Example: "  lowrank generate table -o orchard.csv --truth orchard-truth.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Orchard{Rows: 300, Cols: planted.OrchardCols, Missing: 0.1, Slips: 0.005}
		return &tableJob{generator: generator{run}, spec: spec, table: "-"}
	},
}

type tableJob struct {
	generator
	spec                planted.Orchard
	table, truth, wrong string
}

func (j *tableJob) Options() []option.Option {
	s := &j.spec
	return []option.Option{
		option.Output("output", &j.table, option.List, "write the table to this `file`"),
		option.Output("truth", &j.truth, option.List, "write the whole clean table to this `file`"),
		option.Output("wrong", &j.wrong, option.List, "write the cells that have a slip to this `file`"),
		option.Count("rows", &s.Rows, 1e8, "rows"),
		option.Count("cols", &s.Cols, 1e6, "columns beside the id"),
		option.Share("missing", &s.Missing, "share of the cells that are blank"),
		option.Share("outlier-share", &s.Slips, "share of the measurements with a slip"),
	}
}

func (j *tableJob) Check() error {
	if j.spec.Rows < 1 || j.spec.Cols < planted.OrchardCols {
		return option.Usagef("there must be at least one row and %d columns", planted.OrchardCols)
	}
	j.spec.Seed = j.Solver.Seed
	return checkSize(float64(j.spec.Rows)*float64(j.spec.Cols), "--rows or --cols")
}

// WriteFiles draws the trees anew for each file, so that it holds one row at a time.
func (j *tableJob) WriteFiles(_ context.Context, out *output.Files) error {
	s := j.spec
	columns := s.Columns()
	header := headerOf(planted.OrchardID, columns)

	var blanks, slips int
	nextRecord := s.Trees()
	out.List(j.table, header, s.Rows, func(w *delimited.Writer, _ int) {
		tree := nextRecord()
		blanks += writeCells(w.Label(tree.Name), columns, tree.Recorded)
		slips += len(tree.Slips)
	})
	nextTruth := s.Trees()
	out.List(j.truth, header, s.Rows, func(w *delimited.Writer, _ int) {
		tree := nextTruth()
		writeCells(w.Label(tree.Name), columns, tree.Truth)
	})
	j.writeSlips(out, columns)

	j.made(0, "%s by %s, with %s and %s",
		text.Count(s.Rows, "row"), text.Count(s.Cols, "column"), text.Count(blanks, "blank"), text.Count(slips, "slip"))
	j.Report.Keys["rows"] = s.Rows
	j.Report.Keys["cols"] = s.Cols
	j.Report.Keys["missing"] = blanks
	j.Report.Keys["outliers"] = slips
	return nil
}

// headerOf returns the header of the rows' labels, followed by the columns' names.
func headerOf(labels string, columns []problem.Column) []string {
	header := []string{labels}
	for _, column := range columns {
		header = append(header, column.Name)
	}
	return header
}

// writeCells adds a row's cells to the line, and returns how many are blank.
func writeCells(w *delimited.Writer, columns []problem.Column, cells []float64) (blanks int) {
	for col, x := range cells {
		switch levels := columns[col].Levels; {
		case math.IsNaN(x):
			w.Label("")
			blanks++
		case levels != nil:
			w.Label(levels[int(x)])
		default:
			w.Number(x)
		}
	}
	return blanks
}

func (j *tableJob) writeSlips(out *output.Files, columns []problem.Column) {
	out.Cells(j.wrong, func(w *delimited.Writer) error {
		err := w.Label("row", "col", "value", "truth", "slip").End()
		next := j.spec.Trees()
		for row := 0; row < j.spec.Rows && err == nil; row++ {
			tree := next()
			for _, slip := range tree.Slips {
				err = w.Label(tree.Name, columns[slip.Col].Name).Number(slip.Value, slip.Truth).Label(slip.Kind).End()
			}
		}
		return err
	})
}
