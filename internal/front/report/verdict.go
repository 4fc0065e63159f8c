package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
)

// Complete adds to a page, which has the job's own pictures, what every page has: the
// verdict, the main figures, the residuals, the convergence and the summary.
func (r *Report) Complete(p *page.Page, elapsed time.Duration) {
	p.Warnings = r.Warnings
	p.Figures = append(r.keyFigures(), page.Fact{Name: "Time", Value: fmt.Sprintf("%.2f s", elapsed.Seconds())})
	r.addVerdict(p)
	r.Residuals.draw(p)
	r.History.draw(p)
	topic := ""
	for _, line := range r.Lines {
		topic = cmp.Or(line.Name, topic)
		if slices.Contains(r.tabulated, topic) {
			continue
		}
		if topic == "Outliers" && p.Worst != nil { // The page's table lists the worst already.
			if line.Name == "" {
				continue
			}
			line.Value = strings.TrimSuffix(line.Value, "; the worst:")
		}
		p.Details = append(p.Details, line)
	}
}

// addVerdict says what the status means. A job that words its own status is quoted.
func (r *Report) addVerdict(p *page.Page) {
	switch r.Status {
	case method.Optimal:
		p.Verdict, p.Tone = "Optimal", page.Proven
		p.Meaning = "A certificate shows that no answer is better by more than the tolerance."
	case method.Converged:
		p.Verdict, p.Tone = "Converged", page.Settled
		p.Meaning = "The fit has settled: more steps would hardly change it. That is no proof that it is the best possible."
	case method.Infeasible:
		p.Verdict, p.Tone = "Infeasible", page.Failed
	case method.Unbounded:
		p.Verdict, p.Tone = "Unbounded", page.Failed
	default:
		p.Verdict, p.Tone = "Stopped early", page.Doubtful
		p.Meaning = "A limit, an interrupt or a stall ended the run. This is the best answer so far, and it may be far from final."
	}
	if at := slices.IndexFunc(r.Lines, func(line page.Fact) bool { return line.Name == "Status" }); at >= 0 {
		own := strings.TrimPrefix(r.Lines[at].Value, string(r.Status)+": ")
		own = strings.ToUpper(own[:1]) + own[1:] + "."
		if r.Status == method.Stopped {
			own = p.Meaning + " " + own
		}
		p.Meaning = own
	}
	if r.probabilistic && r.Status == method.Optimal {
		p.Meaning += " It rests on an eigenvalue estimate from a random start."
	}
	p.Verdict = cmp.Or(r.Headline, p.Verdict)
	if len(r.Warnings) > 0 {
		p.Verdict += ", with " + text.Count(len(r.Warnings), "warning")
		if p.Tone != page.Failed {
			p.Tone = page.Doubtful
		}
	}
}

// A figure is a key that may head the page.
type figure struct {
	key, name string
	format    string // It is empty for a count.
	shown     bool
}

// keyFigures picks the keys that a reader looks for first.
func (r *Report) keyFigures() (facts []page.Fact) {
	const maxFigures = 5
	_, fitted := r.Keys["loss"]
	_, cut := r.Keys["cut"]
	_, soft := r.Keys["violated"]
	_, sdp := r.Keys["dimacs"]
	_, ranked := r.Keys["ndcg"]
	_, tested := r.Keys["test_ndcg"]
	// No one rank or noise describes an average of local models, a series, or lists of items.
	oneFit := !ranked && r.Keys["method"] != "local" && r.Keys["method"] != "series"
	figures := []figure{
		{"blanks", "Blanks filled", "", true},
		{"check_error", r.Check.Name, "", true},
		{"test_ndcg", "Test NDCG", "%.3f", true},
		{"test_popular_ndcg", "NDCG of the most popular", "%.3f", true},
		{"ndcg", "Held-out NDCG", "%.3f", !tested},
		{"popular_ndcg", "NDCG of the most popular", "%.3f", !tested},
		{"choices", "Choices", "", ranked},
		{"cut", "Best found", "%.9g", true},
		{"objective", "Objective", "%.7g", sdp},
		{"bound", "Bound", "%.7g", sdp || cut},
		{"rank", "Rank", "", !cut && oneFit},
		{"faults", "Faults", "", true},
		{"outliers", "Violated", "", soft},
		{"outliers", "Outliers", "", !soft},
		{"gap", "Relative gap", "%.2g", true},
		{"distance", "Distance", "%.4g", true},
		{"explained", "Variance explained", "%.1f%%", true},
		{"accuracy_learned", "Held-out accuracy", "%.1f%%", true},
		{"psnr_db", "PSNR", "%.1f dB", true},
		{"f1", "F1", "%.3f", true},
		{"noise_scale", "Noise", "%.3g", fitted && !sdp && oneFit},
		{"test_rmse", "Test RMSE", "%.4g", true},
		{"iterations", "Iterations", "", oneFit},
	}
	if r.NoOptimum() { // Only the count of iterations means anything.
		figures = figures[len(figures)-1:]
	}
	for _, f := range figures {
		value := r.Check.Value
		if f.key != "check_error" {
			value = f.spell(r.Keys[f.key])
		}
		if f.shown && value != "" && len(facts) < maxFigures {
			facts = append(facts, page.Fact{Name: f.name, Value: value})
		}
	}
	return facts
}

// spell returns the figure's value as text, or "" if it is not a finite number.
func (f figure) spell(value any) string {
	switch x := value.(type) {
	case int:
		return strings.Fields(text.Count(x, ""))[0]
	case float64:
		if strings.HasSuffix(f.format, "%%") {
			x *= 100
		}
		if math.Abs(x) <= math.MaxFloat64 {
			return fmt.Sprintf(f.format, x)
		}
	}
	return ""
}
