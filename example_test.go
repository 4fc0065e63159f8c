package lowrank_test

import (
	"context"
	"fmt"
	"log"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/problem"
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
				row, col, values = append(row, i), append(col, j), append(values, x)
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
