package main

import (
	"regexp"
	"slices"
	"strconv"
	"time"
)

func readingPage(p *page) {
	p.title("Reading triples")
	p.text("`BenchmarkReadTriples` in `internal/format/delimited` reads 4,000,000 lines from memory, on all cores, five\n" +
		"times. The target is 200 MB/s for the first kind. `encoding/csv` uses one core, and numbers the names with a\n" +
		"map.")
	mustRun("go", "test", "-c", "-o", p.file("delimited.test"), "./internal/format/delimited")
	binary := p.file("delimited.test")
	out := execute(time.Hour, binary, "-test.run", "NONE", "-test.bench", "ReadTriples", "-test.count", "5").stdout
	p.table("Lines | MB/s, median | Range")
	for _, kind := range [][2]string{
		{"ours", "Two numbers, and a value with three decimals"},
		{"piped", "The same, of unknown length"},
		{"full-precision", "Values with all their digits"},
		{"named", "Names such as `user17`"},
		{"encoding-csv", "The first kind, by `encoding/csv`"},
	} {
		var speeds []float64
		for _, m := range regexp.MustCompile(`Triples/`+kind[0]+`.*\s(\S+) MB/s`).FindAllSubmatch(out, -1) {
			speeds = append(speeds, must(strconv.ParseFloat(string(m[1]), 64)))
		}
		p.row("%s | %.0f | %.0f to %.0f", kind[1], median(speeds), slices.Min(speeds), slices.Max(speeds))
	}
}
