// Package input reads the kinds of data that several jobs share: tables, square
// matrices, features and links. Each comes from a file or from named arrays.
package input

import (
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
)

// A Dialect says how to read delimited text, where the guess is wrong.
type Dialect struct {
	Header             *bool
	decimal, separator string
	skip               *int
}

var (
	decimalMarks = map[string]byte{"point": '.', "comma": ','}
	separators   = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "pipe": '|', "space": ' '}
)

// forFiles makes options the command's alone, and has its help list them apart.
func forFiles(options ...option.Option) []option.Option {
	for n := range options {
		options[n] = options[n].Only(option.Command)
		options[n].Reading = true
	}
	return options
}

// Options returns the dialect's options.
func (d *Dialect) Options() []option.Option {
	return d.OptionsWith("the first line holds names; --header=false says it does not")
}

// OptionsWith is Options with another help for --header.
func (d *Dialect) OptionsWith(headerHelp string) []option.Option {
	return forFiles(
		option.Guess("header", &d.Header, headerHelp),
		option.Choice("decimal", &d.decimal, "decimal mark", "auto", "point", "comma"),
		option.Choice("separator", &d.separator, "what stands between cells", "auto", "comma", "semicolon", "tab", "pipe", "space"),
		option.GuessedCount("skip", &d.skip, "leave out this many `lines` at the top, such as a title (default: guessed)"),
	)
}

// ForMatrix returns the options of the matrix readers. A zero mark or separator is guessed.
func (d *Dialect) ForMatrix(run *job.Run) delimited.Options {
	return delimited.Options{
		Header:    d.Header,
		Decimal:   decimalMarks[d.decimal],
		Separator: separators[d.separator],
		Skip:      d.skip,
		Threads:   run.Solver.Threads,
		Warn:      run.Warn,
	}
}

// ForGraph returns the options of the graph reader.
func (d *Dialect) ForGraph(run *job.Run) graph.Options {
	o := d.ForMatrix(run)
	return graph.Options{Header: o.Header, Decimal: o.Decimal, Separator: o.Separator, Skip: o.Skip, Warn: o.Warn}
}

// ForSideFile returns the options for a job's other files, such as its links, whose
// form may differ. Only --decimal, and --skip 0, hold for them too.
func (d *Dialect) ForSideFile(run *job.Run) delimited.Options {
	o := delimited.Options{Decimal: decimalMarks[d.decimal], Threads: run.Solver.Threads, Warn: run.Warn}
	if d.skip != nil && *d.skip == 0 {
		o.Skip = d.skip
	}
	return o
}

// A Layout says how to read a matrix that may be a table or a list.
type Layout struct {
	Dialect
	layout  string
	labels  *bool
	columns [3]string
}

// LabelsOption says whether a table's first column names its rows.
func LabelsOption(to **bool) option.Option {
	return forFiles(option.Guess("labels", to, "a table's first column holds names; --labels=false says it does not"))[0]
}

// Options returns the layout's options. file is what the help calls the input.
func (l *Layout) Options(file string) []option.Option {
	options := []option.Option{
		option.Choice("layout", &l.layout, "how "+file+" is laid out", "auto", string(delimited.Triples), string(delimited.Table)),
		LabelsOption(&l.labels),
	}
	for role, name := range []string{"row", "col", "value"} {
		help := "the `column` that holds each triple's " + name + ", by header or by number from 1"
		options = append(options, option.Text(name+"-column", &l.columns[role], help))
	}
	return append(forFiles(options...), l.Dialect.Options()...)
}

// ForMatrix returns the options of the matrix readers.
func (l *Layout) ForMatrix(run *job.Run) delimited.Options {
	o := l.Dialect.ForMatrix(run)
	o.Labels = l.labels
	o.Columns = l.columns
	if l.layout != "auto" {
		o.Layout = delimited.Layout(l.layout)
	}
	return o
}

// DayFirstOption says how to read the dates of a series, such as 01/02/2024.
func DayFirstOption(to **bool) option.Option {
	return forFiles(option.Guess("day-first", to, "the stamp 01/02/2024 is in February; --day-first=false says it is in January"))[0]
}
