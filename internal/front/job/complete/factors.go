package complete

import (
	"errors"

	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	task "github.com/lowrank/lowrank/task/complete"
)

// factorFiles are the files of the row factors and of the column factors.
type factorFiles struct{ rows, cols string }

// option takes one name, and makes both from it.
func (f *factorFiles) option() option.Option {
	return option.Option{
		Name:  "factors",
		Help:  "write the factors and offsets: the `file` f.csv gives f-rows.csv and f-cols.csv",
		Doors: option.Command,
		Kind:  "file",
		Parse: f.name,
		File: &option.File{
			Role:  func() option.Role { return option.Matrix },
			Paths: func() []string { return []string{f.rows, f.cols} },
		},
	}
}

func (f *factorFiles) name(path string) error {
	if path == "-" || path == "" {
		return errors.New("the factors are two files, so give a name such as f.csv")
	}
	stem, format, packing := output.SplitName(path)
	f.rows = stem + "-rows" + format + packing
	f.cols = stem + "-cols" + format + packing
	return nil
}

func (f *factorFiles) write(out *output.Files, m *task.Model) {
	if f.rows == "" {
		return
	}
	rows, cols := m.Factors()
	rowNames, colNames := m.FactorNames()
	header := append(output.Headings("factor", rows.Rank-1), "offset")
	out.Table(f.rows, output.Labels{Corner: "row", Rows: rowNames, Cols: header}, rows)
	out.Table(f.cols, output.Labels{Corner: "col", Rows: colNames, Cols: header}, cols)
}
