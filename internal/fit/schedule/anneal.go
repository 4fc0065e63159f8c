package schedule

// During the warm-up the noise variance is annealed, not estimated: it starts high and
// falls towards that of the bulk of the residuals, which their median gives.

const (
	// MinFirstVariance is the lowest variance from which a cold start anneals.
	MinFirstVariance = 0.5
	// LenientFirstVariance starts a lenient fit. It is wide enough to take in the
	// tails of the data before they are fitted.
	LenientFirstVariance = 4
)

// Anneal returns the noise variance that follows the given one. A faster fall would let
// spare rank take in gross errors before they are told from the signal.
func Anneal(variance, bulk float64) float64 {
	const cooling = 0.7
	return max(bulk, cooling*variance)
}

// Plentiful reports whether there are so many entries for each unknown that spare rank
// has no room to take in gross errors.
func Plentiful(entries, lines float64, unknownsPerLine int) bool {
	const entriesPerUnknown = 3
	return entries >= entriesPerUnknown*lines*float64(unknownsPerLine)
}

// AnnealFast is Anneal for plentiful data. Fitted entries have smaller residuals than
// new ones would, so the fall ends well above the bulk's variance.
func AnnealFast(variance, bulk float64) float64 {
	const cooling = 0.25
	return max(bulk, cooling*variance, min(variance, 2*bulk))
}
