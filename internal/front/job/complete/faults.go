package complete

import (
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/report"
	task "github.com/lowrank/lowrank/task/complete"
)

// putFaults puts the stretches of a series, of which a table has none.
func putFaults(out *named.Outputs, series *task.SeriesSummary) {
	var cols, firsts, lasts []int
	var kinds []string
	if series != nil {
		for _, f := range series.Faults {
			cols = append(cols, f.Col)
			firsts = append(firsts, f.First)
			lasts = append(lasts, f.Last)
			kinds = append(kinds, f.Kind)
		}
	}
	out.Indices("faults.col", cols)
	out.Indices("faults.first", firsts)
	out.Indices("faults.last", lasts)
	out.Words("faults.kind", kinds)
}

// describeSeries adds the keys of a series, which is nil if the order of time was not used.
func describeSeries(r *report.Report, series *task.SeriesSummary) {
	r.Keys["series"] = series != nil
	if series == nil {
		return
	}
	r.Keys["step"] = series.Step
	r.Keys["periods"] = append([]int{}, series.Periods...)
	r.Keys["absent_stamps"] = series.Absent
	r.Keys["faults"] = len(series.Faults)
	r.Keys["line_error"] = series.LineError
}

func (t *table) summariseSeries() { describeSeries(t.Report, t.answer.Series) }
