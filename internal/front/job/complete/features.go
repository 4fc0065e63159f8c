package complete

import (
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
)

func (j *completion) featureOptions() []option.Option {
	return []option.Option{
		option.Input("row-features", &j.files.rowFeatures, "a `file` of what else is known of the rows, by their names in its first column"),
		option.Input("col-features", &j.files.colFeatures, "a `file` of what else is known of the columns, likewise"),
	}
}

// featureOption returns the first option in use that gives features, or "".
func (j *completion) featureOption() string {
	switch {
	case j.files.rowFeatures != "" || j.options.RowFeatures != nil:
		return "--row-features"
	case j.files.colFeatures != "" || j.options.ColFeatures != nil:
		return "--col-features"
	}
	return ""
}

// checkFeatures refuses the options that features cannot go with.
func (j *completion) checkFeatures() error {
	name := j.featureOption()
	switch {
	case name == "":
		return nil
	case j.options.PSD:
		return option.Usagef("%s does not work with --psd, where rows and columns share their factors; leave out one of them", name)
	case !j.usesALS():
		return option.Usagef("%s informs the prior of the default method, which --lambda and other methods lack; leave out one of them", name)
	case j.Group() != nil:
		return option.Usagef("%s needs all the rows in one process; use one", name)
	case j.Checkpoint != "":
		return option.Usagef("%s does not work with --checkpoint, which does not keep what was learnt of features; leave out one of them", name)
	}
	return nil
}

func (j *completion) readFeatures() (err error) {
	if j.options.RowFeatures, err = input.ReadFeatureTable(j.Run, j.files.rowFeatures); err != nil {
		return err
	}
	j.options.ColFeatures, err = input.ReadFeatureTable(j.Run, j.files.colFeatures)
	return err
}

// takeFeatures checks the options again, since the library's features come after them.
func (j *completion) takeFeatures(in *named.Inputs) {
	j.options.RowFeatures = input.TakeFeatureTable(in, "row_features")
	j.options.ColFeatures = input.TakeFeatureTable(in, "col_features")
	if j.featureOption() != "" {
		in.Fail(j.Check())
	}
}

// summariseJoined counts the rows and the columns that came with the features.
func (l *list) summariseJoined() {
	info := l.res.Info()
	rows, cols := len(info.Rows)-len(l.data.Rows), len(info.Cols)-len(l.data.Cols)
	if l.featureOption() != "" && rows+cols > 0 {
		l.Report.Say("", "%s and %s joined with features and no values", text.Count(rows, "row"), text.Count(cols, "column"))
	}
}
