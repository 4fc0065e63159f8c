package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// A goal is a target, and what was measured against it.
type goal struct {
	target, measured string
	met              bool
}

func (p *page) goals(goals []goal) {
	p.table("Target | Measured | Met")
	for _, g := range goals {
		verdict := "**no**"
		if g.met {
			verdict = "yes"
		}
		p.row("%s | %s | %s", g.target, g.measured, verdict)
	}
}

// everywhere returns a goal that must hold on every table. misses names those on which it does not.
func everywhere(target string, misses []string) goal {
	if len(misses) == 0 {
		return goal{target, "holds on every table", true}
	}
	return goal{target, "missed on " + strings.Join(misses, ", "), false}
}

func (p page) printPart(part func(*page) []goal) {
	p.Writer = os.Stdout
	p.goals(part(&p))
}

// targets ends a page with its goals, and copies them to the summary.
func (p *page) targets(goals []goal) {
	p.section("Targets")
	p.goals(goals)
	check(atomicfile.Write(summaryPath, func(w io.Writer) error {
		_, err := io.WriteString(w, withGoals(storedSummary(), p.name, goals))
		return err
	}))
}

// A goalSection is the section of the summary that repeats a page's goals.
type goalSection struct{ page, title string }

// goalSections stand in this order, just before the summary's last section. They and the races
// are measured apart, so each keeps the others' parts.
var goalSections = []goalSection{{"tables", "Mixed tables"}, {"series", "Sensor series"}, {"recommend", "Recommending"}}

// sectionsFrom returns the section of a page, and those after it.
func sectionsFrom(page string) []goalSection {
	return goalSections[slices.IndexFunc(goalSections, func(s goalSection) bool { return s.page == page }):]
}

// storedSummary returns the summary page as it stands, or nothing if there is none.
func storedSummary() string {
	content, err := os.ReadFile(summaryPath)
	if !errors.Is(err, fs.ErrNotExist) {
		check(err)
	}
	return string(content)
}

// splitSummary cuts the summary around a page's section, or where that would stand.
func splitSummary(summary, page string) (before, section, after string) {
	// startBefore returns where a section starts, or limit if it does not start before that.
	startBefore := func(title string, limit int) int {
		if at := strings.Index(summary[:limit], "\n## "+title+"\n"); at >= 0 {
			return at
		}
		return limit
	}
	sections := sectionsFrom(page)
	end := startBefore("Other measurements", len(summary))
	for _, later := range sections[1:] {
		end = startBefore(later.title, end)
	}
	start := startBefore(sections[0].title, end)
	return summary[:start], summary[start:end], summary[end:]
}

// withGoals returns the summary with new goals in the section of the page of this name.
func withGoals(summary, name string, goals []goal) string {
	before, _, after := splitSummary(summary, name)
	var section strings.Builder
	p := page{Writer: &section}
	p.section(sectionsFrom(name)[0].title)
	p.text("Written by `go run ./bench %s`. [Its page](benchmarks/%[1]s.md) has the machine, the method and each table.", name)
	p.goals(goals)
	return before + section.String() + after
}
