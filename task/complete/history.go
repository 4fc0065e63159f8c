package complete

import (
	"slices"

	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/problem"
)

// FoldInWithHistory is FoldIn for rows that m may know. Such a row keeps what m knew of it, and adds
// d's values to that. New columns join the returned model, and the others stay as they are.
// A model that takes only new rows in Update takes all rows for new here.
func (m *Model) FoldInWithHistory(d *Data, threads int) (*Model, Updated, error) {
	if m.table != nil {
		folded, ignored, err := m.table.foldInData(d, threads, true)
		return folded, Updated{Ignored: ignored}, err
	}
	allNew := len(absentFrom(m.rows, d.Rows)) == len(d.Rows)
	takesColumns := m.file.Rows.Scale == nil && len(absentFrom(m.cols, d.Cols)) > 0
	if m.file.PSD || allNew && !takesColumns {
		folded, ignored, err := m.FoldIn(d, threads)
		return folded, Updated{NewRows: slices.Clone(d.Rows), Ignored: ignored}, err
	}
	fresh := absentFrom(m.rows, d.Rows)
	if m.file.Rows.Scale != nil && len(fresh) > 0 {
		return nil, Updated{}, errRowUnits
	}
	u, err := m.only(d.Rows).newUpdate(d, threads, false)
	if err != nil {
		return nil, Updated{}, err
	}
	u.run(m.newColumn)
	u.NewRows = fresh
	return u.next, u.Updated, nil
}

// only returns a model of the named rows alone, which shares m's columns. A row that m lacks has no values in it.
func (m *Model) only(rows []string) *Model {
	f, p := *m.file, *m.file.Posterior
	all := p.Rows
	p.Rows = all.Emptied()
	f.Posterior = &p
	f.Rows = model.Axis{Names: slices.Clone(rows)}
	f.Seen = nil
	f.SeenStart = []int{0}
	part := &Model{file: &f, rows: map[string]int{}, cols: m.cols}
	for n, i := range places(m.rows, rows) {
		part.rows[rows[n]] = n
		p.Rows.Append(all.At(i))
		f.Seen = append(f.Seen, m.seen(i)...)
		f.SeenStart = append(f.SeenStart, len(f.Seen))
		if m.file.Rows.Scale != nil {
			centre, scale := units(&m.file.Rows, i)
			f.Rows.Centre = append(f.Rows.Centre, centre)
			f.Rows.Scale = append(f.Rows.Scale, scale)
		}
	}
	part.resetStandIns()
	return part
}

// UpdateTable is Update for a table. Columns that the model lacks are left out, since a table's may be of any kind.
func (m *Model) UpdateTable(t *problem.Table, threads int) (Updated, error) {
	if err := t.Check(); err != nil {
		return Updated{}, err
	}
	if !m.takesKnownRows() {
		ignored, err := m.AddTable(t, threads)
		return addedRows(rowNames(t), ignored, err)
	}
	f, ignored, err := m.asTable().match(t)
	if err != nil {
		return Updated{}, err
	}
	updated, err := m.Update(f.model.numbers(nil), threads)
	if err != nil {
		return Updated{}, err
	}
	updated.Ignored = ignored
	return updated, nil
}
