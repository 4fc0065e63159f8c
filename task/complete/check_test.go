package complete

import (
	"context"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestOnlyAFitThatIsNoBetterThanTheMeansSaysSo(t *testing.T) {
	for _, signal := range []float64{0, 3} {
		rng := rand.New(rand.NewPCG(1, 2))
		d := &Data{}
		for j := range 30 {
			d.Cols = append(d.Cols, strconv.Itoa(j))
		}
		for i := range 200 {
			d.Rows = append(d.Rows, strconv.Itoa(i))
			level := signal * rng.NormFloat64()
			for j := range d.Cols {
				d.Row = append(d.Row, int32(i))
				d.Col = append(d.Col, int32(j))
				d.Values = append(d.Values, level+rng.NormFloat64())
			}
		}
		var o Options
		o.Method = "als"
		res, err := Fit(context.Background(), d, o)
		if err != nil {
			t.Fatal(err)
		}
		warned := strings.Contains(strings.Join(res.Warnings, "\n"), "no better than the column means")
		if warned != (signal == 0) {
			t.Errorf("with a signal of %g the check error is %.3f, and the warnings are %q", signal, res.CheckError, res.Warnings)
		}
	}
}
