package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/problem"
)

// A FeatureReader reads a table of features from a file.
type FeatureReader struct {
	Dialect
	label, id string
}

// labelHeaders mark the column of classes.
var labelHeaders = []string{"label", "labels", "class", "target", "category", "species", "group"}

// Options returns the reader's options.
func (fr *FeatureReader) Options() []option.Option {
	const how = ", by header or by number from 1, or none (default: guessed)"
	own := forFiles(
		option.Text("label-column", &fr.label, "the `column` of class labels"+how),
		option.Text("id-column", &fr.id, "the `column` of row names"+how),
	)
	return append(own, fr.Dialect.Options()...)
}

// Read reads the run's main input.
func (fr *FeatureReader) Read(run *job.Run) (*Features, error) {
	o := fr.ForMatrix(run)
	o.Layout = delimited.Table
	o.Full = true
	o.Text = []string{fr.label, fr.id}
	if fr.label == "" {
		o.Text = append(o.Text, labelHeaders...)
	}
	if fr.id != "" || fr.label == "1" {
		o.Labels = new(false)
	}
	m, err := matrix.ReadFile(run.Source(), o)
	if err != nil {
		return nil, err
	}
	t, err := fr.arrange(m)
	return t, run.Blame(err)
}

// arrange tells the row names and the class labels from the features.
func (fr *FeatureReader) arrange(m *matrix.Matrix) (*Features, error) {
	data, err := m.Dense()
	if err != nil {
		return nil, err
	}
	x := problem.Factor{Rows: len(m.Rows), Rank: len(m.Cols), Data: data}
	t := &Features{X: x, Rows: m.Rows, Cols: m.Cols, Labels: m.Classes, Corner: "id"}
	columns := textColumnsOf(m)
	if m.Format != "" {
		columns = t.removeColumns(fr.label, fr.id)
	}
	if err := fr.findRowNames(t, &columns, m.Labels); err != nil {
		return nil, err
	}
	if err := fr.findLabels(t, &columns); err != nil {
		return nil, err
	}
	var unused []string
	for _, c := range columns {
		unused = append(unused, cmp.Or(c.name, strconv.Itoa(c.position+1)))
	}
	if len(unused) > 0 {
		t.Warnings = []string{fmt.Sprintf("left out the text in %s; see --label-column and --id-column", text.List("column", unused))}
	}
	if t.X.Rank == 0 {
		return nil, errors.New("no column of numbers is left")
	}
	return t, nil
}

// findRowNames takes the row names out of columns. firstNames says that the first column looks like names.
func (fr *FeatureReader) findRowNames(t *Features, columns *textColumns, firstNames bool) error {
	ids, err := columns.take(fr.id, func(c textColumn) bool {
		isLabel := c.marked() || fr.label == "1" || strings.EqualFold(fr.label, c.name)
		return c.position == 0 && firstNames && !isLabel
	})
	if ids == nil {
		return err
	}
	t.Rows = ids.cells
	t.Corner = cmp.Or(ids.name, t.Corner)
	_, err = IndexOf(t.Rows)
	return err
}

// findLabels takes the class labels out of columns.
func (fr *FeatureReader) findLabels(t *Features, columns *textColumns) error {
	alone := len(*columns) == 1
	labels, err := columns.take(fr.label, func(c textColumn) bool { return c.marked() || alone && c.repeats() })
	if labels == nil {
		if fr.label == "none" {
			t.Labels = nil
		}
		return err
	}
	t.Labels = labels.cells
	for i, label := range t.Labels {
		if strings.EqualFold(label, "na") || strings.EqualFold(label, "nan") || label == "?" {
			t.Labels[i] = ""
		}
	}
	return nil
}

// A textColumn is a column that is not a feature.
type textColumn struct {
	position int
	name     string
	cells    []string
}

func (c textColumn) marked() bool { return slices.Contains(labelHeaders, strings.ToLower(c.name)) }

func (c textColumn) repeats() bool {
	_, err := IndexOf(c.cells)
	return err != nil
}

type textColumns []textColumn

// take removes and returns the column that the user wants, or else the first that guess accepts, or nil.
func (columns *textColumns) take(want string, guess func(textColumn) bool) (*textColumn, error) {
	matches := guess
	if want != "" {
		matches = func(c textColumn) bool { return want == strconv.Itoa(c.position+1) || strings.EqualFold(want, c.name) }
	}
	at := slices.IndexFunc(*columns, matches)
	switch {
	case at >= 0:
		c := (*columns)[at]
		*columns = slices.Delete(*columns, at, at+1)
		return &c, nil
	case want == "" || want == "none":
		return nil, nil
	}
	return nil, fmt.Errorf("there is no column %s", text.Quote(want))
}

func textColumnsOf(m *matrix.Matrix) (columns textColumns) {
	for position, field := range m.Fields {
		if field.Col >= 0 {
			continue
		}
		c := textColumn{position: position}
		if m.Header {
			c.name = field.Name
		}
		columns = append(columns, c)
	}
	if len(columns) > 0 {
		m.EachTypedRow(func(_ int, cells [][]byte) error {
			for n, c := range columns {
				columns[n].cells = append(c.cells, string(cells[c.position]))
			}
			return nil
		})
	}
	return columns
}

// removeColumns moves the named columns out of a table that is all numbers.
func (t *Features) removeColumns(names ...string) (removed textColumns) {
	var kept []int
	for j, name := range t.Cols {
		if !slices.Contains(names, name) {
			kept = append(kept, j)
			continue
		}
		c := textColumn{position: j, name: name}
		for i := range t.X.Rows {
			c.cells = append(c.cells, strconv.FormatFloat(t.X.Row(i)[j], 'f', -1, 64))
		}
		removed = append(removed, c)
	}
	if len(removed) == 0 {
		return nil
	}
	x := problem.NewFactor(t.X.Rows, len(kept))
	cols := make([]string, len(kept))
	for to, j := range kept {
		cols[to] = t.Cols[j]
		for i := range x.Rows {
			x.Row(i)[to] = t.X.Row(i)[j]
		}
	}
	t.X = x
	t.Cols = cols
	return removed
}
