package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

var sensorSeries = job.Description{
	Name:  "series",
	Short: "Hourly sensors with gaps and faults, for complete",
	Long: `Make an invented log of an office building. Its sensors share the weather, the sun and
the working week, and each has a drift and noise of its own. Those beyond the first six
are numbered.

Half of the blanks are scattered, and half are in outages of 12 to 48 rows. A fault is a
spike, or a stretch of 12 to 24 rows that is stuck or shifted.`,
	Example: "  lowrank generate series -o sensors.csv --truth sensors-truth.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Building{Rows: 500, Cols: planted.BuildingCols, Missing: 0.1, Absent: 0.02, Faulty: 0.025}
		return &seriesJob{generator: generator{run}, spec: spec, table: "-"}
	},
}

type seriesJob struct {
	generator
	spec                planted.Building
	table, truth, wrong string
}

// These limits keep the stamps within years of four digits.
const (
	maxSeriesRows  = 1e7
	maxAbsentShare = 0.8
)

func (j *seriesJob) Options() []option.Option {
	s := &j.spec
	return []option.Option{
		option.Output("output", &j.table, option.List, "write the series to this `file`"),
		option.Output("truth", &j.truth, option.List, "write the same rows, whole and clean, to this `file`"),
		option.Output("wrong", &j.wrong, option.List, "write the cells that are in a fault to this `file`"),
		option.Count("rows", &s.Rows, maxSeriesRows, "rows"),
		option.Count("cols", &s.Cols, 1e6, "sensors"),
		option.Share("missing", &s.Missing, "share of the cells that are blank"),
		option.Share("absent", &s.Absent, "share of the hours that have no row"),
		option.Share("outlier-share", &s.Faulty, "share of the readings that are in a fault"),
	}
}

func (j *seriesJob) Check() error {
	if j.spec.Rows < 1 || j.spec.Cols < 1 {
		return option.Usagef("there must be at least one row and one sensor")
	}
	if j.spec.Absent > maxAbsentShare {
		return option.Usagef("--absent must be at most %v", maxAbsentShare)
	}
	j.spec.Seed = j.Solver.Seed
	return checkSize(float64(j.spec.Rows)*float64(j.spec.Cols), "--rows or --cols")
}

// WriteFiles draws the hours anew for each file, so that it holds one row at a time.
func (j *seriesJob) WriteFiles(_ context.Context, out *output.Files) error {
	s := j.spec
	columns := s.Columns()
	header := headerOf(planted.BuildingTime, columns)

	var blanks, faulty int
	nextRecord := s.Hours()
	out.List(j.table, header, s.Rows, func(w *delimited.Writer, _ int) {
		hour := nextRecord()
		blanks += writeCells(w.Label(hour.Stamp()), columns, hour.Recorded)
		for _, fault := range hour.Faults {
			if fault != "" {
				faulty++
			}
		}
	})
	nextTruth := s.Hours()
	out.List(j.truth, header, s.Rows, func(w *delimited.Writer, _ int) {
		hour := nextTruth()
		writeCells(w.Label(hour.Stamp()), columns, hour.Truth)
	})
	j.writeFaults(out, columns)

	j.made(0, "%s by %s, with %s and %s",
		text.Count(s.Rows, "row"), text.Count(s.Cols, "sensor"), text.Count(blanks, "blank"), text.Count(faulty, "faulty reading"))
	j.Report.Keys["rows"] = s.Rows
	j.Report.Keys["cols"] = s.Cols
	j.Report.Keys["missing"] = blanks
	j.Report.Keys["outliers"] = faulty
	return nil
}

func (j *seriesJob) writeFaults(out *output.Files, columns []problem.Column) {
	out.Cells(j.wrong, func(w *delimited.Writer) error {
		err := w.Label("row", "col", "value", "truth", "fault").End()
		next := j.spec.Hours()
		for row := 0; row < j.spec.Rows && err == nil; row++ {
			hour := next()
			for col, fault := range hour.Faults {
				if fault != "" {
					err = w.Label(hour.Stamp(), columns[col].Name).Number(hour.Recorded[col], hour.Truth[col]).Label(fault).End()
				}
			}
		}
		return err
	})
}
