package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

func tablesPage(p *page) {
	p.title("Mixed tables")
	p.text("The twelve real tables have up to 1,000 rows. They come from the UCI repository (Cortez et al.; Nash et al.; Becker\n" +
		"and Kohavi; Wolberg et al.; Quinlan; Higuera et al.), Harrison and Rubinfeld, Pace and Barry, Efron et al., RAND,\n" +
		"Gorman et al. and the Titanic's passenger list. `lowrank complete` has default flags but for its outputs and threads.\n" +
		"The [targets](#targets) are at the end.")
	goals := slices.Concat(tableErrors(p, imputers), tableIntervals(p), tableSuspects(p), tableDraws(p), tableScale(p))
	p.targets(goals)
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
