package locate

import (
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/problem"
)

// places are some points, and a row of coordinates for each.
type places struct {
	points      []int32
	coordinates problem.Factor
}

// readPlaces reads lines of a name and coordinates, or nothing if path is empty. It
// takes what -o writes, too.
func (j *survey) readPlaces(path string) (places, error) {
	index, err := input.IndexOf(j.given.Names)
	if path == "" || err != nil {
		return places{}, err
	}
	return text.With(path, func(f *text.File) (places, error) {
		pr := &placeReader{names: j.given.Names, index: index, lineOf: map[int32]int{}}
		err := matrix.EachRecord(f, j.layout.ForSideFile(j.Run), pr.add)
		if err == nil && pr.points == nil {
			err = text.Errorf(f.Name, 1, "the file has no points")
		}
		return pr.places, err
	})
}

// A placeReader collects the lines of a file of places.
type placeReader struct {
	places
	names       []string
	index       map[string]int32
	lineOf      map[int32]int // The line on which each point got its place.
	started     bool
	doubtColumn int // It is zero if the header names no such column.
}

func (pr *placeReader) add(r *delimited.Record) error {
	name := r.Label(0)
	dim := len(r.Cells) - 1
	if dim < 1 {
		return r.Errorf("each line needs a name and its coordinates")
	}
	i, known := pr.index[name]
	_, notNumber := r.Number(1)
	isHeader := !pr.started && !known && notNumber != nil
	pr.started = true
	if isHeader {
		if strings.EqualFold(r.Label(dim), "doubt") {
			pr.doubtColumn = dim
		}
		return nil
	}
	if dim == pr.doubtColumn {
		dim--
	}
	x := &pr.coordinates
	switch {
	case !known:
		return r.Errorf("no distance mentions %s; the points are named like %s", text.Quote(name), text.Quote(pr.names[0]))
	case pr.lineOf[i] > 0:
		return r.Errorf("%s already has a place, on line %d; keep one", text.Quote(name), pr.lineOf[i])
	case pr.points != nil && dim != x.Rank:
		return r.Errorf("%s has %s, but those before it have %d", text.Quote(name), text.Count(dim, "coordinate"), x.Rank)
	}
	for axis := range dim {
		coordinate, err := r.Number(axis + 1)
		if err != nil {
			return err
		}
		x.Data = append(x.Data, coordinate)
	}
	x.Rows++
	x.Rank = dim
	pr.points = append(pr.points, i)
	pr.lineOf[i] = r.Line
	return nil
}
