package linalg

import "gonum.org/v1/gonum/floats"

// CG holds the workspace of the conjugate gradient method.
type CG struct{ r, z, p, hp []float64 }

// Solve improves x towards H x = b, for H positive semidefinite, given the
// residual b − H x. inverse is the inverse of a diagonal preconditioner. It stops
// when the residual has shrunk by the factor tol, or after most steps.
func (c *CG) Solve(x, residual, inverse []float64, mul func(dst, x []float64), tol float64, most int) {
	if n := len(x); len(c.r) != n {
		*c = CG{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
	}
	copy(c.r, residual)
	copy(c.p, floats.MulTo(c.z, inverse, c.r))
	rz := Dot(c.r, c.z)
	for step, goal := 0, tol*tol*rz; step < most && rz > goal; step++ {
		mul(c.hp, c.p)
		curvature := Dot(c.p, c.hp)
		if !(curvature > 0) {
			return
		}
		Axpy(x, rz/curvature, c.p)
		Axpy(c.r, -rz/curvature, c.hp)
		last := rz
		rz = Dot(c.r, floats.MulTo(c.z, inverse, c.r))
		floats.AddScaledTo(c.p, c.z, rz/last, c.p)
	}
}
