package main

import (
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// readPlaces reads lines of a name and coordinates, or nothing if path is empty. It
// takes what -o writes, too.
func (j *locateJob) readPlaces(path string, names []string) (points []int32, places problem.Factor, err error) {
	number, err := placesOf(names)
	if path == "" || err != nil {
		return nil, places, err
	}
	points, err = text.With(path, func(f *text.File) (points []int32, err error) {
		first, doubts, lines := true, 0, map[int32]int{}
		err = matrix.EachRecord(f, j.read.sideOptions(j.session), func(r *delimited.Record) error {
			name := r.Label(0)
			width := len(r.Cells) - 1
			i, known := number[name]
			if width < 1 {
				return r.Errorf("each line needs a name and its coordinates")
			}
			_, notNumber := r.Number(1)
			if header := first && !known && notNumber != nil; header {
				first = false
				if strings.EqualFold(r.Label(width), "doubt") {
					doubts = width
				}
				return nil
			}
			first = false
			if width == doubts {
				width--
			}
			switch {
			case !known:
				return r.Errorf("no distance mentions %s; the points are named like %s", text.Quote(name), text.Quote(names[0]))
			case lines[i] > 0:
				return r.Errorf("%s already has a place, on line %d; keep one", text.Quote(name), lines[i])
			case points != nil && width != places.Rank:
				return r.Errorf("%s has %s, but those before it have %d", text.Quote(name), text.Count(width, "coordinate"), places.Rank)
			}
			for a := range width {
				x, err := r.Number(a + 1)
				if err != nil {
					return err
				}
				places.Data = append(places.Data, x)
			}
			points = append(points, i)
			lines[i] = r.Line
			places.Rank = width
			return nil
		})
		if err == nil && points == nil {
			err = text.Errorf(f.Name, 1, "the file has no points")
		}
		return points, err
	})
	places.Rows = len(points)
	return points, places, err
}
