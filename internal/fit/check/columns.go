package check

// Errors holds the check errors of one answer. Each is zero if it is unknown.
type Errors struct {
	// Overall is that of the whole matrix.
	Overall float64
	// Columns holds that of each column. It is nil on a cluster.
	Columns []float64
}

// compare returns the check errors, given the fit's and the baseline's error on each sampled entry.
func (c *Check) compare(errors, baseline []float64) Errors {
	found := Errors{Overall: c.ratio(errors, baseline)}
	if c.share.Group == nil {
		found.Columns = c.columnRatios(errors, baseline)
	}
	return found
}

// columnRatios returns the ratio on each column's part of the sample, or zero if that part is too small.
func (c *Check) columnRatios(errors, baseline []float64) []float64 {
	// With Gaussian errors, so many entries fix a column's ratio to about a quarter of its size.
	const enough = 20
	_, cols := c.problem.Shape()
	needed := max(2, min(enough, len(c.col)/cols/2)) // In a short matrix, half of a typical column will do.

	places := make([][]int, cols) // These are the places in the sample of each column's entries.
	for k, e := range c.sample {
		places[c.col[e]] = append(places[c.col[e]], k)
	}
	ratios := make([]float64, cols)
	for j, own := range places {
		if len(own) >= needed {
			column := *c
			column.sample = pick(c.sample, own)
			ratios[j] = column.ratio(pick(errors, own), pick(baseline, own))
		}
	}
	return ratios
}

func pick[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for n, k := range places {
		picked[n] = all[k]
	}
	return picked
}
