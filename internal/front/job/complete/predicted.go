package complete

import (
	"encoding/json"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/output"
	task "github.com/lowrank/lowrank/task/complete"
)

// A predicted is one line of the command's output.
type predicted struct {
	Row    string   `json:"row"`
	Col    string   `json:"col"`
	Value  nullable `json:"value"`
	Label  string   `json:"label,omitempty"`
	Stderr nullable `json:"stderr"`
	Known  bool     `json:"known"`
}

// A nullable is a number that is null in JSON if it is NaN, as the value of a word is.
type nullable float64

func (x nullable) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

// wordOf returns a prediction in a column of words as its word and a value of NaN. A number stays as it is.
func wordOf(m *task.Model, col string, p task.Prediction) (word string, value float64) {
	levels := m.Levels(col)
	if levels == nil || math.IsNaN(p.Value) {
		return "", p.Value
	}
	return levels[int(p.Value)], math.NaN()
}

func lineOf(m *task.Model, row, col string, p task.Prediction) predicted {
	word, value := wordOf(m, col, p)
	return predicted{Row: row, Col: col, Value: nullable(value), Label: word, Stderr: nullable(p.Stderr), Known: p.Known}
}

// predictPairs predicts each of the pairs. If they are turned, each names the model's column and then its row.
func predictPairs(m *task.Model, pairs *delimited.Matrix, turned bool, threads int) []task.Prediction {
	d := input.DataOf(pairs)
	if turned {
		d = &task.Data{Rows: d.Cols, Cols: d.Rows, Row: d.Col, Col: d.Row}
	}
	return m.PredictAll(d, threads)
}

// areTurned reports whether pairs name a sensor and then a time, where the model of a series has a row for each time.
func areTurned(m *task.Model, pairs *delimited.Matrix) bool {
	info := m.Info()
	if info.Method != seriesMethod && info.Method != localMethod {
		return false
	}
	cols := map[string]bool{}
	for _, name := range info.Cols {
		cols[name] = true
	}
	isCol := func(name string) bool { return cols[name] }
	return slices.ContainsFunc(pairs.Rows, isCol) && !slices.ContainsFunc(pairs.Cols, isCol) && stamp.Read(pairs.Cols, nil, 1) != nil
}

func eachPair(m *task.Model, pairs *delimited.Matrix, predictions []task.Prediction) iter.Seq[predicted] {
	return func(yield func(predicted) bool) {
		for k, p := range predictions {
			if !yield(lineOf(m, pairs.Rows[pairs.Row[k]], pairs.Cols[pairs.Col[k]], p)) {
				return
			}
		}
	}
}

func writePredictions(out *output.Files, path string, lines iter.Seq[predicted]) {
	out.Cells(path, func(w *delimited.Writer) error {
		err := w.Label("row", "col", "value", "stderr", "known").End()
		for p := range lines {
			w.Label(p.Row, p.Col)
			if math.IsNaN(float64(p.Value)) {
				w.Label(p.Label)
			} else {
				w.Number(float64(p.Value))
			}
			err = w.Number(float64(p.Stderr)).Label(strconv.FormatBool(p.Known)).End()
			if err != nil {
				break
			}
		}
		return err
	})
}
