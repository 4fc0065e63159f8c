package capi

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/task/complete"
)

// nobody is a name that no model here has, since a zero byte ends a name.
const nobody = "\x00"

func nameAt(names []string, i int32) string {
	if i < 0 {
		return nobody
	}
	return names[i]
}

func (c *call) modelInfo() complete.Info {
	if c.model == nil {
		c.fail(Usagef("%s needs a model; make the job from one that has run complete or load", c.task))
		return complete.Info{}
	}
	return c.model.Info()
}

// describe makes m the job's model, and repeats the keys of the fit that made it.
func (c *call) describe(m *complete.Model) {
	info := m.Info()
	c.outcome(info.Status, info.Method, info.Rank, info.Iterations, info.Objective)
	c.code = OK // it is the fit that may have stopped, not this task
	c.keep(m)
}

// each calls do on every number below n, unless the job is cancelled.
func (c *call) each(n, grain int, do func(k int)) error {
	par.Range(c.common.Threads, n, grain, func(_, lo, hi int) {
		if c.ctx.Err() == nil {
			for k := lo; k < hi; k++ {
				do(k)
			}
		}
	})
	if c.ctx.Err() != nil {
		return errCancelled
	}
	return nil
}

func runPredict(c *call) error {
	info := c.modelInfo()
	row := c.places("row", -1, -1, len(info.Rows))
	col := c.places("col", len(row), -1, len(info.Cols))
	if err := c.ready(); err != nil {
		return err
	}
	value := make([]float64, len(row))
	stderr := make([]float64, len(row))
	known := make([]byte, len(row))
	if err := c.each(len(row), 1024, func(k int) {
		p := c.model.Predict(nameAt(info.Rows, row[k]), nameAt(info.Cols, col[k]))
		value[k] = p.Value
		stderr[k] = p.Stderr
		known[k] = bit(p.Known)
	}); err != nil {
		return err
	}
	c.describe(c.model)
	c.keys["count"] = len(row)
	c.keys["unknown"] = bytes.Count(known, []byte{0})
	put(c, "value", value)
	put(c, "stderr", stderr)
	put(c, "known", known)
	return nil
}

func runTop(c *call) error {
	info := c.modelInfo()
	row := c.places("row", -1, -1, len(info.Rows))
	n := min(c.count("top", math.MaxInt32), len(info.Cols))
	c.fail(checkTable(len(row), n))
	if c.ready() != nil {
		return c.fault
	}
	place := make(map[string]int32, len(info.Cols))
	for j, name := range info.Cols {
		place[name] = int32(j)
	}
	best := slices.Repeat([]int32{-1}, len(row)*n)
	if err := c.each(len(row), 4, func(k int) {
		for at, name := range c.model.Top(nameAt(info.Rows, row[k]), n) {
			best[k*n+at] = place[name]
		}
	}); err != nil {
		return err
	}
	c.describe(c.model)
	put(c, "col", best, len(row), n)
	return nil
}

func (c *call) path() string {
	path := option(c, "path", "", "the name of a file")
	if path == "-" { // a file of that name, since a library does not own standard input
		return "./-"
	}
	return path
}

func runSave(c *call) error {
	path := c.path()
	c.modelInfo()
	if c.ready() != nil {
		return c.fault
	}
	c.describe(c.model)
	if path != "" {
		if err := atomicfile.Write(path, c.model.Save); err != nil {
			return text.Fail("cannot write "+path, err)
		}
		return nil
	}
	var saved bytes.Buffer
	err := c.model.Save(&saved)
	put(c, "model", saved.Bytes())
	return err
}

func runLoad(c *call) (err error) {
	var m *complete.Model
	var saved []byte
	path := c.path()
	if path == "" {
		saved = vector[byte](c, "model", -1)
	}
	if err := c.ready(); err != nil {
		return err
	}
	if path == "" {
		m, err = complete.Load(bytes.NewReader(saved))
	} else {
		m, err = text.With(path, func(f *text.File) (*complete.Model, error) {
			m, err := complete.Load(f)
			if err != nil {
				return nil, text.Fail(f.Name, err)
			}
			return m, nil
		})
	}
	if err != nil {
		return err
	}
	info := m.Info()
	c.describe(m)
	return cmp.Or(c.putWords("row_names", info.Rows), c.putWords("col_names", info.Cols))
}
