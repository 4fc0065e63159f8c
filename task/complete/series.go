package complete

// A SeriesSummary says what was found about a table whose rows are in time.
type SeriesSummary struct {
	// Step is the usual time from one reading to the next, in the units of the timeline.
	Step float64
	// Absent counts the stamps between the first and the last that have no row.
	Absent int
	// Periods are the cycles that the model has, in steps, shortest first.
	Periods []int
	// LineError is the error on values that the fit did not see, over that of linear interpolation. It is NaN if it is not known.
	LineError float64
	// Faults has the surest first. Each of their given cells is also among the Outliers.
	Faults []Fault
}

// A Fault is a stretch of one sensor that is not to be trusted.
type Fault struct {
	// Kind is "spike", "stuck" or "shifted".
	Kind string
	// Col is the table's column, and First and Last are the rows at which the stretch starts and ends in time.
	Col, First, Last int
	// Outliers holds the index in Result.Outliers of each given cell, in order of time.
	Outliers []int
}
