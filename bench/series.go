package main

import (
	"path/filepath"
	"slices"
)

func seriesPage(p *page) {
	p.title("Sensor series")
	p.text("The seven real series have up to 1,080 rows. They come from De Vito et al., Zhou et al. (ETT), Chen's transdim and\n" +
		"ImputeGAP. Each has three kinds of gap: `scatter` hides 20%% of the cells, `outage` 20%% of each sensor's days, and\n" +
		"`stamps` 10%% of the rows. `lowrank complete` has `--series`, and no other flag but for its outputs and threads.\n" +
		"The [targets](#targets) are at the end.")
	p.targets(slices.Concat(seriesErrors(p), seriesSmooth(p), seriesIntervals(p), seriesFaults(p), seriesShuffled(p), seriesScale(p)))
}

// gapKinds are the ways in which a series has cells hidden.
var gapKinds = []string{"scatter", "outage", "stamps"}

// A series is a whole table, and a copy for each of gapKinds. Its first column is the time.
type series struct {
	name  string
	day   int // The number of rows in a day.
	truth sheet
	gaps  []sheet
}

// firstSensor is the column after the time.
const firstSensor = 1

// readings counts the sensors' cells that are not blank.
func (s series) readings() int { return s.truth.known() - len(s.truth.rows) }

// realSeries returns the public series, or says on the page that they are absent.
func (p *page) realSeries() []series {
	folder, ok := p.data("series")
	if !ok {
		return nil
	}
	all := []series{
		{name: "airquality", day: 24},
		{name: "birmingham", day: 18},
		{name: "electricity", day: 24},
		{name: "etth1", day: 24},
		{name: "hangzhou", day: 108},
		{name: "meteo", day: 24},
		{name: "seattle", day: 12},
	}
	for n := range all {
		s := &all[n]
		stem := filepath.Join(folder, s.name)
		s.truth = must(readSheet(stem + ".csv"))
		for _, kind := range gapKinds {
			s.gaps = append(s.gaps, must(readLike(stem+"-"+kind+".csv", s.truth)))
		}
	}
	return all
}

// eachCase measures every series with every kind of gap, on all cores. The results are by kind, and then by series.
func eachCase[T any](all []series, measure func(realTable) T) [][]T {
	results := make([][]T, len(gapKinds))
	for kind := range results {
		results[kind] = make([]T, len(all))
	}
	inParallel(len(gapKinds)*len(all), func(n int) {
		kind, s := n/len(all), n%len(all)
		results[kind][s] = measure(realTable{all[s].name, all[s].truth, all[s].gaps[kind]})
	})
	return results
}
