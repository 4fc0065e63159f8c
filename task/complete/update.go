package complete

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// Updated says what a model took in.
type Updated struct {
	// NewRows and NewCols name the rows and the columns that joined the model, in its order.
	NewRows, NewCols []string
	// Repeats counts the values whose pair had occurred before. Each is one more measurement.
	Repeats int
	// Ignored names the columns that could not join the model. Their values were left out.
	Ignored []string
}

// Warnings words the repeats and the columns that were left out.
func (u Updated) Warnings() []string {
	warnings := repeatWarnings(u.Repeats)
	if len(u.Ignored) > 0 {
		warnings = append(warnings, fmt.Sprintf("left out %s that the model does not have", text.List("column", u.Ignored)))
	}
	return warnings
}

// Update takes in new values without a refit. They add to what the model knows of their rows and
// columns, and those that it does not know join it. The rank, the noise and the prior stay as they are.
// Its cost grows with the model's size, so give it many values at a time. After an error m is unchanged.
//
// A PSD model, and a table's that is more than one low-rank fit, takes only new rows, as in AddRows.
func (m *Model) Update(d *Data, threads int) (Updated, error) {
	if !m.takesKnownRows() {
		ignored, err := m.AddRows(d, threads)
		return addedRows(d.Rows, ignored, err)
	}
	if m.table != nil {
		return m.table.update(d, threads)
	}
	u, err := m.newUpdate(d, threads, true)
	if err != nil {
		return Updated{}, err
	}
	u.run(m.newColumn)
	*m = *u.next
	return u.Updated, nil
}

func (m *Model) takesKnownRows() bool {
	if m.table != nil {
		return m.table.isLowRank()
	}
	return !m.file.PSD
}

// addedRows returns the answer of AddRows as that of Update.
func addedRows(rows, ignored []string, err error) (Updated, error) {
	if err != nil {
		return Updated{}, err
	}
	return Updated{NewRows: slices.Clone(rows), Ignored: ignored}, nil
}

// An update makes the next model from an old one, which it leaves as it is.
type update struct {
	Updated
	old, next *Model
	threads   int
	// moveKnown says that the columns which the old model has take in their new values too.
	moveKnown bool
	// The new values are in the common units, and their rows and columns are numbered as in next.
	row, col     []int32
	values       []float64
	byRow, byCol *sparse.Pattern
}

// newUpdate gives d's new names their places, and makes a model that has them all, as yet unseen.
func (m *Model) newUpdate(d *Data, threads int, moveKnown bool) (*update, error) {
	if err := d.checkNew(); err != nil {
		return nil, err
	}
	if err := d.checkNames(); err != nil {
		return nil, err
	}
	f, p := *m.file, *m.file.Posterior
	u := &update{old: m, next: &Model{file: &f, rows: maps.Clone(m.rows), cols: m.cols}, threads: threads, moveKnown: moveKnown}
	u.NewRows = absentFrom(m.rows, d.Rows)
	u.NewCols = absentFrom(m.cols, d.Cols)
	if f.Rows.Scale != nil && len(u.NewRows) > 0 {
		return nil, errRowUnits
	}
	if f.Cols.Scale != nil { // The unit of a new column is not known.
		u.Ignored, u.NewCols = u.NewCols, nil
	}
	f.Posterior = &p
	f.Rows.Names, p.Rows = withUnseen(f.Rows.Names, p.Rows, u.next.rows, u.NewRows)
	if moveKnown || len(u.NewCols) > 0 {
		u.next.cols = maps.Clone(m.cols)
		f.Cols.Names, p.Cols = withUnseen(f.Cols.Names, p.Cols, u.next.cols, u.NewCols)
	}

	rows, cols := places(u.next.rows, d.Rows), places(u.next.cols, d.Cols)
	for k, x := range d.Values {
		i, j := rows[d.Row[k]], cols[d.Col[k]]
		if j >= 0 {
			u.row = append(u.row, int32(i))
			u.col = append(u.col, int32(j))
			u.values = append(u.values, inUnits(&f.Rows, i, inUnits(&f.Cols, j, x)))
		}
	}
	u.byRow = sparse.New(threads, len(f.Rows.Names), u.row, u.col)
	u.byCol = sparse.New(threads, len(f.Cols.Names), u.col, u.row)
	return u, nil
}

// checkNames refuses a name that two rows or two columns share.
func (d *Data) checkNames() error {
	for side, names := range [][]string{d.Rows, d.Cols} {
		seen := make(map[string]bool, len(names))
		for _, name := range names {
			if seen[name] {
				return fmt.Errorf("two %ss are named %s", sideWords[side], text.Quote(name))
			}
			seen[name] = true
		}
	}
	return nil
}

var sideWords = [2]string{"row", "column"}

func absentFrom(place map[string]int, names []string) (absent []string) {
	for _, name := range names {
		if _, known := place[name]; !known {
			absent = append(absent, name)
		}
	}
	return absent
}

// withUnseen returns copies of a side's names and beliefs that have further lines, and adds those to place.
func withUnseen(names []string, side *posterior.Side, place map[string]int, further []string) ([]string, *posterior.Side) {
	side = side.Clone()
	for n, name := range further {
		place[name] = len(names) + n
		side.Append(side.At(-1))
	}
	return slices.Concat(names, further), side
}

// run updates the rows, then the columns given those rows, and then once more the rows that have values
// in new columns. Each step starts from the line's old belief, so no value counts twice in it.
// A column that had no values starts from what newColumn returns.
func (u *update) run(newColumn func() posterior.Belief) {
	old, next := u.old.file.Posterior, u.next.file.Posterior
	isNew := func(j int32) bool { return int(j) >= old.Cols.Len() }
	u.updateRows(func(i int) bool { return u.byRow.Count(i) > 0 })

	history := u.columnHistory()
	transposed := old.Transposed()
	unseen := sync.OnceValue(newColumn)
	par.For(u.threads, next.Cols.Len(), func(_, j int) {
		if u.byCol.Count(j) == 0 || !u.moveKnown && !isNew(int32(j)) {
			return
		}
		values := u.valuesOf(u.byCol, j, next.Rows.Beliefs(u.byCol.Row(j)))
		col := next.Cols.At(j)
		if !col.Observed() {
			col = unseen()
		}
		next.Cols.Set(j, transposed.Extend(col, history[j], values))
	})

	u.updateRows(func(i int) bool { return slices.ContainsFunc(u.byRow.Row(i), isNew) })
	u.recordSeen()
	hasLearnt := func(j int) bool { return u.moveKnown && j < old.Cols.Len() && u.byCol.Count(j) > 0 }
	u.next.file.Described = slices.DeleteFunc(slices.Clone(u.old.file.Described), hasLearnt)
	u.next.resetStandIns()
}

// updateRows sets the beliefs of the chosen rows. It takes the columns as they were before
// they saw the new values, but for the new ones, of which nothing else is known.
func (u *update) updateRows(chosen func(i int) bool) {
	old, next := u.old.file.Posterior, u.next.file.Posterior
	par.For(u.threads, next.Rows.Len(), func(_, i int) {
		if !chosen(i) {
			return
		}
		cols := next.Cols.Beliefs(u.byRow.Row(i))
		for k, j := range u.byRow.Row(i) {
			if int(j) < old.Cols.Len() {
				cols[k] = old.Cols.At(int(j))
			}
		}
		values := u.valuesOf(u.byRow, i, cols)
		if i < old.Rows.Len() && old.Rows.At(i).Observed() {
			next.Rows.Set(i, old.Extend(old.Rows.At(i), u.old.seen(i), values))
		} else {
			next.Rows.Set(i, old.FoldIn(values))
		}
	})
}

// valuesOf returns the new values of a line, whose other lines have the given beliefs.
func (u *update) valuesOf(by *sparse.Pattern, line int, others []posterior.Belief) posterior.Values {
	v := posterior.Values{Cols: others}
	v.Lo, v.Hi = u.old.tolerated()
	for _, k := range by.Source[by.Start[line]:by.Start[line+1]] {
		v.Values = append(v.Values, u.values[k])
	}
	return v
}

// columnHistory lists the rows of the old values of each column that has new ones. Only a model
// without covariances needs that.
func (u *update) columnHistory() [][]int32 {
	history := make([][]int32, u.byCol.Rows())
	if u.old.file.Posterior.Cols.Cov != nil {
		return history
	}
	for i := range u.old.file.Rows.Names {
		for _, j := range u.old.seen(i) {
			if u.byCol.Count(int(j)) > 0 {
				history[j] = append(history[j], int32(i))
			}
		}
	}
	return history
}

// recordSeen puts each row's new columns after its old ones, and counts the repeats.
func (u *update) recordSeen() {
	f := u.next.file
	f.Seen = make([]int32, 0, len(f.Seen)+len(u.col))
	f.SeenStart = []int{0}
	lastRow := slices.Repeat([]int{-1}, len(f.Cols.Names))
	for i := range f.Rows.Names {
		before := u.old.seen(i)
		for _, j := range before {
			lastRow[j] = i
		}
		for _, j := range u.byRow.Row(i) {
			if lastRow[j] == i {
				u.Repeats++
			}
			lastRow[j] = i
		}
		f.Seen = append(append(f.Seen, before...), u.byRow.Row(i)...)
		f.SeenStart = append(f.SeenStart, len(f.Seen))
	}
}

// seen returns the columns in which row i has values. A row that the model lacks has none.
func (m *Model) seen(i int) []int32 {
	f := m.file
	if i < 0 || i >= len(f.Rows.Names) {
		return nil
	}
	return f.Seen[f.SeenStart[i]:f.SeenStart[i+1]]
}
