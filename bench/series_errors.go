package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// A rival is another way to fill a series.
type rival struct {
	name string
	fill func(p *page, gaps sheet) sheet
}

// withFlags fills by the command.
func withFlags(flags ...string) func(*page, sheet) sheet {
	return func(p *page, gaps sheet) sheet {
		w := p.workspace()
		return p.complete(w, gaps, flags...).output(w.file("filled.csv"), gaps)
	}
}

// simpleRivals use either the order of time or the other sensors.
var simpleRivals = []rival{
	{"Linear interpolation", func(_ *page, gaps sheet) sheet { return interpolate(gaps) }},
	{"Single low-rank fit", withFlags("--series=false", "--method", "als")},
}

// simpleMargin is the share by which we may be behind the better of simpleRivals.
const simpleMargin = 0.05

// compare prints our error and the rivals' in each case. It returns our mean error for each kind
// of gap, and names the cases in which we are behind the best rival by more than a share.
func (p *page) compare(all []series, rivals []rival, margin float64) (means []float64, behind []string) {
	programs := append([]rival{{us, withFlags("--series")}}, rivals...)
	errors := eachCase(all, func(c realTable) (byProgram []float64) {
		for _, program := range programs {
			byProgram = append(byProgram, scoreFills(program.fill(p, c.gaps), c.gaps, c.truth).numbers)
		}
		return byProgram
	})
	var names []string
	for _, program := range programs {
		names = append(names, program.name)
	}
	for k, kind := range gapKinds {
		p.table("`" + kind + "` | " + strings.Join(names, " | ") + " | Ours over the best other")
		mean := make([]float64, len(programs))
		for s, byProgram := range errors[k] {
			ratio := byProgram[0] / slices.Min(byProgram[1:])
			p.row("%s | %s | %.3f", all[s].name, errorCells(byProgram), ratio)
			if !(ratio <= 1+margin) {
				behind = append(behind, fmt.Sprintf("%s `%s` (%s)", all[s].name, kind, percent(ratio-1)))
			}
			for n, x := range byProgram {
				mean[n] += x / float64(len(all))
			}
		}
		p.row("Mean | %s | ", errorCells(mean))
		means = append(means, mean[0])
	}
	return means, behind
}

// errorCells keeps three digits, since the errors on a smooth series are tiny.
func errorCells(errors []float64) string {
	var cells []string
	for _, x := range errors {
		cells = append(cells, fmt.Sprintf("%#.3g", x))
	}
	return strings.Join(cells, " | ")
}

func seriesErrors(p *page) (goals []goal) {
	p.section("Errors")
	all := p.realSeries()
	if all == nil {
		return nil
	}
	p.text("The root mean square error on the hidden cells, each in its column's standard deviations. Linear interpolation holds\n" +
		"the first and the last reading beyond them. The single low-rank fit is `--series=false --method als`.")
	means, behind := p.compare(all, simpleRivals, simpleMargin)
	for k, most := range []float64{0.215, 0.37, 0.265} {
		target := fmt.Sprintf("Mean error on `%s` at most %v", gapKinds[k], most)
		goals = append(goals, goal{target, figure(means[k]), means[k] <= most})
	}
	return append(goals, everywhere("No case over 5% behind the better of linear interpolation and the single low-rank fit", behind))
}

func seriesSmooth(p *page) []goal {
	p.section("Very smooth series")
	p.text("Each has %d rows of %d sensors, with no noise but rounding to six decimals, and the same kinds of gap. In `waves` a\n"+
		"sensor is the sum of three sines with periods of 150 to 600 rows. In `drifts` it is a random walk that is summed once\n"+
		"more. In `ramps` it is a straight line that turns about once in 200 rows.", smoothRows, smoothSensors)
	all := []series{smoothSeries("waves", wave), smoothSeries("drifts", drift), smoothSeries("ramps", ramp)}
	_, behind := p.compare(all, simpleRivals, simpleMargin)
	return []goal{everywhere("On very smooth series too, no case over 5% behind the better of those two", behind)}
}

func seriesShuffled(p *page) []goal {
	p.section("Shuffled rows")
	all := p.realSeries()
	if all == nil {
		return nil
	}
	p.text("The rows are put in a random order, and then numbered from 0 in the place of their times. The table model is\n" +
		"`--series=false` on the same file.")
	for n, s := range all {
		order := rand.New(rand.NewPCG(1, 3)).Perm(len(s.truth.rows))
		all[n].truth = reordered(s.truth, order)
		for k, gaps := range s.gaps {
			s.gaps[k] = reordered(gaps, order)
		}
	}
	const rounding = 0.0005 // A smaller excess does not show in the ratio.
	_, behind := p.compare(all, []rival{{"Table model", withFlags("--series=false")}}, rounding)
	return []goal{everywhere("Shuffled rows do no worse than the table model", behind)}
}

// reordered returns the rows of a series in another order, with their times renumbered.
func reordered(s sheet, order []int) sheet {
	result := sheet{header: append([]string{"step"}, s.header[firstSensor:]...)}
	for step, row := range order {
		result.rows = append(result.rows, append([]string{strconv.Itoa(step)}, s.rows[row][firstSensor:]...))
	}
	return result
}

// interpolate fills each gap along the line between its ends. A gap with one end takes that reading.
func interpolate(gaps sheet) sheet {
	filled := gaps.clone()
	for col := firstSensor; col < len(gaps.header); col++ {
		var given []int
		for row := range gaps.rows {
			if !math.IsNaN(gaps.number(row, col)) {
				given = append(given, row)
			}
		}
		for row := range gaps.rows {
			next, isGiven := slices.BinarySearch(given, row)
			if isGiven || given == nil {
				continue
			}
			before := given[max(next-1, 0)]
			after := given[min(next, len(given)-1)]
			slope := (gaps.number(after, col) - gaps.number(before, col)) / float64(max(after-before, 1))
			filled.rows[row][col] = fmt.Sprint(gaps.number(before, col) + slope*float64(row-before))
		}
	}
	return filled
}

func seriesIntervals(p *page) (goals []goal) {
	const least, most = 0.91, 0.98
	p.section("Intervals")
	all := p.realSeries()
	if all == nil {
		return nil
	}
	p.text("The share of the hidden cells that lie within 1.96 times `--stderr` of their fill. A cell with no standard error\n" +
		"counts as a miss. The target is for the mean over the series.")
	covered := eachCase(all, func(c realTable) float64 { return p.coverage(c, "--series").overall })
	p.table("Series | `" + strings.Join(gapKinds, "` | `") + "`")
	for n, s := range all {
		cells := []string{s.name}
		for k := range gapKinds {
			cells = append(cells, percent(covered[k][n]))
		}
		p.row("%s", strings.Join(cells, " | "))
	}
	for k, kind := range gapKinds {
		goals = append(goals, meanShareGoal("95% intervals cover 91 to 98% on `"+kind+"`", all, covered[k], least, most))
	}
	return goals
}

// meanShareGoal holds the mean of the series' shares within limits, and names each series that is beyond them.
func meanShareGoal(target string, all []series, shares []float64, least, most float64) goal {
	within := func(share float64) bool { return share >= least && share <= most }
	var beyond []string
	for n, share := range shares {
		if !within(share) {
			beyond = append(beyond, fmt.Sprintf("%s (%s)", all[n].name, percent(share)))
		}
	}
	measured := percent(average(shares))
	if beyond != nil {
		measured += "; not on " + strings.Join(beyond, ", ")
	}
	return goal{target, measured, within(average(shares))}
}
