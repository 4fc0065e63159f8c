package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"time"
)

// A largeRun is our run on a generated table.
type largeRun struct {
	run
	ours, means float64 // The errors on numbers of our fills and of the column means. Ours is NaN if the run failed.
}

// works reports whether the run filled the table, and better than the column means.
func (r largeRun) works() bool { return r.ours < r.means }

func (r largeRun) String() string {
	if math.IsNaN(r.ours) {
		return fmt.Sprintf("no answer after %.0f s", r.seconds)
	}
	return fmt.Sprintf("%.1f s and %.0f MB; error %.3f, against %.3f for the means", r.seconds, r.megabytes, r.ours, r.means)
}

// scoredRows is how many rows of a large table are scored.
const scoredRows = 5000

// largeHeaders head the rows that fillLarge prints.
const largeHeaders = "Shape | Seconds | Peak MB | Error | Error of the column means"

func tableScale(p *page) []goal {
	p.section("Large tables")
	p.text("`generate table --missing 0.2`, filled on all cores with `-o` alone. The time includes reading and writing CSV. The\n"+
		"errors are on the numbers of the first %d rows.", scoredRows)
	p.table(largeHeaders)
	tall := p.fillLarge("table", 1_000_000, 30)
	wide := p.fillLarge("table", 200, 20_000)
	return []goal{
		{"1e6 rows by 30 columns in under a minute and 2 GB", tall.String(), tall.works() && tall.seconds < 60 && tall.megabytes < 2000},
		{"200 rows by 20,000 columns work", wide.String(), wide.works()},
	}
}

// fillLarge fills what the command generates of a kind, and prints a row.
func (p *page) fillLarge(kind string, rows, cols int) largeRun {
	const limit = 4 * time.Minute
	w := p.workspace()
	defer os.RemoveAll(string(w))
	generate := func(rows int, files ...string) {
		command := []string{p.lowrank, "generate", kind, "--rows", strconv.Itoa(rows), "--cols", strconv.Itoa(cols), "--missing", "0.2"}
		mustRun(append(command, files...)...)
	}
	generate(rows, "-o", w.file("table.csv"))
	result := largeRun{ours: math.NaN()}
	result.run = medianRunsWithin(limit, []string{p.lowrank, "complete", w.file("table.csv"), "-o", w.file("filled.csv"), "--json"})[0]

	// A shorter table of the same seed is the head of the longer one.
	generate(min(rows, scoredRows), "-o", w.file("head.csv"), "--truth", w.file("truth.csv"))
	gaps := must(readSheet(w.file("head.csv")))
	truth := must(readSheet(w.file("truth.csv")))
	result.means = scoreFills(withTrueMeans(truth), gaps, truth).numbers
	filled, err := readHead(w.file("filled.csv"), scoredRows)
	if err == nil && len(filled.rows) == len(truth.rows) && len(filled.header) == len(truth.header) {
		result.ours = scoreFills(filled, gaps, truth).numbers
	} else {
		fmt.Fprintf(os.Stderr, "no table of %d by %d was written: %s\n", rows, cols, result.lastWords)
	}
	p.row("%d by %d | %.2f | %.0f | %s | %s", rows, cols, result.seconds, result.megabytes, figure(result.ours), figure(result.means))
	return result
}

// withTrueMeans puts each column's mean in place of all its numbers.
func withTrueMeans(truth sheet) sheet {
	means := truth.clone()
	for col := range truth.header {
		text := fmt.Sprint(average(truth.numbers(col)))
		for _, row := range means.rows {
			row[col] = text
		}
	}
	return means
}
