// Command picture fills in the table of examples/orchard.csv with complete.FitTable, and draws
// a dozen of its rows as given and as filled. It makes the README's picture:
//
//	go run ./examples/picture > docs/picture.png
package main

import (
	"context"
	"fmt"
	"image/png"
	"log"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
)

// orchard is what "lowrank generate table" makes by default.
var orchard = planted.Orchard{Rows: 300, Cols: planted.OrchardCols, Missing: 0.1, Slips: 0.005}

const shownRows, shownSuspects = 12, 2

func main() {
	table, _, _ := orchard.Draw()
	res, err := complete.FitTable(context.Background(), table, complete.TableOptions{})
	if err != nil {
		log.Fatal(err)
	}
	given, filled := sheets(table, res, excerpt(res))
	picture, err := drawSheets(given, filled)
	if err != nil {
		log.Fatal(err)
	}
	if err := png.Encode(os.Stdout, picture); err != nil {
		log.Fatal(err)
	}
}

// excerpt lists the rows to show: those of the worst suspects with different slips, and the first rows of the table.
func excerpt(res *complete.TableResult) (rows []int) {
	var slips []string
	for _, o := range res.Outliers {
		isNew := o.Slip() != "" && !slices.Contains(slips, o.Slip()) && !slices.Contains(rows, int(o.Row))
		if isNew && len(rows) < shownSuspects {
			slips = append(slips, o.Slip())
			rows = append(rows, int(o.Row))
		}
	}
	for i := 0; len(rows) < shownRows; i++ {
		if !slices.Contains(rows, i) {
			rows = append(rows, i)
		}
	}
	slices.Sort(rows)
	return rows
}

// sheets returns some rows of the table as they were given, and as they were filled.
func sheets(table *problem.Table, res *complete.TableResult, rows []int) (given, filled sheet) {
	header := []cell{{text: planted.OrchardID, isWord: true}}
	for _, c := range res.Columns {
		header = append(header, cell{text: c.Name, isWord: c.Levels != nil})
	}
	given.title = fmt.Sprintf("Given: %d of the %d rows", len(rows), table.Height())
	filled.title = "Filled in and checked (fills are shown rounded)"
	given.rows = [][]cell{header}
	filled.rows = [][]cell{header}

	for _, i := range rows {
		before := []cell{{text: table.Rows[i], isWord: true}}
		after := slices.Clone(before)
		for j, column := range table.Columns {
			if x := column.Values[i]; !math.IsNaN(x) {
				before = append(before, cellOf(x, res.Columns[j]))
				after = append(after, cellOf(x, res.Columns[j]))
				continue
			}
			value := cellOf(rounded(res.Filled[j][i], res.Columns[j].Kind), res.Columns[j])
			value.mark = fill
			before = append(before, cell{mark: blank})
			after = append(after, value)
		}
		for _, o := range res.Outliers {
			if int(o.Row) == i {
				after[1+o.Col].mark = suspect
				filled.notes = append(filled.notes, describe(o, table.Rows[i], res.Columns[o.Col]))
			}
		}
		given.rows = append(given.rows, before)
		filled.rows = append(filled.rows, after)
	}
	return given, filled
}

func cellOf(x float64, column complete.ColumnSummary) cell {
	if column.Levels != nil {
		return cell{text: column.Levels[int(x)], isWord: true}
	}
	return cell{text: strconv.FormatFloat(x, 'f', -1, 64)}
}

// rounded keeps the decimals that the orchard records in a column of this kind.
func rounded(x float64, kind problem.Kind) float64 {
	if kind == problem.Count || kind == problem.Ordinal {
		return math.Round(x)
	}
	return math.Round(10*x) / 10
}

func describe(o complete.Outlier, row string, column complete.ColumnSummary) string {
	note := fmt.Sprintf("%s: %s is %g, expected %g", row, column.Name, o.Given, rounded(o.Value, column.Kind))
	if o.Slip() != "" {
		note += "; likely slip: " + o.Slip()
	}
	return note
}
