package metric

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
)

// statements are the inputs of a fit, whose values are words: labels, or else links.
type statements struct {
	thing   string
	headers []string // The last is that of the stated word.
	count   int
	// words returns what names statement k, then its word, then the word that the map expects.
	words func(k int) []string
}

func (j *learning) statements() statements {
	names, labels := j.table.Rows, j.table.Labels
	if len(j.links) > 0 {
		return statements{"link", []string{"a", "b", "link"}, len(j.links), func(k int) []string {
			l := j.links[k]
			if l.Must {
				return []string{names[l.A], names[l.B], "must", "cannot"}
			}
			return []string{names[l.A], names[l.B], "cannot", "must"}
		}}
	}
	labelled := 0
	for _, label := range labels {
		if label != "" {
			labelled++
		}
	}
	return statements{"label", []string{"row", "label"}, labelled, func(k int) []string {
		return []string{names[k], labels[k], j.res.Expected[k]}
	}}
}

func (j *learning) writeDistrusted(out *output.Files) {
	s := j.statements()
	order := job.WorstFirst(j.res.Fit)
	j.Report.Outliers(len(order), s.count, s.thing, func(n int) string {
		words := s.words(order[n])
		stated := len(s.headers) - 1
		return fmt.Sprintf("%s is %s, expected %s",
			job.InWords(s.headers, words[:stated]), text.Quote(words[stated]), text.Quote(words[stated+1]))
	})
	out.List(j.files.outliers, append(s.headers, "expected", "probability"), len(order), func(w *delimited.Writer, n int) {
		k := order[n]
		w.Label(s.words(k)...).Number(1 - j.res.Residuals[k])
	})
}

func (j *learning) drawDistrusted(p *page.Page) {
	s := j.statements()
	order := job.WorstFirst(j.res.Fit)
	report.ListWorst(p, len(order), s.thing, append(s.headers, "expected"), nil, func(n int) []string { return s.words(order[n]) })
}

// putDistrusted gives a link as 1 or 0, and a label as its index among the classes.
func (j *learning) putDistrusted(out *named.Outputs) {
	order := job.WorstFirst(j.res.Fit)
	class := func(label string) float64 { return float64(slices.Index(j.classes, label)) }
	out.Outliers(len(order), func(n int) named.Outlier {
		k := order[n]
		if len(j.links) == 0 {
			return named.Outlier{Row: int32(k), Col: -1, Value: class(j.table.Labels[k]), Expected: class(j.res.Expected[k])}
		}
		l := j.links[k]
		if l.Must {
			return named.Outlier{Row: l.A, Col: l.B, Value: 1, Expected: 0}
		}
		return named.Outlier{Row: l.A, Col: l.B, Value: 0, Expected: 1}
	})
}
