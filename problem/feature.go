package problem

import "fmt"

// A Feature is a number that is known of each row of X, or of each column, beside its entries.
// It is zero but for Values[k] on the row or column Lines[k]. Those are distinct.
type Feature struct {
	Lines  []int32
	Values []float64
}

// A FeatureGroup holds features that are expected to matter alike, such as the indicators of a category's levels.
type FeatureGroup []Feature

// HasFeatures reports whether p has features of its rows or of its columns.
func (p *Problem) HasFeatures() bool { return len(p.RowFeatures)+len(p.ColFeatures) > 0 }

// checkFeatures reports the first unsound feature of a side that has so many lines.
func checkFeatures(groups []FeatureGroup, side string, lines int) error {
	for g, group := range groups {
		for _, f := range group {
			if len(f.Lines) != len(f.Values) || firstNonFinite(f.Values) >= 0 {
				return fmt.Errorf("a %s feature in group %d does not have one finite value for each of its lines", side, g)
			}
			for _, i := range f.Lines {
				if i < 0 || int(i) >= lines {
					return fmt.Errorf("a feature in group %d is of %s %d, but there are only %d", g, side, i, lines)
				}
			}
		}
	}
	return nil
}
