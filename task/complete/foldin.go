package complete

import (
	"errors"
	"slices"

	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// FoldIn returns a model of d's rows alone, with m's columns. Unlike AddRows it leaves
// m as it is, and its cost does not grow with m's rows. A row's answer does not depend
// on the others in d. It also returns the columns of d that m does not know.
func (m *Model) FoldIn(d *Data, threads int) (folded *Model, ignored []string, err error) {
	if m.table != nil {
		return m.table.foldInData(d, threads, false)
	}
	if m.file.PSD {
		return nil, nil, errors.New("the rows of a PSD model are also its columns, so they cannot be replaced; fit again on all the data")
	}
	if err := d.checkNew(); err != nil {
		return nil, nil, err
	}
	folded = m.only(nil)
	f := folded.file
	var own model.Axis
	if m.file.Rows.Scale != nil {
		own = m.rowUnits(d, threads)
		f.Range = nil
		scaled := *d
		scaled.Values = make([]float64, len(d.Values))
		for k, x := range d.Values {
			scaled.Values[k] = inUnits(&own, int(d.Row[k]), x)
		}
		d = &scaled
	}
	if ignored, err = folded.AddRows(d, threads); err != nil {
		return nil, nil, err
	}
	f.Rows.Centre = own.Centre
	f.Rows.Scale = own.Scale
	f.Range = m.file.Range
	return folded, ignored, nil
}

// checkNew checks rows that are to be folded in, which may have no values at all.
func (d *Data) checkNew() (err error) {
	if len(d.Row)+len(d.Col)+len(d.Values) > 0 {
		_, err = d.entries()
	}
	return err
}

// rowUnits gives each row of d a centre and a scale, as findUnits gave m's rows.
func (m *Model) rowUnits(d *Data, threads int) (a model.Axis) {
	centred := slices.ContainsFunc(m.file.Rows.Centre, func(c float64) bool { return c != 0 })
	typicalCentre, typicalScale := units(&m.file.Rows, -1)
	byRow := sparse.New(threads, len(d.Rows), d.Row, d.Col)
	cols := places(m.cols, d.Cols)
	for i := range d.Rows {
		var sample []float64
		for _, k := range byRow.Source[byRow.Start[i]:byRow.Start[i+1]] {
			if cols[d.Col[k]] >= 0 {
				sample = append(sample, d.Values[k])
			}
		}
		centre, scale := typicalCentre, typicalScale
		if len(sample) > 0 && centred {
			centre = stats.Quantile(sample, 0.5)
		}
		if len(sample) > 0 && slices.Min(sample) < slices.Max(sample) {
			scale = lineSpread(sample, centre)
		}
		a.Centre = append(a.Centre, centre)
		a.Scale = append(a.Scale, scale)
	}
	return a
}
