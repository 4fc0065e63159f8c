package complete

import (
	"cmp"

	"github.com/lowrank/lowrank/internal/front/output"
)

// A long is the form of a series that came as (time, sensor, value) lines. It is fitted
// as a table with a row for each time, and its outputs have the shape of a list's.
type long struct{ *table }

func (l long) summarise() {
	l.res.Repeats += l.axis.Repeats
	l.table.summarise()
}

func (l long) names(row, col int32) (string, string) {
	time, sensor := l.table.names(row, col)
	if l.axis.Turned {
		return sensor, time
	}
	return time, sensor
}

func (l long) writeFilled(out *output.Files) {
	l.write(out, l.files.output, l.answer.Filled)
	for n, path := range l.drawPaths() {
		if out.Err() == nil {
			l.write(out, path, l.answer.Draw(n))
		}
	}
}

func (l long) writeBeside(out *output.Files) { l.write(out, l.files.stderr, l.answer.Stderr) }

// write writes values, which are by sensor, with the rows and columns of the list.
func (l long) write(out *output.Files, path string, values [][]float64) {
	labels := output.Labels{Corner: cmp.Or(l.file.Names[0], "row"), Rows: l.data.Rows, Cols: columnNames(l.data)}
	at := func(i, j int) float64 { return values[j][i] }
	if l.axis.Turned {
		labels.Rows, labels.Cols = labels.Cols, labels.Rows
		at = func(i, j int) float64 { return values[i][j] }
	}
	height, width := len(labels.Rows), len(labels.Cols)
	if l.file.Sparse {
		labels = output.Labels{}
	}
	out.Rows(path, labels, height, width, output.ByCell(at))
}
