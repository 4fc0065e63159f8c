package job

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Suspects describes the inputs of a fit, so that every door can list those that it distrusts.
type Suspects struct {
	Fit method.Fit
	// Thing says what an input is, such as "pair", and Headers name the columns that identify one.
	Thing   string
	Headers []string
	// Names returns the cells under Headers for input k, and Indices its row and column.
	Names   func(k int) []string
	Indices func(k int) (row, col int32)
	// Value returns input k.
	Value func(k int) float64
}

// PairSuspects describes values that each belong to two of the named things, a[k] and b[k].
func PairSuspects(fit method.Fit, thing string, names []string, a, b []int32, values []float64) Suspects {
	return Suspects{
		Fit:     fit,
		Thing:   thing,
		Headers: []string{"a", "b"},
		Names:   func(k int) []string { return []string{names[a[k]], names[b[k]]} },
		Indices: func(k int) (int32, int32) { return a[k], b[k] },
		Value:   func(k int) float64 { return values[k] },
	}
}

// CellSuspects describes the cells of a table.
func CellSuspects(fit method.Fit, rows, cols []string, x problem.Factor) Suspects {
	return Suspects{
		Fit:     fit,
		Thing:   "cell",
		Headers: []string{"row", "col"},
		Names:   func(k int) []string { return []string{rows[k/x.Rank], cols[k%x.Rank]} },
		Indices: func(k int) (int32, int32) { return int32(k / x.Rank), int32(k % x.Rank) },
		Value:   func(k int) float64 { return x.Data[k] },
	}
}

// WorstFirst returns the inputs that fit distrusts, by falling size of their residuals.
func WorstFirst(fit method.Fit) []int {
	return slices.SortedStableFunc(slices.Values(fit.Outliers), func(k, l int) int {
		return cmp.Compare(math.Abs(fit.Residuals[l]), math.Abs(fit.Residuals[k]))
	})
}

func (s Suspects) expected(k int) float64 { return s.Value(k) - s.Fit.Residuals[k] }

// Write writes the distrusted inputs to path, and adds the worst few to the report.
func (s Suspects) Write(out *output.Files, path string, r *report.Report) {
	order := WorstFirst(s.Fit)
	r.Outliers(len(order), len(s.Fit.Residuals), s.Thing, func(n int) string {
		k := order[n]
		return fmt.Sprintf("%s is %.6g, expected %.4g", InWords(s.Headers, s.Names(k)), s.Value(k), s.expected(k))
	})
	header := slices.Concat(s.Headers, []string{"value", "expected"})
	out.List(path, header, len(order), func(w *delimited.Writer, n int) {
		k := order[n]
		w.Label(s.Names(k)...).Number(s.Value(k), s.expected(k))
	})
}

// Put puts the distrusted inputs, worst first.
func (s Suspects) Put(out *named.Outputs) {
	order := WorstFirst(s.Fit)
	out.Outliers(len(order), func(n int) named.Outlier {
		k := order[n]
		row, col := s.Indices(k)
		return named.Outlier{Row: row, Col: col, Value: s.Value(k), Expected: s.expected(k)}
	})
}

// Draw lists the distrusted inputs on the page, or else those that fit least.
func (s Suspects) Draw(p *page.Page) {
	order := WorstFirst(s.Fit)
	none := len(order) == 0
	if none {
		order = report.Largest(len(s.Fit.Residuals), report.MaxListed, func(k int) float64 { return s.Fit.Residuals[k] })
	}
	report.ListWorst(p, len(order), s.Thing, s.Headers, []string{"given", "expected"}, func(n int) []string {
		k := order[n]
		return append(s.Names(k), fmt.Sprintf("%.6g", s.Value(k)), fmt.Sprintf("%.4g", s.expected(k)))
	})
	if none && p.Worst != nil {
		p.Worst.Note = "None is distrusted. These are the farthest from the fit."
	}
}

// InWords names an input by its cells under headers, as in: row "3", column "e".
func InWords(headers, names []string) string {
	var words []string
	for n, name := range names {
		name = text.Quote(name)
		switch headers[n] {
		case "a":
			words = append(words, "pair "+name)
		case "b":
			words[n-1] += " and " + name
		case "col":
			words = append(words, "column "+name)
		default:
			words = append(words, headers[n]+" "+name)
		}
	}
	return strings.Join(words, ", ")
}

// Marks says of each of n inputs whether it is among outliers.
func Marks(n int, outliers []int) []bool {
	marked := make([]bool, n)
	for _, k := range outliers {
		marked[k] = true
	}
	return marked
}
