package recommend

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	task "github.com/lowrank/lowrank/task/recommend"
)

// choices say who chose what, and where that came from.
type choices struct {
	*task.Data
	// isMatrix says that they came as a table or a sparse matrix, in which a zero may stand for no choice.
	isMatrix bool

	// The rest is empty in the C library.
	path        string
	options     delimited.Options
	arrangement delimited.Arrangement
}

// readChoices reads pairs, triples or a table. meaning is empty if it is not yet known.
func readChoices(run *job.Run, path string, o delimited.Options, meaning task.Meaning) (*choices, error) {
	o.Bare = meaning == task.Choices
	m, err := text.With(path, func(f *text.File) (*matrix.Matrix, error) { return matrix.ReadChoices(f, o) })
	if err != nil {
		return nil, err
	}
	run.Report.Say("Read", "%s as %s", path, howRead(m))
	if m.Blank > 0 {
		run.Warn(fmt.Sprintf("%s: left out %s with no value", path, text.Count(m.Blank, "line")))
	}
	c := &choices{Data: input.DataOf(&m.Matrix), path: path, options: o, arrangement: m.Arrangement}
	c.isMatrix = m.Sparse || m.Layout == delimited.Table
	if m.Layout == delimited.Pairs {
		c.Values = nil
	}
	c.meaning(meaning)
	return c, nil
}

// howRead says how a file was read, and which columns of a list were used.
func howRead(m *matrix.Matrix) string {
	if m.Format != "" || m.Layout == delimited.Table {
		return input.HowRead(m)
	}
	var columns []string
	for role, place := range m.Places {
		switch {
		case place < 0:
		case m.Header:
			columns = append(columns, text.Quote(m.Names[role]))
		default:
			columns = append(columns, strconv.Itoa(place+1))
		}
	}
	if m.Header {
		return fmt.Sprintf("%s (%s)", m.Layout, strings.Join(columns, ", "))
	}
	return fmt.Sprintf("%s (columns %s, with no header)", m.Layout, strings.Join(columns, ", "))
}

// testLayout reads the test file like the data. A table must be told apart afresh, since its test may be a list.
func (j *fitting) testLayout() delimited.Options {
	o := j.layout.ForSideFile(j.Run)
	o.Missing = j.missing
	like := j.data.arrangement
	if like.Layout == delimited.Table {
		return o
	}
	o.Like = &like
	o.Columns = j.data.options.Columns
	return o
}

// takeChoices takes the matrix called name, whose names have the prefix. A list without values holds pairs.
func takeChoices(run *job.Run, in *named.Inputs, name, prefix string, meaning task.Meaning) *choices {
	var m named.Matrix
	isTable := false
	if in.Has(name) || !in.Has(name+".row") {
		m = in.Matrix(name)
		isTable = m.IsTable
		m = m.Known(run.Warn)
	} else if shape := in.Indices(name+".shape", 2, 0, option.Unlimited); in.Err() == nil {
		m.Rows, m.Cols = int(shape[0]), int(shape[1])
		m.Row = in.Indices(name+".row", named.AnyLength, 0, m.Rows)
		m.Col = in.Indices(name+".col", len(m.Row), 0, m.Cols)
	}
	c := &choices{Data: &task.Data{Row: m.Row, Col: m.Col, Values: m.Values}, isMatrix: isTable}
	c.Rows = input.TakeDistinctNames(in, prefix+"row_names", "rows", m.Rows)
	c.Cols = input.TakeDistinctNames(in, prefix+"col_names", "columns", m.Cols)
	c.meaning(meaning)
	return c
}

// meaning returns the data for a model whose values mean m. It drops a matrix's zeros where they stand for no
// choice: if the values are choices, or if there are no blanks to say so.
func (c *choices) meaning(m task.Meaning) *task.Data {
	isFull := len(c.Values) == len(c.Rows)*len(c.Cols)
	if !c.isMatrix || !isFull && m != task.Choices {
		return c.Data
	}
	kept := 0
	for k, x := range c.Values {
		if x != 0 {
			c.Row[kept], c.Col[kept], c.Values[kept] = c.Row[k], c.Col[k], x
			kept++
		}
	}
	c.Row, c.Col, c.Values = c.Row[:kept], c.Col[:kept], c.Values[:kept]
	return c.Data
}

// blame puts the file's name before a task's error. For a negative count it adds the line and the flag.
func (c *choices) blame(err error) error {
	if c.path == "" {
		return err
	}
	if !strings.Contains(err.Error(), "negative") || !slices.ContainsFunc(c.Values, func(x float64) bool { return x < 0 }) {
		return fmt.Errorf("%s: %w", c.path, err)
	}
	place := c.path
	if line := c.firstNegativeLine(); line > 0 {
		place += ":" + strconv.Itoa(line)
	}
	return fmt.Errorf("%s: %w, with recommend --values", place, err)
}

// firstNegativeLine reads a list again to find its first negative value. It returns zero if it cannot.
func (c *choices) firstNegativeLine() int {
	if info, err := os.Stat(c.path); err != nil || !info.Mode().IsRegular() || c.isMatrix {
		return 0
	}
	o := c.options
	o.Warn = func(string) {}
	place := c.arrangement.Places[2]
	line, _ := text.With(c.path, func(f *text.File) (line int, err error) {
		err = delimited.EachRecord(f, o, func(r *delimited.Record) error {
			if place >= len(r.Cells) {
				return nil
			}
			if x, err := r.Number(place); err != nil || x >= 0 {
				return nil
			}
			line = r.Line
			return errors.New("found")
		})
		return line, err
	})
	return line
}
