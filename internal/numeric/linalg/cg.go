package linalg

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// CG holds the workspace of the conjugate gradient method. The zero value is ready to use.
type CG struct {
	r  []float64 // the residual
	z  []float64 // the preconditioned residual
	p  []float64 // the search direction
	hp []float64 // H times p
}

// Solve is SolveWith for a diagonal preconditioner, whose inverse is given.
func (c *CG) Solve(x, residual, inverse []float64, mul func(dst, x []float64), tol float64, maxSteps int) {
	precondition := func(dst, r []float64) { floats.MulTo(dst, inverse, r) }
	c.SolveWith(context.Background(), x, residual, precondition, mul, tol, maxSteps)
}

// SolveWith improves x towards H x = b, for H positive semidefinite, given the
// residual b − H x. mul applies H, and precondition applies an approximate inverse of H.
// It stops when the residual has shrunk by the factor tol, after maxSteps, or when ctx ends.
func (c *CG) SolveWith(ctx context.Context, x, residual []float64, precondition, mul func(dst, x []float64),
	tol float64, maxSteps int) {
	if n := len(x); len(c.r) != n {
		c.r = make([]float64, n)
		c.z = make([]float64, n)
		c.p = make([]float64, n)
		c.hp = make([]float64, n)
	}
	copy(c.r, residual)
	precondition(c.z, c.r)
	copy(c.p, c.z)
	rz := Dot(c.r, c.z)
	goal := tol * tol * rz
	for step := 0; step < maxSteps && rz > goal && ctx.Err() == nil; step++ {
		mul(c.hp, c.p)
		curvature := Dot(c.p, c.hp)
		if !(curvature > 0) {
			return
		}
		Axpy(x, rz/curvature, c.p)
		Axpy(c.r, -rz/curvature, c.hp)
		precondition(c.z, c.r)
		last := rz
		rz = Dot(c.r, c.z)
		floats.AddScaledTo(c.p, c.z, rz/last, c.p)
	}
}
