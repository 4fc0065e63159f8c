package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
)

// A stretch is the rows of one column from first to last, both included.
type stretch struct{ col, first, last int }

func seriesFaults(p *page) []goal {
	const seeds, leastFound, mostFlagged = 5, 0.85, 0.01
	p.section("Faults")
	all := p.realSeries()
	if all == nil {
		return nil
	}
	p.text("Faults are planted in the whole series, with %d seeds for each kind. A spike moves a reading up or down by three of\n"+
		"its column's standard deviations, in 0.5%% of the cells. A stuck stretch repeats the reading before it for half a day,\n"+
		"in about 1%% of the cells, and at most once in a sensor. A planted fault is found if one line of `--faults` for that\n"+
		"sensor covers at least half of it. The last column counts the lines of `--outliers` with nothing planted. The targets\n"+
		"for what is found are for the mean over the series.", seeds)
	type tally struct{ found, planted int }
	search := func(s series, plant func(series, *rand.Rand) (sheet, []stretch)) (t tally) {
		for seed := range uint64(seeds) {
			spoilt, planted := plant(s, rand.New(rand.NewPCG(seed+1, 5)))
			listed := must(listedStretches(p.list(spoilt, "--faults", "--series"), spoilt))
			t.found += countFound(planted, listed)
			t.planted += len(planted)
		}
		return t
	}
	spikes := make([]tally, len(all))
	stuck := make([]tally, len(all))
	flagged := make([]int, len(all))
	inParallel(len(all), func(n int) {
		spikes[n] = search(all[n], plantSpikes)
		stuck[n] = search(all[n], plantStuck)
		flagged[n] = len(p.list(all[n].truth, "--outliers", "--series").rows)
	})

	p.table("Series | Spikes | Found | Stuck stretches | Found | Flagged if untouched")
	var spikeShares, stuckShares []float64
	var tooMany []string
	for n, s := range all {
		spikeShares = append(spikeShares, float64(spikes[n].found)/float64(spikes[n].planted))
		stuckShares = append(stuckShares, float64(stuck[n].found)/float64(stuck[n].planted))
		share := float64(flagged[n]) / float64(s.readings())
		p.row("%s | %d | %s | %d | %s | %.2f%%",
			s.name, spikes[n].planted, percent(spikeShares[n]), stuck[n].planted, percent(stuckShares[n]), 100*share)
		if share > mostFlagged {
			tooMany = append(tooMany, fmt.Sprintf("%s (%.2f%%)", s.name, 100*share))
		}
	}
	return []goal{
		meanShareGoal("At least 85% of the spikes are found", all, spikeShares, leastFound, 1),
		meanShareGoal("At least 85% of the stuck stretches are found", all, stuckShares, leastFound, 1),
		everywhere("At most 1% of an untouched series' cells are flagged", tooMany),
	}
}

func plantSpikes(s series, rng *rand.Rand) (spoilt sheet, planted []stretch) {
	const share, size = 0.005, 3
	var given []cell
	deviations := make([]float64, len(s.truth.header))
	for col := firstSensor; col < len(deviations); col++ {
		deviations[col] = standardDeviation(s.truth.numbers(col))
		for row, cells := range s.truth.rows {
			if cells[col] != "" {
				given = append(given, cell{row, col})
			}
		}
	}
	spoilt = s.truth.clone()
	for _, k := range rng.Perm(len(given))[:int(share*float64(len(given))+0.5)] {
		c := given[k]
		sign := float64(1 - 2*rng.IntN(2))
		value := s.truth.number(c.row, c.col) + sign*size*deviations[c.col]
		spoilt.rows[c.row][c.col] = strconv.FormatFloat(value, 'g', 8, 64)
		planted = append(planted, stretch{c.col, c.row, c.row})
	}
	return spoilt, planted
}

// plantStuck passes over the places that have a blank, or are constant already.
func plantStuck(s series, rng *rand.Rand) (spoilt sheet, planted []stretch) {
	const share = 0.01
	length := s.day / 2
	count := int(share*float64(s.readings())/float64(length) + 0.5)
	spoilt = s.truth.clone()
	for _, sensor := range rng.Perm(len(spoilt.header) - firstSensor) {
		col := firstSensor + sensor
		for _, held := range rng.Perm(len(spoilt.rows) - length) {
			rows := spoilt.rows[held : held+length+1]
			hasBlank := slices.ContainsFunc(rows, func(row []string) bool { return row[col] == "" })
			varies := slices.ContainsFunc(rows, func(row []string) bool { return row[col] != rows[0][col] })
			if hasBlank || !varies {
				continue
			}
			for _, row := range rows {
				row[col] = rows[0][col]
			}
			planted = append(planted, stretch{col, held + 1, held + length})
			break
		}
		if len(planted) >= count {
			break
		}
	}
	return spoilt, planted
}

// listedStretches finds the stretches of a list whose lines start with a column's header and two times.
func listedStretches(list, table sheet) (stretches []stretch, err error) {
	rowAt := func(time string) int {
		return slices.IndexFunc(table.rows, func(row []string) bool { return row[0] == time })
	}
	for _, line := range list.rows {
		s := stretch{slices.Index(table.header, line[0]), rowAt(line[1]), rowAt(line[2])}
		if s.col < firstSensor || s.first < 0 || s.last < s.first {
			return nil, fmt.Errorf("the fault %q is not a stretch of the series", line)
		}
		stretches = append(stretches, s)
	}
	return stretches, nil
}

// countFound counts the planted stretches of which some listed one covers at least half.
func countFound(planted, listed []stretch) (found int) {
	for _, want := range planted {
		covers := func(got stretch) bool {
			shared := min(got.last, want.last) - max(got.first, want.first) + 1
			return got.col == want.col && 2*shared >= want.last-want.first+1
		}
		if slices.ContainsFunc(listed, covers) {
			found++
		}
	}
	return found
}
