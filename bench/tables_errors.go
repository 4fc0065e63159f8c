package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const us = "lowrank"

// A contest is the runs of several programs on the same tables.
type contest struct {
	tables   []realTable
	programs []string
	runs     map[string][]imputation // By program, and then by table.
}

func newContest(tables []realTable, peers []imputer) contest {
	c := contest{tables: tables, programs: []string{us}, runs: map[string][]imputation{}}
	for _, peer := range peers {
		c.programs = append(c.programs, peer.name)
	}
	for _, program := range c.programs {
		c.runs[program] = make([]imputation, len(tables))
	}
	return c
}

// enter runs every program on table t with these gaps. launch runs our command.
func (c contest) enter(p *page, t int, gaps sheet, peers []imputer, launch func(command []string) run) {
	truth := c.tables[t].truth
	w := p.workspace()
	r := launch(p.completeCommand(w, gaps))
	filled := r.output(w.file("filled.csv"), truth)
	c.runs[us][t] = imputation{fillErrors: scoreFills(filled, gaps, truth), process: r.seconds}
	for _, peer := range peers {
		c.runs[peer.name][t] = peer.fill(p.workspace(), gaps, truth)
	}
}

func tableErrors(p *page, peers []imputer) []goal {
	p.section("Errors")
	tables := p.realTables()
	if len(tables) == 0 {
		return nil
	}
	p.text("A fifth of the cells are hidden at random. The error on numbers is the root mean square, with each cell in its\n" +
		"column's standard deviations. The error on labels is the share of hidden words that are wrong.")
	random := newContest(tables, peers)
	for t, table := range tables {
		random.enter(p, t, table.gaps, peers, func(command []string) run { return medianRuns(command)[0] })
	}
	random.describePeers(p, peers)
	random.printErrors(p)
	p.section("Time")
	speed := random.printTimes(p)

	p.section("With high values hidden more often")
	p.text("The chance that a number is hidden rises with its rank in its column, from 5%% to 35%%. That of a word is 20%%.")
	rivals := slices.DeleteFunc(slices.Clone(peers), func(peer imputer) bool {
		return peer.name != missForest && peer.name != iterativeImputer
	})
	high := newContest(tables, rivals)
	inParallel(len(tables), func(t int) {
		high.enter(p, t, hideHigh(tables[t].truth, 1), rivals, func(command []string) run { return execute(peerLimit, command...) })
	})
	high.printErrors(p)

	const maxMeanError = 0.565
	ours := random.meanNumbers(us)
	goals := []goal{{fmt.Sprintf("Mean error on numbers at most %v", maxMeanError), figure(ours), ours <= maxMeanError}}
	if len(peers) == 0 {
		return goals
	}
	return append(goals, random.closenessGoal(), random.labelsGoal(), high.highValuesGoal(), speed)
}

// figure shows a dash for what was not measured.
func figure(x float64) string {
	if math.IsNaN(x) {
		return "–"
	}
	return fmt.Sprintf("%.3f", x)
}

func (c contest) describePeers(p *page, peers []imputer) {
	if len(peers) == 0 {
		return
	}
	p.table("Peer | Version | Settings")
	for _, peer := range peers {
		version := "skipped"
		for _, r := range c.runs[peer.name] {
			if r.failure == "" {
				version = r.version
			}
		}
		p.row("%s | %s | %s", peer.name, version, peer.settings)
	}
}

// hasWords reports whether a table has labels to score.
func (t realTable) hasWords() bool {
	for col := range t.truth.header {
		if t.truth.numbers(col) == nil {
			return true
		}
	}
	return false
}

// meanNumbers is NaN unless the program filled every table, so that all means are over the same tables.
func (c contest) meanNumbers(program string) float64 {
	var x []float64
	for _, r := range c.runs[program] {
		x = append(x, r.numbers)
	}
	return average(x)
}

func (c contest) meanLabels(program string) float64 {
	var x []float64
	for t, r := range c.runs[program] {
		if c.tables[t].hasWords() {
			x = append(x, r.labels)
		}
	}
	return average(x)
}

func (c contest) printErrors(p *page) {
	row := func(name string, value func(program string) float64) {
		cells := []string{name}
		for _, program := range c.programs {
			cells = append(cells, figure(value(program)))
		}
		p.row("%s", strings.Join(cells, " | "))
	}
	p.table("Numbers | " + strings.Join(c.programs, " | "))
	for t, table := range c.tables {
		row(table.name, func(program string) float64 { return c.runs[program][t].numbers })
	}
	row("Mean", c.meanNumbers)
	p.table("Labels | " + strings.Join(c.programs, " | "))
	for t, table := range c.tables {
		if table.hasWords() {
			row(table.name, func(program string) float64 { return c.runs[program][t].labels })
		}
	}
	row("Mean", c.meanLabels)

	for _, program := range c.programs {
		var skipped []string
		for t, r := range c.runs[program] {
			if r.failure != "" {
				skipped = append(skipped, fmt.Sprintf("%s on %s", r.failure, c.tables[t].name))
			}
		}
		if len(skipped) == len(c.tables) {
			p.text("Skipped: %s is absent, or failed on every table.", program)
		} else if skipped != nil {
			p.text("Skipped: %s %s.", program, strings.Join(skipped, "; "))
		}
	}
}

// printTimes returns the goal for the gain over missForest.
func (c contest) printTimes(p *page) goal {
	const minGain = 10
	p.text("Seconds on one thread, for the whole process. Ours is the median of five runs, or one run if it is slow. A peer runs\n" +
		"once, and the time of its call alone is in brackets. The gain is missForest's call alone over our whole process.")
	p.table("Table | " + strings.Join(c.programs, " | ") + " | Gain")
	var gains []float64
	for t, table := range c.tables {
		ours := c.runs[us][t].process
		cells := []string{table.name, figure(ours)}
		gain := math.NaN()
		for _, peer := range c.programs[1:] {
			r := c.runs[peer][t]
			cells = append(cells, fmt.Sprintf("%s (%s)", figure(r.process), figure(r.call)))
			if peer == missForest {
				gain = r.call / ours
			}
		}
		gains = append(gains, gain)
		p.row("%s | %s", strings.Join(cells, " | "), figure(gain))
	}
	target := fmt.Sprintf("At least %d times as fast as missForest, as a geometric mean", minGain)
	gain := geometricMean(gains)
	if math.IsNaN(gain) {
		return goal{target, notMeasured, false}
	}
	return goal{target, fmt.Sprintf("%.1f, from %.1f to %.1f", gain, slices.Min(gains), slices.Max(gains)), gain >= minGain}
}

const notMeasured = "not measured, since a peer was skipped"

// behind names the tables on which our error on numbers exceeds that of the better rival by more than a share.
func (c contest) behind(share float64) (tables []string) {
	for t, table := range c.tables {
		excess := c.runs[us][t].numbers/min(c.runs[missForest][t].numbers, c.runs[iterativeImputer][t].numbers) - 1
		if excess > share || math.IsNaN(excess) {
			tables = append(tables, fmt.Sprintf("%s (%s)", table.name, percent(excess)))
		}
	}
	return tables
}

func (c contest) bestRivalMean() float64 {
	return min(c.meanNumbers(missForest), c.meanNumbers(iterativeImputer))
}

func (c contest) closenessGoal() goal {
	const target = "No table over 2% behind the better of missForest and IterativeImputer"
	if math.IsNaN(c.bestRivalMean()) {
		return goal{target, notMeasured, false}
	}
	return everywhere(target, c.behind(0.02))
}

func (c contest) labelsGoal() goal {
	const target = "Mean error on labels no more than missForest's"
	ours := c.meanLabels(us)
	theirs := c.meanLabels(missForest)
	if math.IsNaN(theirs) {
		return goal{target, notMeasured, false}
	}
	return goal{target, figure(ours) + " against " + figure(theirs), ours <= theirs}
}

func (c contest) highValuesGoal() goal {
	const target = "With high values hidden more often, a lower mean error on numbers than both"
	if math.IsNaN(c.bestRivalMean()) {
		return goal{target, notMeasured, false}
	}
	ours := c.meanNumbers(us)
	measured := fmt.Sprintf("%.3f against %.3f and %.3f", ours, c.meanNumbers(missForest), c.meanNumbers(iterativeImputer))
	if lost := c.behind(0); lost != nil {
		measured += "; behind on " + strings.Join(lost, ", ")
	}
	return goal{target, measured, ours < c.bestRivalMean()}
}
