package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// tableParts are the parts of the page on mixed tables that run alone, without peers.
var tableParts = map[string]func(*page) []goal{
	"tables/errors":    func(p *page) []goal { return tableErrors(p, nil) },
	"tables/intervals": tableIntervals,
	"tables/suspects":  tableSuspects,
	"tables/draws":     tableDraws,
	"tables/scale":     tableScale,
}

func tablesPage(p *page) {
	p.title("Mixed tables")
	p.text("The twelve real tables have up to 1,000 rows. They come from the UCI repository (Cortez et al.; Nash et al.; Becker\n" +
		"and Kohavi; Wolberg et al.; Quinlan; Higuera et al.), Harrison and Rubinfeld, Pace and Barry, Efron et al., RAND,\n" +
		"Gorman et al. and the Titanic's passenger list. `lowrank complete` has default flags but for its outputs and threads.\n" +
		"The [targets](#targets) are at the end.")
	goals := slices.Concat(tableErrors(p, imputers), tableIntervals(p), tableSuspects(p), tableDraws(p), tableScale(p))
	p.section("Targets")
	p.goals(goals)
	check(atomicfile.Write(summaryPath, func(w io.Writer) error {
		_, err := io.WriteString(w, withTableGoals(storedSummary(), goals))
		return err
	}))
}

func (p page) printTablePart(part func(*page) []goal) {
	p.Writer = os.Stdout
	p.goals(part(&p))
}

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

const tablesHeading = "\n## Mixed tables\n"

// storedSummary returns the summary page as it stands, or nothing if there is none.
func storedSummary() string {
	content, err := os.ReadFile(summaryPath)
	if !errors.Is(err, fs.ErrNotExist) {
		check(err)
	}
	return string(content)
}

// splitSummary cuts the summary around its section on mixed tables, which stands just before the
// last section. The races and the tables are measured apart, so each keeps the other's part.
func splitSummary(summary string) (before, section, after string) {
	end := strings.Index(summary, "\n## Other measurements\n")
	if end < 0 {
		end = len(summary)
	}
	start := strings.Index(summary[:end], tablesHeading)
	if start < 0 {
		start = end
	}
	return summary[:start], summary[start:end], summary[end:]
}

func withTableGoals(summary string, goals []goal) string {
	before, _, after := splitSummary(summary)
	var section strings.Builder
	p := page{Writer: &section}
	p.text("Written by `go run ./bench tables`. [Its page](benchmarks/tables.md) has the machine, the method and each table.")
	p.goals(goals)
	return before + tablesHeading + section.String() + after
}

// A realTable is a public table, and a copy with a fifth of its cells hidden at random.
type realTable struct {
	name        string
	truth, gaps sheet
}

// realTables returns the public tables, or says on the page that they are absent.
func (p *page) realTables() (tables []realTable) {
	folder, ok := p.data("tables")
	if !ok {
		return nil
	}
	for _, path := range must(filepath.Glob(filepath.Join(folder, "*-gaps.csv"))) {
		stem := strings.TrimSuffix(path, "-gaps.csv")
		truth := must(readSheet(stem + ".csv"))
		tables = append(tables, realTable{filepath.Base(stem), truth, must(readLike(path, truth))})
	}
	return tables
}

// A workspace is a fresh folder for one table's run, so that no run can be scored on another's files.
type workspace string

func (p *page) workspace() workspace { return workspace(must(os.MkdirTemp(p.scratch, "table"))) }

func (w workspace) file(name string) string { return filepath.Join(string(w), name) }

// completeCommand stores a table in w, and returns the command that fills it on one thread, into filled.csv.
func (p *page) completeCommand(w workspace, table sheet, flags ...string) []string {
	input := table.write(w.file("table.csv"))
	return append([]string{p.lowrank, "complete", input, "-o", w.file("filled.csv"), "--json", "--threads", "1"}, flags...)
}

// complete fills a table, untimed.
func (p *page) complete(w workspace, table sheet, flags ...string) run {
	return execute(time.Hour, p.completeCommand(w, table, flags...)...)
}

// output reads a table that one of our runs must have written in the shape of its input.
func (r run) output(path string, like sheet) sheet {
	s, err := readLike(path, like)
	if err != nil {
		log.Fatalf("%v\n%s%s", err, r.stdout, r.lastWords)
	}
	return s
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
