package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
)

// A sheet is a CSV table as text. It is read by encoding/csv, so that no score depends on our own reader.
type sheet struct {
	header []string
	rows   [][]string
}

// A cell is a place in a sheet, counted from 0.
type cell struct{ row, col int }

func readSheet(path string) (sheet, error) { return readHead(path, math.MaxInt) }

// readHead reads the header and at most so many rows.
func readHead(path string, rows int) (sheet, error) {
	file, err := os.Open(path)
	if err != nil {
		return sheet{}, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	var s sheet
	if s.header, err = reader.Read(); err != nil {
		return sheet{}, fmt.Errorf("%s: %w", path, err)
	}
	for len(s.rows) < rows {
		row, err := reader.Read()
		if err == io.EOF {
			break
		}
		if err != nil {
			return sheet{}, fmt.Errorf("%s: %w", path, err)
		}
		s.rows = append(s.rows, row)
	}
	return s, nil
}

// readLike reads a sheet that must have the shape of another.
func readLike(path string, like sheet) (sheet, error) {
	s, err := readSheet(path)
	if err == nil && (len(s.rows) != len(like.rows) || len(s.header) != len(like.header)) {
		err = fmt.Errorf("%s is %d by %d, not %d by %d", path, len(s.rows), len(s.header), len(like.rows), len(like.header))
	}
	return s, err
}

// write stores the sheet and returns its path.
func (s sheet) write(path string) string {
	file := must(os.Create(path))
	check(csv.NewWriter(file).WriteAll(append([][]string{s.header}, s.rows...)))
	check(file.Close())
	return path
}

func (s sheet) clone() sheet {
	rows := make([][]string, len(s.rows))
	for i, row := range s.rows {
		rows[i] = slices.Clone(row)
	}
	return sheet{s.header, rows}
}

// number returns a cell's value, or NaN for a blank or a word.
func (s sheet) number(row, col int) float64 {
	x, err := strconv.ParseFloat(s.rows[row][col], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// numbers returns a column's values in rising order, without its blanks, or nil if it has a word.
func (s sheet) numbers(col int) (sorted []float64) {
	for i, row := range s.rows {
		if row[col] == "" {
			continue
		}
		x := s.number(i, col)
		if math.IsNaN(x) {
			return nil
		}
		sorted = append(sorted, x)
	}
	slices.Sort(sorted)
	return sorted
}

// known counts the cells that are not blank.
func (s sheet) known() (count int) {
	for _, row := range s.rows {
		for _, text := range row {
			if text != "" {
				count++
			}
		}
	}
	return count
}

// hideHigh blanks about a fifth of the cells. A number's chance rises with its rank in its
// column, from 5% to 35%, and equal numbers share their mean rank. A word's chance is 20%.
func hideHigh(truth sheet, seed uint64) sheet {
	const lowest, highest = 0.05, 0.35
	rng := rand.New(rand.NewPCG(seed, 0))
	gaps := truth.clone()
	for col := range truth.header {
		sorted := truth.numbers(col)
		for row := range truth.rows {
			rank := 0.5
			if sorted != nil {
				x := truth.number(row, col)
				below, _ := slices.BinarySearch(sorted, x)
				upTo, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
				rank = float64(below+upTo) / float64(2*len(sorted))
			}
			if rng.Float64() < lowest+(highest-lowest)*rank {
				gaps.rows[row][col] = ""
			}
		}
	}
	return gaps
}

// continuousLevels is how many different values a column must exceed to count as continuous.
const continuousLevels = 20

// continuous returns the columns of numbers that have many different values.
func (s sheet) continuous() (cols []int) {
	for col := range s.header {
		if len(slices.Compact(s.numbers(col))) > continuousLevels {
			cols = append(cols, col)
		}
	}
	return cols
}

// spoil changes 1% of the continuous cells: times 10, over 10, times 2.2 and to -999, in turn.
// It passes over zeros, which a factor would not change.
func spoil(truth sheet, seed uint64) (spoilt sheet, wrong map[cell]bool) {
	slips := []func(float64) float64{
		func(x float64) float64 { return x * 10 },
		func(x float64) float64 { return x / 10 },
		func(x float64) float64 { return x * 2.2 },
		func(float64) float64 { return -999 },
	}
	var candidates []cell
	cells := 0
	for _, col := range truth.continuous() {
		cells += len(truth.numbers(col))
		for row := range truth.rows {
			if math.Abs(truth.number(row, col)) > 0 {
				candidates = append(candidates, cell{row, col})
			}
		}
	}
	count := min((cells+50)/100, len(candidates))
	rng := rand.New(rand.NewPCG(seed, 1))
	spoilt = truth.clone()
	wrong = map[cell]bool{}
	for n, k := range rng.Perm(len(candidates))[:count] {
		c := candidates[k]
		value := slips[n%len(slips)](truth.number(c.row, c.col))
		spoilt.rows[c.row][c.col] = strconv.FormatFloat(value, 'g', 12, 64)
		wrong[c] = true
	}
	return spoilt, wrong
}
