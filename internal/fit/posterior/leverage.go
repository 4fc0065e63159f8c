package posterior

// Leverages returns the leverage of a trusted entry (i, j) in the regression of its row, and in
// that of its column: the share of a change in its value that each would follow. It also returns the
// variance of the entry's noise, in units of Scale.
func (m *Model) Leverages(i, j int) (inRow, inCol, noise float64) {
	row := m.Rows.At(i)
	col := m.Cols.At(j)
	noise = m.Variance * row.level() * col.level()
	return m.leverage(row, col, noise), m.leverage(col, row, noise), noise
}

func (m *Model) leverage(own, other Belief, noise float64) float64 {
	if own.Cov == nil {
		// A pooled model keeps the variance on an entry that the line has not seen.
		return own.variance / (own.variance + noise)
	}

	// The variance on a fitted entry is gᵀC g, with the other line's features g = (f, 1).
	variance := 0.0
	at := 0 // where row a of the packed covariance starts
	for a := range m.Rank + 1 {
		feature := 1.0
		if a < m.Rank {
			feature = other.Mean[a]
		}
		below := 0.0
		for b, x := range other.Mean[:a] {
			below += float64(own.Cov[at+b]) * x
		}
		variance += feature * (2*below + feature*float64(own.Cov[at+a]))
		at += a + 1
	}
	return max(0, min(variance/noise, 1))
}
