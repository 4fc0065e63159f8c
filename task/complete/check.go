package complete

import (
	"fmt"

	"github.com/lowrank/lowrank/method"
)

// The trivial fills that a check compares a fit with.
const (
	columnMeans     = "the column means"
	commonestValues = "the commonest values"
)

// noGainWarnings returns a warning if a fit with this check error is no better than the trivial fill.
func noGainWarnings(checkError float64, trivial string, status method.Status) []string {
	// On pure noise a fit gains a percent or two, merely by shrinking the means.
	const noGain = 0.98
	if !(checkError >= noGain) {
		return nil
	}
	advice := "give it more values or related columns, or fill in with " + trivial
	if status == method.Stopped {
		advice = "it stopped early, so let it run longer"
	}
	return []string{fmt.Sprintf(
		"the fit is no better than %s: on values that it did not see, its error is %.2f times theirs; %s",
		trivial, checkError, advice)}
}
