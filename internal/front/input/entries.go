package input

import (
	"fmt"
	"math"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/task/complete"
)

// DataOf returns a matrix from a file as the data of a completion.
func DataOf(m *delimited.Matrix) *complete.Data {
	d := &complete.Data{Rows: m.Rows, Cols: m.Cols, Row: m.Row, Col: m.Col, Values: m.Values}
	if m.Layout != delimited.Table {
		d.Headers = m.Names
	}
	return d
}

// TakeData takes the data of a completion, and says whether it came as a table. If it
// is symmetric, its columns have the rows' names. Values that are among the codes in missing are left out.
func TakeData(run *job.Run, in *named.Inputs, symmetric bool, missing []string) (d *complete.Data, isTable bool) {
	m := in.Matrix("data")
	blankCodes(m.Values, missing)
	known := m.Known(run.Warn)
	d = &complete.Data{Row: known.Row, Col: known.Col, Values: known.Values}
	d.Rows = TakeDistinctNames(in, "row_names", "rows", m.Rows)
	if symmetric {
		in.NeedSquare(m)
		d.Cols = d.Rows
	} else {
		d.Cols = TakeDistinctNames(in, "col_names", "columns", m.Cols)
	}
	return d, m.IsTable
}

// blankCodes puts NaN in the place of each value that one of the codes spells.
func blankCodes(values []float64, codes []string) {
	for _, code := range codes {
		number, isNumber := text.Number([]byte(code), '.')
		if !isNumber {
			continue
		}
		for k, x := range values {
			if x == number {
				values[k] = math.NaN()
			}
		}
	}
}

// TakeDistinctNames takes the names of n things, and refuses one that is repeated.
func TakeDistinctNames(in *named.Inputs, input, things string, n int) []string {
	given := in.Has(input)
	names := in.Names(input, n)
	if !given {
		return names
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			in.Failf("two %s are named %s", things, text.Quote(name))
			break
		}
		seen[name] = true
	}
	return names
}

// HowRead says how a file was read, and what to pass if that may be wrong.
func HowRead(m *matrix.Matrix) string {
	switch {
	case m.Sparse:
		return "a sparse matrix (" + m.Format + ") whose unlisted entries are missing"
	case m.Format != "":
		return "an array (" + m.Format + ")"
	}
	how := "triples"
	other := delimited.Table
	if m.Layout == delimited.Table {
		how = describeTable(m.Arrangement)
		other = delimited.Triples
	} else if m.Header {
		how += fmt.Sprintf(" (%s, %s, %s)", text.Quote(m.Names[0]), text.Quote(m.Names[1]), text.Quote(m.Names[2]))
	}
	var remedies []string
	if m.Ambiguous {
		remedies = append(remedies, "--layout "+string(other))
	}
	if m.NumbersAsNames {
		remedies = append(remedies, "--header=false", "--labels=false")
	}
	if len(remedies) > 0 {
		how += "; if that is wrong, pass " + strings.Join(remedies, " or ")
	}
	return how
}

func describeTable(a delimited.Arrangement) string {
	header, labels := "no header", "no row labels"
	if a.Header {
		header = "a header"
	}
	if a.Labels {
		labels = "row labels"
	}
	return "a table with " + header + " and " + labels
}

// IndexOf maps each name to its index, and refuses one that is repeated.
func IndexOf(names []string) (map[string]int32, error) {
	index := make(map[string]int32, len(names))
	for i, name := range names {
		if before, ok := index[name]; ok {
			return nil, fmt.Errorf("rows %d and %d are both named %s; rename one", before+1, i+1, text.Quote(name))
		}
		index[name] = int32(i)
	}
	return index, nil
}

// IndicesIn returns where each of names stands in all. One that is absent gets zero.
func IndicesIn(all, names []string) []int32 {
	index := make(map[string]int32, len(all))
	for i, name := range all {
		index[name] = int32(i)
	}
	indices := make([]int32, len(names))
	for i, name := range names {
		indices[i] = index[name]
	}
	return indices
}
