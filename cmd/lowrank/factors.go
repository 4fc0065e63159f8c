package main

import (
	"bytes"
	"math"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/task/complete"
)

// factorFiles are the files of the row factors and of the column factors. As a flag
// it takes one name, and makes both from it.
type factorFiles struct{ rows, cols string }

func (*factorFiles) Type() string   { return "file" }
func (*factorFiles) String() string { return "" }
func (f *factorFiles) Set(path string) error {
	if path == "-" || path == "" {
		return usagef("the factors are two files, so give a name such as f.csv")
	}
	stem, format, packing := splitName(path)
	f.rows = stem + "-rows" + format + packing
	f.cols = stem + "-cols" + format + packing
	return nil
}

func (f *factorFiles) add(flags *pflag.FlagSet) {
	flags.Var(f, "factors", "write the factors and offsets: the `file` f.csv gives f-rows.csv and f-cols.csv")
}

// writeFactors writes a line (u, offset) for each row and (v, offset) for each column,
// in the data's units: a prediction is u·v plus both offsets, before any clamping.
func (s *session) writeFactors(to factorFiles, m *complete.Model) error {
	if to.rows == "" {
		return nil
	}
	var saved bytes.Buffer
	if err := m.Save(&saved); err != nil {
		return err
	}
	f, err := model.Read(&saved)
	if err != nil {
		return err
	}
	p := f.Posterior
	// An entry is centreᵢ + centreⱼ + unitᵢ·unitⱼ·(Scale·fᵢ·fⱼ + levelᵢ + levelⱼ). A side's level
	// is an offset if the other side has one unit throughout, and otherwise one more factor.
	axes := [2]*model.Axis{&f.Rows, &f.Cols}
	sides := [2]*posterior.Side{p.Rows, p.Cols}
	rank := p.Rank
	for _, a := range axes {
		if a.Scale != nil {
			rank++
		}
	}
	for side, path := range []string{to.rows, to.cols} {
		own := axes[side]
		if err := s.writeRows(path, []string{"row", "col"}[side], own.Names, append(headings("factor", rank), "offset"), len(own.Names), rank+1, func(i int, line []float64) {
			offset := 0.0
			unit := 1.0
			mean := sides[side].At(i).Mean
			if own.Scale != nil {
				offset, unit = own.Centre[i], own.Scale[i]
			}
			level, line := unit*(p.Centre/2+p.Scale*mean[p.Rank]), line[:0]
			for _, x := range mean[:p.Rank] {
				line = append(line, unit*math.Sqrt(p.Scale)*x)
			}
			for scaled, a := range axes {
				switch {
				case a.Scale != nil && scaled == side:
					line = append(line, unit)
				case a.Scale != nil:
					line = append(line, level)
				case scaled != side:
					offset += level
				}
			}
			line[:rank+1][rank] = offset
		}); err != nil {
			return err
		}
	}
	return nil
}
