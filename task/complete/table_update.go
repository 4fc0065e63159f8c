package complete

import (
	"math"
	"slices"
)

// isLowRank reports whether one low-rank fit makes all of the model's predictions.
func (m *tableModel) isLowRank() bool { return m.lowRank != nil && m.Local == nil }

// update is Model.Update for a table that isLowRank. It keeps its columns, whose kinds were found with the fit.
func (m *tableModel) update(d *Data, threads int) (Updated, error) {
	d, ignored, err := m.lowRank.inKnownColumns(d)
	if err != nil {
		return Updated{}, err
	}
	updated, err := m.lowRank.Update(d, threads)
	if err != nil {
		return Updated{}, err
	}
	updated.Ignored = slices.DeleteFunc(ignored, func(name string) bool { return slices.Contains(m.Listed, name) })
	m.Rows = m.lowRank.file.Rows.Names
	blanks := slices.Repeat([]float64{math.NaN()}, len(updated.NewRows))
	m.Cells = slices.Clone(m.Cells) // The cells may be the caller's.
	for j := range m.Cells {
		m.Cells[j].Values = slices.Concat(m.Cells[j].Values, blanks)
	}
	rows, cols := places(m.lowRank.rows, d.Rows), places(m.colIndex, d.Cols)
	for k, x := range d.Values {
		m.Cells[cols[d.Col[k]]].Values[rows[d.Row[k]]] = x
	}
	m.index()
	return updated, nil
}

// inKnownColumns returns d without the columns that m lacks, and their names.
func (m *Model) inKnownColumns(d *Data) (known *Data, ignored []string, err error) {
	if err := d.checkNew(); err != nil {
		return nil, nil, err
	}
	known = &Data{Rows: d.Rows}
	place := make([]int32, len(d.Cols))
	for j, name := range d.Cols {
		place[j] = -1
		if _, ok := m.cols[name]; ok {
			place[j] = int32(len(known.Cols))
			known.Cols = append(known.Cols, name)
		}
	}
	for k, j := range d.Col {
		if place[j] >= 0 {
			known.add(d.Row[k], place[j], d.Values[k])
		}
	}
	return known, absentFrom(m.cols, d.Cols), nil
}
