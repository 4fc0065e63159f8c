package complete

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A tableModel is the model of a table of unlike columns.
type tableModel struct {
	*model.Table
	// lowRank predicts the numbers, if it is set. Otherwise Local does.
	lowRank *Model
	// history is set for a series, and then predicts every column.
	history *history

	colIndex map[string]int
	rowIndex func() map[string]int
	// factored returns lowRank, or else fits one.
	factored func() *Model
	// cursors holds idle cursors, each on the row that it last read.
	cursors *sync.Pool
}

// index must be called whenever the rows or the columns have changed.
func (m *tableModel) index() {
	indexOf := func(n int, name func(int) string) map[string]int {
		index := make(map[string]int, n)
		for i := range n {
			index[name(i)] = i
		}
		return index
	}
	m.colIndex = indexOf(len(m.Columns), func(j int) string { return m.Columns[j].Name })
	m.rowIndex = sync.OnceValue(func() map[string]int { return indexOf(len(m.Rows), func(i int) string { return m.Rows[i] }) })
	m.cursors = &sync.Pool{New: func() any { return m.newCursor() }}
	m.factored = sync.OnceValue(func() *Model {
		if m.lowRank != nil {
			return m.lowRank
		}
		res, err := Fit(context.Background(), m.numbers(nil), Options{})
		if err != nil {
			return nil
		}
		return res.Model
	})
}

// public returns the model as a Model. One that adds nothing to its low-rank fit is just that fit.
func (m *tableModel) public() *Model {
	if m.lowRank == nil || m.Local != nil || !slices.Equal(m.Listed, m.lowRank.file.Cols.Names) {
		return &Model{table: m}
	}
	lo, hi := -math.MaxFloat64, math.MaxFloat64
	if r := m.lowRank.file.Range; len(r) > 0 {
		lo, hi = r[0], r[1]
	}
	if slices.ContainsFunc(m.Columns, func(c model.Column) bool { return c.Lo > lo || c.Hi < hi }) {
		return &Model{table: m}
	}
	return m.lowRank
}

// asTable returns any model as a table's. That of a low-rank model has no cells, and serves only for new rows.
func (m *Model) asTable() *tableModel {
	if m.table != nil {
		return m.table
	}
	t := &tableModel{Table: &model.Table{Info: m.file.Info, Rank: m.file.Posterior.Rank, Listed: m.file.Cols.Names}, lowRank: m}
	for _, name := range m.file.Cols.Names {
		t.Columns = append(t.Columns, model.Column{Name: name, Kind: problem.Number, Lo: -math.MaxFloat64, Hi: math.MaxFloat64})
	}
	t.Cells = make(local.Table, len(t.Columns))
	t.index()
	return t
}

func loadTable(t *model.Table, lowRank *model.File) (_ *Model, err error) {
	m := &tableModel{Table: t}
	if lowRank != nil {
		m.lowRank, err = newModel(lowRank)
	}
	if t.Series != nil {
		m.history = m.newHistory(m.smoothLater())
	}
	m.index()
	return &Model{table: m}, err
}

func (m *tableModel) save(w io.Writer) error {
	if m.lowRank == nil {
		return model.WriteTable(w, m.Table, nil)
	}
	return model.WriteTable(w, m.Table, m.lowRank.file)
}

func (m *tableModel) info() Info {
	info := Info{
		Status:     method.Status(m.Status),
		Method:     m.Method,
		Loss:       m.Loss,
		Rank:       m.Rank,
		Iterations: m.Iterations,
		Objective:  m.Objective,
		Rows:       m.Rows,
		Cols:       m.Listed,
		Headers:    m.Headers,
	}
	if m.lowRank != nil {
		info.Range = slices.Clone(m.lowRank.file.Range)
	}
	return info
}

// A rowPredictor predicts the cells of one row. It is a cursor, or a moment of a series.
type rowPredictor interface {
	// at predicts the cell in column j from the other cells. For −1 it predicts a typical column.
	at(j int) Prediction
}

// on calls do with a predictor of the named row.
func (m *tableModel) on(row string, do func(c rowPredictor)) {
	i := find(m.rowIndex(), row)
	if m.Series != nil {
		do(m.moment(i))
		return
	}
	c := m.cursors.Get().(*cursor)
	defer m.cursors.Put(c)
	c.moveTo(i)
	do(c)
}

func (m *tableModel) predict(row, col string) (p Prediction) {
	m.on(row, func(c rowPredictor) { p = c.at(find(m.colIndex, col)) })
	return p
}

// predictAll goes row by row, since the local model predicts a whole row at once.
func (m *tableModel) predictAll(d *Data, threads int) []Prediction {
	predictions := make([]Prediction, len(d.Row))
	cols := places(m.colIndex, d.Cols)
	byRow := sparse.New(threads, len(d.Rows), d.Row, d.Col)
	byRow.EachRow(threads, func(_, i int) {
		if entries := byRow.Source[byRow.Start[i]:byRow.Start[i+1]]; len(entries) > 0 {
			m.on(d.Rows[i], func(c rowPredictor) {
				for _, k := range entries {
					predictions[k] = c.at(cols[d.Col[k]])
				}
			})
		}
	})
	return predictions
}

// top ranks the row's blank numbers.
func (m *tableModel) top(row string, n int) []string {
	if m.lowRank != nil {
		return m.lowRank.Top(row, n)
	}
	var blanks []int
	values := make([]float64, len(m.Columns))
	i := find(m.rowIndex(), row)
	m.on(row, func(c rowPredictor) {
		for _, j := range m.numberColumns() {
			if (i < 0 || !isGiven(m.Cells[j].Values[i])) && !m.isEmpty(j) {
				blanks = append(blanks, j)
				values[j] = c.at(j).Value
			}
		}
	})
	slices.SortStableFunc(blanks, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	var cols []string
	for _, j := range blanks[:max(min(n, len(blanks)), 0)] {
		cols = append(cols, m.Columns[j].Name)
	}
	return cols
}

// isEmpty reports whether the local or the series model was fitted to no number in column j.
func (m *tableModel) isEmpty(j int) bool {
	if m.Series != nil {
		return !slices.ContainsFunc(m.Series.Columns[j].Tracks, func(t model.Track) bool { return !isEmptyTrack(t) })
	}
	numbers := m.Local.Columns[j].Numbers
	return numbers != nil && numbers.Empty
}

// A cursor predicts the cells of one row at a time. It is for one thread.
type cursor struct {
	*tableModel
	reader *local.Reader // It is nil if there is no local model.
	index  int           // That of the row, or −1 for a row that the model does not have.
	row    local.Row
	// suspects are the local model's, if the cursor came to the row by judge.
	suspects []local.Suspect
}

func (m *tableModel) newCursor() *cursor {
	c := &cursor{tableModel: m, index: -2}
	if m.Local != nil {
		c.reader = m.Local.NewReader()
	}
	return c
}

// load reads the cells of row i, and reports whether the local model was fitted to it.
func (c *cursor) load(i int) (fitted bool) {
	c.index = i
	if i < 0 {
		c.row = local.Row{Cells: slices.Repeat([]float64{math.NaN()}, len(c.Columns))}
		return false
	}
	c.Cells.Read(&c.row, i)
	_, fitted = slices.BinarySearch(c.Fitted, i)
	return fitted
}

func (c *cursor) moveTo(i int) {
	if i == c.index {
		return
	}
	if fitted := c.load(i); c.reader != nil {
		c.reader.Settle(&c.row, fitted)
	}
}

// judge is moveTo, and also finds the row's suspects if the local model predicts the numbers.
func (c *cursor) judge(i int) {
	if c.lowRank != nil {
		c.moveTo(i)
		return
	}
	fitted := c.load(i)
	c.suspects = c.reader.Judge(&c.row, fitted)
}

// at predicts the cell in column j from the rest of the row. For −1 it predicts a typical column.
func (c *cursor) at(j int) Prediction {
	if j >= 0 && c.Cells[j].Levels > 0 {
		return c.level(j)
	}
	if c.lowRank != nil {
		return c.fromLowRank(j)
	}
	if j < 0 || c.isEmpty(j) {
		value, stderr := c.Local.Typical()
		if j >= 0 {
			value = max(c.Columns[j].Lo, min(value, c.Columns[j].Hi))
		}
		return Prediction{Value: value, Stderr: stderr}
	}
	value, stderr := c.reader.Number(j)
	return Prediction{value, stderr, c.hasValues()}
}

func (c *cursor) hasValues() bool { return slices.ContainsFunc(c.row.Cells, isGiven) }

// level predicts a category: a word's index, or else the level's number.
func (c *cursor) level(j int) Prediction {
	probabilities := c.reader.Probabilities(j)
	best := floats.MaxIdx(probabilities)
	return Prediction{valueOfLevel(&c.Columns[j], float64(best)), max(1-probabilities[best], 0), c.hasValues()}
}

func valueOfLevel(c *model.Column, level float64) float64 {
	if c.Words != nil {
		return level
	}
	return c.Numbers[int(level)]
}

// lowRankIndices returns the low-rank model's indices of the row and of column j.
func (c *cursor) lowRankIndices(j int) (row, col int) {
	row, col = c.index, -1
	if row >= len(c.lowRank.file.Rows.Names) {
		row = -1
	}
	if j >= 0 {
		col = find(c.lowRank.cols, c.Columns[j].Name)
	}
	return row, col
}

func (c *cursor) fromLowRank(j int) Prediction {
	p := c.lowRank.at(c.lowRankIndices(j))
	if j >= 0 {
		p.Value = max(c.Columns[j].Lo, min(p.Value, c.Columns[j].Hi))
	}
	return p
}

// valueAt is at without the standard error, which is most of a low-rank prediction's cost.
func (c *cursor) valueAt(j int) float64 {
	if c.lowRank == nil || c.Cells[j].Levels > 0 {
		return c.at(j).Value
	}
	value, _ := c.lowRank.value(c.lowRankIndices(j))
	return max(c.Columns[j].Lo, min(c.lowRank.clamp(value), c.Columns[j].Hi))
}
