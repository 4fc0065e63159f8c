package planted

import "gonum.org/v1/gonum/mat"

// AlternatingProjections returns the correlation matrix nearest to the symmetric
// matrix g, by Higham's method with Dykstra's correction. It is the independent check
// on task/nearcorr, and so shares no code with it.
func AlternatingProjections(g *mat.Dense) *mat.Dense {
	n, _ := g.Dims()
	y := mat.DenseCopyOf(g)
	correction := mat.NewDense(n, n, nil)
	for range 100_000 {
		var r, q, x, gap mat.Dense
		var e mat.EigenSym
		r.Sub(y, correction)
		e.Factorize(mat.NewSymDense(n, r.RawMatrix().Data), true)
		e.VectorsTo(&q)
		values := e.Values(nil)
		for j, v := range values {
			values[j] = max(v, 0)
		}
		x.Product(&q, mat.NewDiagDense(n, values), q.T())
		correction.Sub(&x, &r)
		y.Copy(&x)
		for i := range n {
			y.Set(i, i, 1)
		}
		gap.Sub(y, &x)
		if gap.Norm(2) < 1e-11 {
			break
		}
	}
	return y
}
