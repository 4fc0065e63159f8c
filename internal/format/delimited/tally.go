package delimited

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/problem"
)

// manyWords is the number of different words that are too many to be slips or codes for a blank.
const manyWords = 5

// A tally counts what the cells of a whole column hold.
type tally struct {
	numbers  int
	digits   int // the numbers that are nothing but digits
	padded   int // those of them that have a leading zero, as the postcode 02134 has
	misspelt int // numbers in another notation, such as 1,234.5
	words    int
	examples []string // different words, up to manyWords of them
	censored []problem.Censoring
}

// add counts the cell in a row, and returns its number, or NaN if it has none.
func (t *tally) add(src *source, cell []byte, row int) float64 {
	x, k := src.value(cell)
	switch k {
	case numeric:
		t.numbers++
		t.countDigits(cell)
		return x
	case missing:
		return math.NaN()
	}
	if limit, above, ok := parseLimit(cell, src.point); ok {
		t.censored = append(t.censored, problem.Censoring{Row: row, Above: above})
		return limit
	}
	if endsInDigit(cell) && otherNotation(string(cell)) {
		t.misspelt++
		return math.NaN()
	}
	t.words++
	if len(t.examples) < manyWords && !slices.Contains(t.examples, string(cell)) {
		t.examples = append(t.examples, string(cell))
	}
	return math.NaN()
}

// countDigits notes whether a number is written as a code could be.
func (t *tally) countDigits(cell []byte) {
	const minCodeLength = 3 // Hours, days and months are often padded to two digits.
	for _, c := range cell {
		if c < '0' || c > '9' {
			return
		}
	}
	t.digits++
	if len(cell) >= minCodeLength && cell[0] == '0' {
		t.padded++
	}
}

func endsInDigit(cell []byte) bool { return cell[len(cell)-1]-'0' <= 9 }

// merge adds the tally of other rows of the same column.
func (t *tally) merge(other *tally) {
	t.numbers += other.numbers
	t.digits += other.digits
	t.padded += other.padded
	t.misspelt += other.misspelt
	t.words += other.words
	t.censored = append(t.censored, other.censored...)
	t.examples = append(t.examples, other.examples...)
	slices.Sort(t.examples)
	t.examples = slices.Compact(t.examples)
}

// isWords reports whether the column is one of words, and not one of numbers with some stray words.
func (t *tally) isWords() bool {
	numbers := t.numbers + t.misspelt
	if numbers == 0 { // Limits without any number, such as "<18" and ">65", may name classes.
		bothWays := slices.ContainsFunc(t.censored, func(c problem.Censoring) bool { return c.Above != t.censored[0].Above })
		return t.words > 0 || bothWays
	}
	numbers += len(t.censored)
	codes := len(t.examples) >= manyWords && 10*t.words > numbers // such as the tickets 3734 and "PC 17599"
	return t.words > numbers || codes
}

// isCodes reports whether the column's numbers are codes, such as postcodes. Some must have
// a leading zero, and none may have a sign, a fraction or a limit, as measurements do.
func (t *tally) isCodes() bool {
	return t.padded > 0 && t.digits == t.numbers && t.misspelt == 0 && len(t.censored) == 0
}
