package input

import (
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/problem"
)

// Features is a table of numbers with no gaps, with one row for each thing.
type Features struct {
	X problem.Factor
	// Rows and Cols are the names, or numbers where the input has none.
	Rows, Cols []string
	// Corner is the header of the row names.
	Corner string
	// Labels holds each row's class, which is empty where it is unknown. It is nil if there are none.
	Labels []string
	// Warnings name the columns that were left out.
	Warnings []string
}

// Describe adds what was read to the report.
func (t *Features) Describe(run *job.Run) {
	r := run.Report
	r.Keys["rows"] = t.X.Rows
	r.Keys["cols"] = t.X.Rank
	r.Warnings = append(r.Warnings, t.Warnings...)
	labelled := "no labels"
	if t.Labels != nil {
		labelled = text.Count(len(report.Classes(t.Labels)), "label")
	}
	r.Say("Read", "%s: %s of %s, with %s", run.Source(), text.Count(t.X.Rows, "row"), text.Count(t.X.Rank, "feature"), labelled)
}

// Under returns the labels of an output that has a row for each of t's, and the given columns.
func (t *Features) Under(cols []string) output.Labels {
	return output.Labels{Corner: t.Corner, Rows: t.Rows, Cols: cols}
}

// TakeFeatures takes the inputs data and row_names.
func TakeFeatures(in *named.Inputs) *Features {
	x := in.Table("data")
	return &Features{X: x, Rows: in.Names("row_names", x.Rows)}
}

// TakeLabels takes each row's class, if given, as an index in label_names or −1. It returns those names.
func (t *Features) TakeLabels(in *named.Inputs) (classes []string) {
	if !in.Has("labels") {
		return nil
	}
	class := in.Indices("labels", t.X.Rows, -1, t.X.Rows)
	if in.Err() != nil {
		return nil
	}
	classes = in.Names("label_names", int(slices.Max(class))+1)
	if in.Err() != nil {
		return nil
	}
	t.Labels = make([]string, t.X.Rows)
	for i, c := range class {
		if c >= 0 {
			t.Labels[i] = classes[c]
		}
	}
	return classes
}
