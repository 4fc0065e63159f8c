package method

import "github.com/lowrank/lowrank/loss"

// A Fit says how a task's answer was found, and how far to trust it. The result
// of each task embeds one.
type Fit struct {
	// Status says what the answer is worth. Method found it in so many Iterations, at this Rank.
	Status           Status
	Method           string
	Iterations, Rank int
	// Objective is what the task lowers, computed from the returned answer.
	Objective float64
	// Certificate bounds the distance to the optimum, or is nil.
	Certificate *Certificate
	// Loss names the loss, and Noise is the standard deviation of a trusted input.
	Loss  string
	Noise float64
	// Residuals holds each input less its fitted value, and Outliers the places in
	// it that are distrusted, in rising order. Each task says what its inputs are.
	Residuals []float64
	Outliers  []int
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string
}

// Fit returns what a task reports of r.
func (r *Result) Fit() Fit {
	return Fit{
		Status:      r.Status,
		Method:      r.Method,
		Iterations:  r.Iterations,
		Rank:        r.Rank(),
		Objective:   r.Objective,
		Certificate: r.Certificate,
		Loss:        loss.Name(r.Loss),
		Noise:       r.Noise,
		Residuals:   r.Residuals,
		Outliers:    r.Outliers,
		Warnings:    r.Warnings,
	}
}
