package schedule

// StartsInSingle reports whether a fit has so many entries that float32 saves
// noticeable time.
func StartsInSingle(entries int) bool {
	const minEntries = 50_000
	return entries >= minEntries
}

// NeedsDouble reports whether float32 would blur the noise of the quietest entries, which
// has the given variance. fitted is a sample of the fitted values, and resolution is the
// smallest variance that the beliefs resolve in float32, as a share of the signal's.
func NeedsDouble(quietest float64, fitted []float64, resolution float64) bool {
	return quietest < resolution*signalOf(fitted)
}

// Drifted reports whether the products of the factors, whose mean squares add up to terms, are so
// much larger than the fitted values that they must mostly cancel.
func Drifted(terms float64, fitted []float64) bool {
	const maxCancellation = 100
	return terms > maxCancellation*signalOf(fitted)
}

// signalOf returns the mean square of the fitted values, plus the data's variance.
func signalOf(fitted []float64) float64 {
	signal := 1.0
	for _, x := range fitted {
		signal += x * x / float64(len(fitted))
	}
	return signal
}
