package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// features is a table of numbers with no gaps, one row for each thing.
type features struct {
	Rows, Cols []string // "1", "2", … where the file has none
	Labels     []string // each row's class, empty where it is unknown; nil if there are none
	X          problem.Factor
	Corner     string   // the header of the row names
	Warnings   []string // about columns that were left out
}

// featureFlags say how to read a feature table.
type featureFlags struct {
	textFlags
	label, id string
}

// labelHeaders mark the column of classes.
var labelHeaders = []string{"label", "labels", "class", "target", "category", "species", "group"}

func (ff *featureFlags) add(f *pflag.FlagSet) {
	f.StringVar(&ff.label, "label-column", "", "the `column` of class labels, by header or by number from 1, or none (default: guessed)")
	f.StringVar(&ff.id, "id-column", "", "the `column` of row names, by header or by number from 1, or none (default: guessed)")
	ff.textFlags.add(f)
}

func (ff *featureFlags) read(s *session, path string) (*features, error) {
	o := ff.options(s)
	o.Layout, o.Full = delimited.Table, true
	o.Text = []string{ff.label, ff.id}
	if ff.label == "" {
		o.Text = append(o.Text, labelHeaders...)
	}
	if ff.id != "" || ff.label == "1" {
		o.Labels = new(false)
	}
	m, err := matrix.ReadFile(path, o)
	if err != nil {
		return nil, err
	}
	t, err := ff.arrange(m)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func (ff *featureFlags) arrange(m *matrix.Matrix) (*features, error) {
	data, err := m.Dense()
	if err != nil {
		return nil, err
	}
	t := &features{Rows: m.Rows, Cols: m.Cols, Labels: m.Classes, X: problem.Factor{Rows: len(m.Rows), Rank: len(m.Cols), Data: data}, Corner: "id"}
	columns := textColumns(m)
	if m.Format != "" {
		columns = t.takeColumns(ff.label, ff.id)
	}
	take := func(want string, guess func(textColumn) bool) (*textColumn, error) {
		at := slices.IndexFunc(columns, func(c textColumn) bool {
			return want == "" && guess(c) || want == strconv.Itoa(c.place+1) || want != "" && strings.EqualFold(want, c.name)
		})
		if at < 0 && want != "" && want != "none" {
			return nil, fmt.Errorf("there is no column %s", text.Quote(want))
		} else if at < 0 {
			return nil, nil
		}
		c := columns[at]
		columns = slices.Delete(columns, at, at+1)
		return &c, nil
	}
	marked := func(c textColumn) bool { return slices.Contains(labelHeaders, strings.ToLower(c.name)) }
	ids, err := take(ff.id, func(c textColumn) bool {
		return c.place == 0 && m.Labels && !marked(c) && ff.label != "1" && !strings.EqualFold(ff.label, c.name)
	})
	if err != nil {
		return nil, err
	}
	if ids != nil {
		t.Rows = ids.cells
		if ids.name != "" {
			t.Corner = ids.name
		}
		if _, err := placesOf(t.Rows); err != nil {
			return nil, err
		}
	}
	anyMarked := slices.ContainsFunc(columns, marked)
	labels, err := take(ff.label, func(c textColumn) bool { return marked(c) || !anyMarked && len(columns) == 1 && c.repeats() })
	if err != nil {
		return nil, err
	}
	if labels != nil {
		t.Labels = labels.cells
		for i, label := range t.Labels {
			if strings.EqualFold(label, "na") || strings.EqualFold(label, "nan") || label == "?" {
				t.Labels[i] = ""
			}
		}
	} else if ff.label == "none" {
		t.Labels = nil
	}
	var unused []string
	for _, c := range columns {
		unused = append(unused, map[bool]string{true: c.name, false: strconv.Itoa(c.place + 1)}[c.name != ""])
	}
	if len(unused) > 0 {
		t.Warnings = []string{fmt.Sprintf("left out the text in %s; see --label-column and --id-column", text.List("column", unused))}
	}
	if t.X.Rank == 0 {
		return nil, fmt.Errorf("no column of numbers is left")
	}
	return t, nil
}

// A textColumn is a column that is not a feature.
type textColumn struct {
	place int
	name  string
	cells []string
}

func (c textColumn) repeats() bool {
	_, err := placesOf(c.cells)
	return err != nil
}

func textColumns(m *matrix.Matrix) (columns []textColumn) {
	for place, field := range m.Fields {
		if field.Col < 0 {
			columns = append(columns, textColumn{place: place, name: map[bool]string{true: field.Name}[m.Header]})
		}
	}
	if len(columns) > 0 {
		m.EachTypedRow(func(_ int, cells [][]byte) error {
			for n, c := range columns {
				columns[n].cells = append(c.cells, string(cells[c.place]))
			}
			return nil
		})
	}
	return columns
}

// takeColumns moves the named columns out of a table that is all numbers.
func (t *features) takeColumns(names ...string) (columns []textColumn) {
	var kept []int
	for j, name := range t.Cols {
		if !slices.Contains(names, name) {
			kept = append(kept, j)
			continue
		}
		c := textColumn{place: j, name: name}
		for i := range t.X.Rows {
			c.cells = append(c.cells, strconv.FormatFloat(t.X.Row(i)[j], 'f', -1, 64))
		}
		columns = append(columns, c)
	}
	if len(columns) == 0 {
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
	t.X, t.Cols = x, cols
	return columns
}

// describe adds what was read to a report.
func (t *features) describe(r *report, path string) {
	r.keys["rows"] = t.X.Rows
	r.keys["cols"] = t.X.Rank
	r.warnings = append(t.Warnings, r.warnings...)
	labelled := "no labels"
	if t.Labels != nil {
		_, names := groupsOf(t.Labels)
		labelled = text.Count(len(names), "label")
	}
	r.say("Read", "%s: %s of %s, with %s", path, text.Count(t.X.Rows, "row"), text.Count(t.X.Rank, "feature"), labelled)
}

// groupsOf numbers labels in order of appearance. An empty label gets −1.
func groupsOf(labels []string) (group []int, names []string) {
	place := map[string]int{"": -1}
	for _, label := range labels {
		if _, ok := place[label]; !ok {
			place[label] = len(names)
			names = append(names, label)
		}
		group = append(group, place[label])
	}
	return group, names
}

// placesOf maps each name to its place, and refuses one that is repeated.
func placesOf(names []string) (map[string]int32, error) {
	place := make(map[string]int32, len(names))
	for i, name := range names {
		if before, ok := place[name]; ok {
			return nil, fmt.Errorf("rows %d and %d are both named %s; rename one", before+1, i+1, text.Quote(name))
		}
		place[name] = int32(i)
	}
	return place, nil
}
