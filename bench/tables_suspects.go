package main

import (
	"fmt"
	"log"
	"slices"
	"strconv"
)

func tableSuspects(p *page) []goal {
	p.section("Suspects in untouched tables")
	tables := p.realTables()
	if len(tables) == 0 {
		return nil
	}
	goals := untouchedTables(p, tables)
	p.section("Suspects in spoilt tables")
	return append(goals, spoiltTables(p, tables)...)
}

// suspects returns the cells that we flag in a table, worst first.
func (p *page) suspects(table sheet, flags ...string) []cell {
	return must(listedCells(p.list(table, "--outliers", flags...), table))
}

// list fills a table, and returns the list that an output flag writes.
func (p *page) list(table sheet, output string, flags ...string) sheet {
	w := p.workspace()
	r := p.complete(w, table, append([]string{output, w.file("list.csv")}, flags...)...)
	list, err := readSheet(w.file("list.csv"))
	if err != nil {
		log.Fatalf("%v\n%s%s", err, r.stdout, r.lastWords)
	}
	return list
}

// listedCells finds the cells of a list whose lines start with a row's number and a column's header.
func listedCells(list, table sheet) (cells []cell, err error) {
	for _, line := range list.rows {
		row, err := strconv.Atoi(line[0])
		col := slices.Index(table.header, line[1])
		if err != nil || row < 1 || row > len(table.rows) || col < 0 {
			return nil, fmt.Errorf("the suspect in row %q and column %q is not a cell of the table", line[0], line[1])
		}
		cells = append(cells, cell{row - 1, col})
	}
	return cells, nil
}

func untouchedTables(p *page, tables []realTable) []goal {
	const dropped = 5
	otherSeeds := []string{"11", "12", "13"}
	p.text("The cells in `--outliers` for each whole table: with default flags, over those and %d other seeds, and without the\n"+
		"last %d rows. A count is steady if all these runs are within 3 cells, or 0.1%% of the cells, of each other.",
		len(otherSeeds), dropped)
	bySeed := make([][]int, len(tables)) // The default seed is first.
	shortened := make([]int, len(tables))
	inParallel(len(tables), func(t int) {
		table := tables[t].truth
		bySeed[t] = []int{len(p.suspects(table))}
		for _, seed := range otherSeeds {
			bySeed[t] = append(bySeed[t], len(p.suspects(table, "--seed", seed)))
		}
		shortened[t] = len(p.suspects(sheet{table.header, table.rows[:len(table.rows)-dropped]}))
	})
	p.table("Table | Share flagged | Cells | Over the seeds | With fewer rows")
	var tooMany, unsteady []string
	for t, table := range tables {
		cells := float64(table.truth.known())
		counts := bySeed[t]
		share := float64(counts[0]) / cells
		p.row("%s | %.2f%% | %d | %d to %d | %d", table.name, 100*share, counts[0], slices.Min(counts), slices.Max(counts), shortened[t])
		if share > 0.005 {
			tooMany = append(tooMany, fmt.Sprintf("%s (%.2f%%)", table.name, 100*share))
		}
		least := min(slices.Min(counts), shortened[t])
		most := max(slices.Max(counts), shortened[t])
		if float64(most-least) > max(3, 0.001*cells) {
			unsteady = append(unsteady, fmt.Sprintf("%s (%d to %d)", table.name, least, most))
		}
	}
	return []goal{
		everywhere("At most 0.5% of an untouched table's cells are flagged", tooMany),
		everywhere("That count is steady over seeds, and with five rows fewer", unsteady),
	}
}

func spoiltTables(p *page, tables []realTable) []goal {
	const seeds = 5
	p.text("In the columns with over %d different numbers, 1%% of the cells are spoilt: times 10, over 10, times 2.2 and -999, in\n"+
		"equal shares. Zeros are left alone. With k cells spoilt, the figure is the share of them among the first k of a list,\n"+
		"as a mean over %d seeds. Our list is `--outliers`, even where it is shorter than k. The other ranks the cells of those\n"+
		"columns by their distance from the median, in median absolute deviations, or standard deviations if that is zero.",
		continuousLevels, seeds)
	ours := make([][]float64, len(tables))
	robust := make([][]float64, len(tables))
	counts := make([]int, len(tables))
	inParallel(len(tables), func(t int) {
		truth := tables[t].truth
		for seed := range uint64(seeds) {
			spoilt, wrong := spoil(truth, seed+1)
			counts[t] = len(wrong)
			ours[t] = append(ours[t], shareAtTop(p.suspects(spoilt), wrong))
			robust[t] = append(robust[t], shareAtTop(rankByRobustZ(spoilt, truth.continuous()), wrong))
		}
	})
	p.table("Table | k | lowrank | Robust z-score | Lead, in points")
	var leads []float64
	var behind []string
	for t, table := range tables {
		lead := 100 * (average(ours[t]) - average(robust[t]))
		leads = append(leads, lead)
		p.row("%s | %d | %s | %s | %.1f", table.name, counts[t], percent(average(ours[t])), percent(average(robust[t])), lead)
		if lead <= -5 {
			behind = append(behind, fmt.Sprintf("%s (%.1f)", table.name, lead))
		}
	}
	lead := average(leads)
	return []goal{
		{"Our list leads a robust z-score by 10 points on average", fmt.Sprintf("%.1f points", lead), lead >= 10},
		everywhere("Our list is never 5 points behind it", behind),
	}
}
