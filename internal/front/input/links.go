package input

import (
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
)

// Links are pairs of rows, in the order in which they were given.
type Links struct {
	A, B []int32
	// Values is 1 for a must-link and 0 for a cannot-link, or the number that was
	// given. It is nil for plain pairs.
	Values []float64
}

var linkWords = map[string]float64{
	"must": 1, "must-link": 1, "same": 1, "similar": 1, "true": 1, "yes": 1,
	"cannot": 0, "cannot-link": 0, "different": 0, "dissimilar": 0, "false": 0, "no": 0,
}

var hyphenate = strings.NewReplacer("_", "-", " ", "-")

// unsign turns links that are all 1 or −1 into 1 or 0.
func (l *Links) unsign() {
	if slices.ContainsFunc(l.Values, func(x float64) bool { return math.Abs(x) != 1 }) {
		return
	}
	for k, x := range l.Values {
		l.Values[k] = max(x, 0)
	}
}

// TakeLinks takes the input links, among so many rows.
func TakeLinks(in *named.Inputs, rows int) *Links {
	l := &Links{}
	l.A, l.B = in.Pairs("links", rows)
	l.Values = named.Vector[float64](in, "links", len(l.A))
	l.unsign()
	return l
}

// TakePairs takes the input pairs, among so many rows. It returns nil if there is none.
func TakePairs(in *named.Inputs, rows int) *Links {
	if !in.Has("pairs.row") {
		return nil
	}
	l := &Links{}
	l.A, l.B = in.Pairs("pairs", rows)
	return l
}

// ReadLinks reads lines of two row names and a link: must, cannot, or a number. It returns nil for no path.
func (d *Dialect) ReadLinks(run *job.Run, path string, names []string) (*Links, error) {
	return d.readRowPairs(run, path, &linkReader{names: names, valued: true})
}

// ReadPairs reads lines that start with two row names. It returns nil for no path.
func (d *Dialect) ReadPairs(run *job.Run, path string, names []string) (*Links, error) {
	return d.readRowPairs(run, path, &linkReader{names: names})
}

func (d *Dialect) readRowPairs(run *job.Run, path string, lr *linkReader) (_ *Links, err error) {
	if path == "" {
		return nil, nil
	}
	if lr.index, err = IndexOf(lr.names); err != nil {
		return nil, err
	}
	o := d.ForSideFile(run)
	o.Layout = delimited.Pairs
	return text.With(path, func(f *text.File) (*Links, error) {
		lr.file = f.Name
		err := matrix.EachRecord(f, o, lr.add)
		if err == nil && len(lr.A) == 0 {
			err = text.Errorf(f.Name, 1, "the file has no pairs")
		}
		lr.unsign()
		return &lr.Links, err
	})
}

// A linkReader collects the lines of a file of pairs.
type linkReader struct {
	Links
	file   string
	names  []string
	index  map[string]int32
	valued bool // Each line has a link after its two names.
	lines  int
}

func (lr *linkReader) add(r *delimited.Record) error {
	const bytesEach = 40
	lr.lines++
	switch {
	case lr.valued && len(r.Cells) < 3:
		return r.Errorf("each line needs two row names and a link: must or cannot, 1 or 0")
	case len(r.Cells) < 2:
		return r.Errorf("each line needs two row names")
	}
	if lr.lines == 1 && lr.isHeader(r) {
		return nil
	}
	var pair [2]int32
	for n := range pair {
		i, known := lr.index[r.Label(n)]
		if !known {
			return r.Errorf("no row is named %s; the rows are named like %s", text.Quote(r.Label(n)), text.Quote(lr.names[0]))
		}
		pair[n] = i
	}
	if lr.valued {
		x, err := linkIn(r)
		if err != nil {
			return err
		}
		lr.Values = append(lr.Values, x)
	}
	lr.A = append(lr.A, pair[0])
	lr.B = append(lr.B, pair[1])
	return text.Room(lr.file, len(lr.A), "pairs", bytesEach)
}

// isHeader reports whether nothing in a line looks like a row's name, a number or a link.
func (lr *linkReader) isHeader(r *delimited.Record) bool {
	_, knownA := lr.index[r.Label(0)]
	_, knownB := lr.index[r.Label(1)]
	if _, err := r.Number(0); knownA || knownB || err == nil {
		return false
	}
	if !lr.valued {
		return true
	}
	_, err := linkIn(r)
	return err != nil
}

// linkIn returns the link in a line's third cell.
func linkIn(r *delimited.Record) (float64, error) {
	if x, ok := linkWords[strings.ToLower(hyphenate.Replace(r.Label(2)))]; ok {
		return x, nil
	}
	x, err := r.Number(2)
	if err != nil && !strings.Contains(r.Label(2), ",") { // With a comma, the reader's advice on decimal marks is better.
		return 0, r.Errorf("%s is not a link; use must or cannot, 1 or 0", text.Quote(r.Cells[2]))
	}
	return x, err
}
