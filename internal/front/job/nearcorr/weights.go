package nearcorr

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
)

// readWeights matches the weights' variables by name, or by position if they have no names.
func (j *repair) readWeights() error {
	path, names := j.files.weights, j.given.Names
	w, err := input.ReadSquare(path, j.layout.Dialect.ForMatrix(j.Run))
	if err != nil {
		return err
	}
	if !w.Named {
		if len(w.Names) != len(names) {
			return fmt.Errorf("%s: the weights are for %s, but the matrix has %d", path, text.Count(len(w.Names), "variable"), len(names))
		}
		w.Names = names
	}
	index := input.IndicesIn(names, w.Names)
	for i, name := range w.Names {
		if names[index[i]] != name {
			return fmt.Errorf("%s: the matrix has no variable named %s", path, text.Quote(name))
		}
	}
	for k := range w.Values {
		w.Row[k], w.Col[k] = index[w.Row[k]], index[w.Col[k]]
	}
	j.weigh(w.Row, w.Col, w.Values)
	return nil
}

func (j *repair) takeWeights(in *named.Inputs) {
	w := in.Matrix("weights").Only(func(x float64) bool { return !math.IsNaN(x) })
	if size := len(j.given.Names); w.Rows != size || w.Cols != size {
		in.Failf("the weights are %d by %d, but the matrix has %s", w.Rows, w.Cols, text.Count(size, "variable"))
	}
	j.weigh(w.Row, w.Col, w.Values)
}

// weigh gives each entry its own weight from a list, or else that of its mirror image, or else 1.
func (j *repair) weigh(row, col []int32, values []float64) {
	listed := make(map[[2]int32]float64, len(values))
	for k, x := range values {
		listed[[2]int32{row[k], col[k]}] = x
	}
	j.weights = make([]float64, len(j.given.Values))
	for k, a := range j.given.Row {
		b := j.given.Col[k]
		weight, ok := listed[[2]int32{a, b}]
		if !ok {
			weight, ok = listed[[2]int32{b, a}]
		}
		if !ok {
			weight = 1
		}
		j.weights[k] = weight
	}
}
