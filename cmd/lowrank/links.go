package main

import (
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
)

// links are pairs of rows, in the order of their file.
type links struct {
	A, B []int32
	// Values is 1 for a must-link and 0 for a cannot-link, or the number that the
	// file gave. If the file uses only 1 and −1, −1 becomes 0. It is nil for plain pairs.
	Values []float64
}

var linkWords = map[string]float64{
	"must": 1, "must-link": 1, "same": 1, "similar": 1, "true": 1, "yes": 1,
	"cannot": 0, "cannot-link": 0, "different": 0, "dissimilar": 0, "false": 0, "no": 0,
}

// readLinks reads lines of two row names and a link: must, cannot, or a number.
func (t *textFlags) readLinks(s *session, path string, names []string) (*links, error) {
	l, err := t.readRowPairs(s, path, names, true)
	if err != nil {
		return nil, err
	}
	for _, x := range l.Values {
		if x != 1 && x != -1 {
			return l, nil
		}
	}
	for k, x := range l.Values {
		l.Values[k] = max(x, 0)
	}
	return l, nil
}

// readPairs reads lines that start with two row names.
func (t *textFlags) readPairs(s *session, path string, names []string) (*links, error) {
	return t.readRowPairs(s, path, names, false)
}

func (t *textFlags) readRowPairs(s *session, path string, names []string, valued bool) (*links, error) {
	place, err := placesOf(names)
	if err != nil {
		return nil, err
	}
	o := t.sideOptions(s)
	o.Layout = delimited.Pairs
	return text.With(path, func(f *text.File) (*links, error) {
		l := &links{}
		first := true
		hyphens := strings.NewReplacer("_", "-", " ", "-")
		err := matrix.EachRecord(f, o, func(r *delimited.Record) (err error) {
			mayBeHeader := first
			first = false
			if len(r.Cells) < 2 || valued && len(r.Cells) < 3 {
				return r.Errorf("each line needs two row names%s", map[bool]string{true: " and a link: must or cannot, 1 or 0"}[valued])
			}
			a, knownA := place[r.Label(0)]
			b, knownB := place[r.Label(1)]
			x, isLink := 0.0, false
			if valued {
				x, isLink = linkWords[strings.ToLower(hyphens.Replace(r.Label(2)))]
				if !isLink {
					x, err = r.Number(2)
					isLink = err == nil
				}
			}
			_, notNumber := r.Number(0)
			switch {
			case mayBeHeader && !knownA && !knownB && !isLink && notNumber != nil:
				return nil
			case !knownA || !knownB:
				return r.Errorf("no row is named %s; the rows are named like %s", text.Quote(r.Label(map[bool]int{true: 1}[knownA])), text.Quote(names[0]))
			case valued && !isLink && strings.Contains(r.Label(2), ","):
				return err
			case valued && !isLink:
				return r.Errorf("%s is not a link; use must or cannot, 1 or 0", text.Quote(r.Cells[2]))
			case valued:
				l.Values = append(l.Values, x)
			}
			l.A, l.B = append(l.A, a), append(l.B, b)
			return text.Room(f.Name, len(l.A), "pairs", 40)
		})
		if err == nil && len(l.A) == 0 {
			err = text.Errorf(f.Name, 1, "the file has no pairs")
		}
		return l, err
	})
}
