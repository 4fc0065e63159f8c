package lowrank_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
)

// timesTable returns the 12 by 12 multiplication table without its diagonal, and
// with 3×5 given as 99.
func timesTable() *problem.Problem {
	var row, col []int32
	var values []float64
	for i := range int32(12) {
		for j := range int32(12) {
			if x := float64((i + 1) * (j + 1)); i != j {
				if i+1 == 3 && j+1 == 5 {
					x = 99
				}
				row = append(row, i)
				col = append(col, j)
				values = append(values, x)
			}
		}
	}
	entries, err := problem.NewEntries(12, 12, row, col)
	if err != nil {
		log.Fatal(err)
	}
	return &problem.Problem{Operator: entries, Values: values}
}

func ExampleSolve() {
	p := timesTable()
	res, err := lowrank.Solve(context.Background(), p, lowrank.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at rank %d: 7×7 = %.3f\n", res.Status, res.Rank(), res.At(6, 6))
	for _, k := range res.Outliers {
		fmt.Printf("%v should be %.3f\n", p.Values[k], p.Values[k]-res.Residuals[k])
	}
	// Output:
	// converged at rank 1: 7×7 = 49.000
	// 99 should be 15.000
}

// FitTable in package complete takes a table of unlike columns, and fills in words as well as numbers.
func Example_fitTable() {
	species := problem.Column{Name: "species", Levels: []string{"perch", "pike"}}
	length := problem.Column{Name: "length"}
	mass := problem.Column{Name: "mass"}
	for i := range 60 { // A perch is about 20 long and a pike 40. The mass is about 5 times the length.
		kind := float64(i % 2)
		size := 20 + 20*kind + 3*math.Sin(float64(i))
		species.Values = append(species.Values, kind)
		length.Values = append(length.Values, size)
		mass.Values = append(mass.Values, 5*size+math.Cos(float64(7*i)))
	}
	species.Values[1] = math.NaN()
	length.Values[0] = math.NaN()
	mass.Values[10] *= 10

	table := &problem.Table{Columns: []problem.Column{species, length, mass}}
	res, err := complete.FitTable(context.Background(), table, complete.TableOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("fish 0 is %.0f long\n", res.Filled[1][0])
	fmt.Println("fish 1 is a", res.Columns[0].Levels[int(res.Filled[0][1])])
	worst := res.Outliers[0]
	fmt.Printf("fish %d has a slip in its %s: %s\n", worst.Row, res.Columns[worst.Col].Name, worst.Slip())
	// Output:
	// fish 0 is 20 long
	// fish 1 is a pike
	// fish 10 has a slip in its mass: times 10
}

// cauchy is a loss that is not built in: ½ log(1 + r²).
type cauchy struct{}

func (cauchy) Value(r float64) float64      { return math.Log1p(r*r) / 2 }
func (cauchy) Derivative(r float64) float64 { return r / (1 + r*r) }

func Example_customLoss() {
	p := timesTable()
	p.Loss = cauchy{}
	res, err := lowrank.Solve(context.Background(), p, lowrank.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("3×5 = %.1f\n", res.At(2, 4))
	// Output: 3×5 = 15.0
}

// steps measures the first column of an n by n matrix, and the difference between
// each other entry and its left neighbour.
type steps struct{ n int }

func (s steps) Shape() (rows, cols int) { return s.n, s.n }
func (s steps) Len() int                { return s.n * s.n }

func (s steps) Measure(dst []float64, u, v problem.Factor, _ int) {
	for k := range dst {
		i, j := k/s.n, k%s.n
		dst[k] = floats.Dot(u.Row(i), v.Row(j))
		if j > 0 {
			dst[k] -= floats.Dot(u.Row(i), v.Row(j-1))
		}
	}
}

func (s steps) Adjoint(y []float64, _ int) problem.Matrix {
	sum := mat.NewDense(s.n, s.n, slices.Clone(y))
	for k := range y {
		if i, j := k/s.n, k%s.n; j > 0 {
			sum.Set(i, j-1, y[k-1]-y[k])
		}
	}
	return problem.FromGonum(sum)
}

func Example_customOperator() {
	// Row i of the multiplication table starts at i and rises by i. One reading is wrong.
	p := &problem.Problem{Operator: steps{10}}
	for k := range 100 {
		p.Values = append(p.Values, float64(k/10+1))
	}
	p.Values[42] = 12
	res, err := lowrank.Solve(context.Background(), p, lowrank.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, 5×9 = %.3f, distrusted %v\n", res.Rank(), res.At(4, 8), res.Outliers)
	// Output: rank 1, 5×9 = 45.000, distrusted [42]
}

// distanceTo is half the squared distance from X to a given matrix.
type distanceTo struct{ *mat.Dense }

func (d distanceTo) Shape() (rows, cols int) { return d.Dims() }

func (d distanceTo) Evaluate(u, v problem.Factor) (float64, problem.Matrix) {
	var gradient mat.Dense
	gradient.Apply(func(i, j int, target float64) float64 { return floats.Dot(u.Row(i), v.Row(j)) - target }, d)
	return math.Pow(mat.Norm(&gradient, 2), 2) / 2, problem.FromGonum(&gradient)
}

func Example_customSmoothObjective() {
	// The PSD matrix nearest to one with eigenvalues 3 and −1.
	p := &problem.Problem{Smooth: distanceTo{mat.NewDense(2, 2, []float64{1, 2, 2, 1})}, PSD: true, TraceBound: 10}
	res, err := lowrank.Solve(context.Background(), p, lowrank.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s by %s: X[0,1] = %.3f, objective %.3f, bound %.3f\n", res.Status, res.Method, res.At(0, 1), res.Objective, res.Certificate.Bound)
	// Output: optimal by hybrid: X[0,1] = 1.500, objective 0.500, bound 0.500
}
