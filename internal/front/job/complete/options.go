package complete

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/problem"
)

// maxDraws is far more tables than Rubin's rules need, and few enough files for one folder.
const maxDraws = 1000

func (j *completion) Options() []option.Option {
	o := &j.options
	outputRole := func() option.Role {
		if j.files.test != "" {
			return option.List
		}
		return option.Sheet
	}
	return slices.Concat([]option.Option{
		option.Path("output", &j.files.output, outputRole, "write the filled table, or with --test the predictions, to this `file`"),
		option.Guess("fill", &j.fill, "return the filled table").Only(option.Library),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted entries, worst first, to this `file`"),
		option.Switch("replace-outliers", &o.ReplaceOutliers, "in the filled table, replace distrusted entries too"),
		option.Kinds("types", &o.Kinds, "say what columns of a table hold"),
		option.Switch("round", &o.Round, "fill a column only with values of its own kind, such as whole counts"),
		option.Bounds("bounds", &o.Bounds, "keep the fills of columns within limits; a side may be empty"),
		missingOption(&o.Missing),
		option.Output("stderr", &j.files.stderr, option.Sheet, "write the standard error of each filled cell to this `file`"),
		option.Switch("stderr", &o.Stderr, "return the standard error of each filled cell").Only(option.Library),
		j.drawsOption(),
		option.Input("test", &j.files.test, "score the fit on the held-out triples in this `file`"),
		option.Output("model", &j.files.model, option.List, "save the model, for predict, to this `file`"),
		j.factors.option(),
		option.Switch("factors", &o.LowRank, "make a single low-rank fit, and return its factors").Only(option.Library),
	}, j.featureOptions(), j.seriesOptions(), j.FitOptions(&o.PSD, &o.Rank, &o.Loss, &o.Lambda), []option.Option{
		option.Switch("no-offsets", &o.NoOffsets, "fit no constant for each row and column").Only(option.Command),
		option.Negated("offsets", &o.NoOffsets, "fit a constant for each row and column").Only(option.Library),
		option.Range("range", &o.Range, "keep predictions within these bounds, or none (default: the data's rating scale, if any)"),
		j.CheckpointOption(),
	}, j.layout.Options("DATA"))
}

func missingOption(to *[]string) option.Option {
	return option.Codes("missing", to, "take these numbers or words, such as -999, for blanks")
}

func (j *completion) drawsOption() option.Option {
	o := option.Count("draws", &j.draws, maxDraws, "also draw this many plausible tables: -o f.csv gives f-1.csv, f-2.csv and so on")
	o.File = &option.File{Role: func() option.Role { return option.Sheet }, Paths: j.drawPaths, Numbered: true}
	return o
}

// drawPaths returns the names of the drawn tables, which stand beside the filled one.
func (j *completion) drawPaths() (paths []string) {
	stem, format, packing := output.SplitName(j.files.output)
	for n := range j.draws {
		paths = append(paths, stem+"-"+strconv.Itoa(n+1)+format+packing)
	}
	return paths
}

// writesFilled reports whether the command's output is the filled table.
func (j *completion) writesFilled() bool { return j.files.output != "" && j.files.test == "" }

func (j *completion) usesALS() bool {
	return (j.Solver.Method == "auto" || j.Solver.Method == "als") && j.options.Lambda == 0
}

func (j *completion) Check() error {
	o := &j.options
	o.Stderr = o.Stderr || j.files.stderr != ""
	o.LowRank = o.LowRank || j.factors.rows != ""
	if err := j.checkFeatures(); err != nil {
		return err
	}
	usesALS := j.usesALS()
	shared := j.Group() != nil
	isCommand := j.Door == option.Command
	switch {
	case shared && (o.PSD || !usesALS):
		return option.Usagef("several processes share only the default method, without --psd and --lambda; use one process")
	case shared && (j.Given["report"] || j.writesFilled() || o.Stderr):
		return option.Usagef("--report and the filled table need all the data in one process; use --model, then predict")
	case o.ReplaceOutliers && isCommand && !j.writesFilled():
		return option.Usagef("--replace-outliers changes the filled table, so it needs -o and no --test")
	case j.Checkpoint != "" && !usesALS:
		return option.Usagef("--checkpoint works with the default method, and without --lambda")
	case j.tableOption() != "" && j.listsOnly() != "":
		return option.Usagef("%s does not work with %s, which takes every value for a plain number; leave out one of them",
			j.tableOption(), j.listsOnly())
	case j.draws > 0 && isCommand && (!j.writesFilled() || j.files.output == "-"):
		return option.Usagef("--draws writes its tables beside the filled one, so it needs -o FILE and no --test")
	}
	return j.checkSeries()
}

// tableOption returns the first option in use that needs a table of columns, or "".
func (j *completion) tableOption() string {
	switch o := &j.options; {
	case len(o.Kinds) > 0:
		return "--types"
	case len(o.Bounds) > 0:
		return "--bounds"
	case o.Round:
		return "--round"
	case j.draws > 0:
		return "--draws"
	}
	return ""
}

// listsOnly returns what makes this run fit even a table as a list of entries, or "".
func (j *completion) listsOnly() string {
	switch {
	case j.options.PSD:
		return "--psd"
	case j.Checkpoint != "":
		return "--checkpoint"
	case j.Group() != nil:
		return "a cluster"
	}
	return j.featureOption()
}

// checkForList refuses the options that a list cannot take. remedy says how to give a table.
func (j *completion) checkForList(remedy string) error {
	name := j.tableOption()
	switch name {
	case "":
		return nil
	case "--bounds":
		remedy = "use --range for all the values, or " + remedy
	}
	return option.Usagef("%s needs a table, but %s is a list of entries; %s", name, cmp.Or(j.Source(), "the data"), remedy)
}

// checkColumnNames refuses an option that names a column which t lacks.
func (j *completion) checkColumnNames(t *problem.Table) error {
	names := columnNames(t)
	check := func(flag string, given iter.Seq[string]) error {
		for _, name := range slices.Sorted(given) {
			if !slices.Contains(names, name) {
				return option.Usagef("%s names the column %s, %s", flag, text.Quote(name), j.adviseOnColumn(name, names))
			}
		}
		return nil
	}
	return cmp.Or(check("--types", maps.Keys(j.options.Kinds)), check("--bounds", maps.Keys(j.options.Bounds)))
}

func (j *completion) adviseOnColumn(name string, names []string) string {
	isRowNames := func(field delimited.Field) bool { return field.Name == name && field.Col < 0 }
	if j.file != nil && slices.ContainsFunc(j.file.Fields, isRowNames) {
		return "which was taken for the names of the rows; pass --labels=false to make it data"
	}
	return "which the table does not have; " + cmp.Or(option.DidYouMean(name, "", names), "it has "+text.List("column", names))
}
