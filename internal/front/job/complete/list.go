package complete

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/loss"
	task "github.com/lowrank/lowrank/task/complete"
)

// A list is the form of data that is fitted as entries of one matrix: triples, a sparse
// matrix, or a table under an option that takes only numbers.
type list struct {
	*completion
	data    *task.Data
	entries int // Those of all processes.
}

// listFromFile takes over the entries that were read.
func (j *completion) listFromFile() (*list, error) {
	m := j.file
	remedy := "if it is a table, pass --layout table"
	if m.Sparse {
		remedy = "give it as a table with blanks"
	}
	if err := j.checkForList(remedy); err != nil {
		return nil, err
	}
	if j.options.PSD && (j.isTable || m.Sparse) {
		if err := input.ShareNames(&m.Matrix); err != nil {
			return nil, j.Blame(err)
		}
	}
	l := &list{completion: j, data: input.DataOf(&m.Matrix)}
	if err := l.checkFilledSize(); err != nil {
		return nil, err
	}
	if err := j.Resume(l.identify); err != nil {
		return nil, err
	}
	l.entries = cluster.Total(j.Group(), len(m.Values))
	l.warnOfUnfitted()
	if j.Group() != nil { // The fit moves the entries among the processes, and a copy must not stay.
		m.Row, m.Col, m.Values = nil, nil, nil
	}
	return l, nil
}

func (j *completion) listFromArrays(in *named.Inputs) *list {
	l := &list{completion: j}
	l.data, j.isTable = input.TakeData(j.Run, in, j.options.PSD, j.options.Missing)
	l.entries = len(l.data.Values)
	in.Fail(j.checkForList("give it as a table with NaN for blanks"))
	if j.options.Stderr || *cmp.Or(j.fill, &j.isTable) {
		in.Fail(named.CheckTable(len(l.data.Rows), len(l.data.Cols)))
	}
	return l
}

// checkFilledSize refuses, before the fit, a filled table that is too large to write.
func (l *list) checkFilledSize() error {
	const maxCells = 2e9 // They take about 40 GB of text.
	rows, cols := len(l.data.Rows), len(l.data.Cols)
	if (l.writesFilled() || l.options.Stderr) && float64(rows)*float64(cols) > maxCells {
		return l.Blame(fmt.Errorf("the filled table would be %d by %d, past the limit of %g cells; use --model, then predict",
			rows, cols, maxCells))
	}
	return nil
}

// identify tells this fit from others that a checkpoint might hold.
func (l *list) identify() checkpoint.Job {
	d, o := l.data, l.options
	return checkpoint.Job{
		Command: "complete",
		Data:    l.Digest(len(d.Rows), d.Row, d.Col, d.Values),
		Settings: fmt.Sprintf("--rank %d --loss %s --psd=%t --no-offsets=%t --seed %d",
			o.Rank, loss.Name(o.Loss), o.PSD, o.NoOffsets, l.Solver.Seed),
	}
}

// warnOfUnfitted names what the file holds beside the values that are fitted.
func (l *list) warnOfUnfitted() {
	m := l.file
	var textual []string
	for position, field := range m.Fields {
		isRowNames := position == 0 && m.Labels
		switch {
		case field.Col >= 0 || isRowNames:
		case m.Header:
			textual = append(textual, field.Name)
		default:
			textual = append(textual, strconv.Itoa(position+1))
		}
	}
	if len(textual) > 0 {
		l.Warn(fmt.Sprintf("the text in %s is kept as it is, and not fitted", text.List("column", textual)))
	}
	if m.Blank > 0 {
		l.Warn(fmt.Sprintf("left out %s with a missing value", text.Count(m.Blank, "line")))
	}
}

func (l *list) fit(ctx context.Context) (*task.Result, error) {
	l.warnOfEqualValues()
	l.collectOftenIfLarge(l.entries)
	return task.Fit(ctx, l.data, l.options.Options)
}

// names takes a row's name from the model, which has those of all processes.
func (l *list) names(row, col int32) (string, string) {
	return l.res.Info().Rows[row], l.data.Cols[col]
}

func (l *list) summarise() {
	info := l.res.Info()
	l.Report.Say("", "%s", sizeInWords(l.entries, len(info.Rows), len(info.Cols)))
	l.summariseJoined()
	describeSeries(l.Report, nil)
	l.summariseFit(l.entries, columnMeans)
	l.summariseOutliers(l.entries)
}

// filler returns what makes the filled table.
func (l *list) filler() *filler {
	f := &filler{model: l.res.Model, rows: l.data.Rows, cols: l.data.Cols}
	if !l.isTable && (l.options.PSD || l.Door == option.Command) { // The model may have names that the data lacks.
		f.rows, f.cols = l.res.Info().Rows, l.res.Info().Cols
	}
	if l.options.ReplaceOutliers {
		f.dropped = make([]bool, len(l.data.Values))
		for _, o := range l.res.Outliers {
			f.dropped[o.Entry] = true
		}
	}
	f.group(l.data, l.options.PSD, l.Solver.Threads)
	return f
}

func (l *list) writeSuspects(out *output.Files) { l.writeOutliers(out, nil, nil) }

func (l *list) writeFilled(out *output.Files) {
	f := l.filler()
	if l.isTable {
		out.Filled(l.files.output, l.sheet(f, f.fill))
	} else {
		out.Rows(l.files.output, l.labels(f), len(f.rows), len(f.cols), f.fill)
	}
}

func (l *list) writeBeside(out *output.Files) {
	f := l.filler()
	if l.isTable {
		out.Beside(l.files.stderr, l.sheet(f, f.stderr))
	} else {
		out.Rows(l.files.stderr, l.labels(f), len(f.rows), len(f.cols), f.stderr)
	}
}

// labels returns the words around the table that a list becomes. A sparse matrix has none.
func (l *list) labels(f *filler) output.Labels {
	if l.file.Sparse {
		return output.Labels{}
	}
	return output.Labels{Corner: cmp.Or(l.file.Names[0], "row"), Rows: f.rows, Cols: f.cols}
}

// sheet returns the table that the entries were read from, with the values that fill makes.
func (l *list) sheet(f *filler, fill func(i int, row []float64)) output.Filled {
	return output.Filled{Source: l.file, Table: l.file.AsTable(), Values: f.byColumn(fill), Suspects: cellsOf(l.res.Outliers)}
}

func (l *list) put(out *named.Outputs) {
	if *l.fill || l.options.Stderr {
		l.filler().put(out, *l.fill, l.options.Stderr)
	}
}
