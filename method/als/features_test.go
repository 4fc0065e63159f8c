package als_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
)

func TestAPooledModelLearnsFeaturesAndTakesUpdatesAsAFullOneDoes(t *testing.T) {
	const users, films, rated, noise = 300, 240, 200, 0.3
	rng := rand.New(rand.NewPCG(4, 4))
	length := problem.Column{Name: "length"}
	var taste, factor []float64
	for j := range films {
		length.Values = append(length.Values, rng.NormFloat64())
		factor = append(factor, length.Values[j]+0.2*rng.NormFloat64())
	}
	first := &complete.Data{Rows: names(users), Cols: names(rated)}
	later := &complete.Data{Rows: names(users), Cols: names(films)}
	for i := range users {
		taste = append(taste, rng.NormFloat64())
		for d, count := range []int{12, 6} {
			data := []*complete.Data{first, later}[d]
			for _, j := range rng.Perm(len(data.Cols))[:count] {
				data.Row = append(data.Row, int32(i))
				data.Col = append(data.Col, int32(j))
				data.Values = append(data.Values, taste[i]*factor[j]+noise*rng.NormFloat64())
			}
		}
	}
	rmse := func(m *complete.Model, from, to int) (sum float64) {
		for i := range users {
			for j := from; j < to; j++ {
				sum += math.Pow(m.Value(strconv.Itoa(i), strconv.Itoa(j))-taste[i]*factor[j], 2)
			}
		}
		return math.Sqrt(sum / float64(users*(to-from)))
	}
	// measure returns the errors on the unrated films and on the others, before the update and after it.
	measure := func() [4]float64 {
		o := complete.Options{ColFeatures: &problem.Table{Rows: names(films), Columns: []problem.Column{length}}}
		res, err := complete.Fit(t.Context(), first, o)
		if err != nil {
			t.Fatal(err)
		}
		cold, warm := rmse(res.Model, rated, films), rmse(res.Model, 0, rated)
		if _, err := res.Update(later, 0); err != nil {
			t.Fatal(err)
		}
		return [4]float64{cold, warm, rmse(res.Model, rated, films), rmse(res.Model, 0, rated)}
	}
	full := measure()
	als.PoolEverything(t)
	pooled := measure()
	t.Logf("full %.3f, pooled %.3f", full, pooled)
	if full[0] > 0.27 || full[2] > 0.75*full[0] || full[3] > 0.9*full[1] {
		t.Error("the features or the update taught too little")
	}
	for k := range full {
		if pooled[k] > 1.05*full[k] {
			t.Errorf("error %d is too large when pooled", k)
		}
	}
}
