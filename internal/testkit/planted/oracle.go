package planted

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/problem"
)

// Oracle fits an instance by least squares that is told the rank and the
// outliers, and starts at the truth. It is the yardstick for the methods, so it
// shares no code with them.
func (in *Instance) Oracle() (at func(i, j int) float64) {
	const sweeps = 15       // each cuts the distance to the optimum about threefold
	first := int32(in.Rows) // of the columns' factors, which stand below the rows'
	if in.PSD {
		first = 0
	}
	v := problem.NewFactor(int(first)+in.V.Rows, in.Rank)
	copy(v.Data, in.U.Data)
	copy(v.Data[int(first)*in.Rank:], in.V.Data)
	touching := make([][]int, v.Rows)
	for e, i := range in.Row {
		if in.Wrong[e] {
			continue
		}
		j := first + in.Col[e]
		touching[i] = append(touching[i], e)
		if i != j {
			touching[j] = append(touching[j], e)
		}
	}
	gram := mat.NewSymDense(in.Rank, nil)
	pull := mat.NewVecDense(in.Rank, nil)
	slope := mat.NewVecDense(in.Rank, nil)
	var step mat.VecDense
	for range sweeps {
		for i, entries := range touching {
			gram.Zero()
			pull.Zero()
			for _, e := range entries {
				j := int(in.Row[e]+first+in.Col[e]) - i // the entry's other end
				copy(slope.RawVector().Data, v.Row(j))
				if i == j {
					slope.ScaleVec(2, slope)
				}
				gram.SymRankOne(gram, 1, slope)
				pull.AddScaledVec(pull, in.Values[e]-floats.Dot(v.Row(i), v.Row(j)), slope)
			}
			if step.SolveVec(gram, pull) == nil {
				floats.Add(v.Row(i), step.RawVector().Data)
			}
		}
	}
	return func(i, j int) float64 { return floats.Dot(v.Row(i), v.Row(int(first)+j)) }
}
