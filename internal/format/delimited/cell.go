package delimited

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// A kind is what a cell holds.
type kind int

const (
	missing kind = iota
	numeric
	words
)

var missingSpellings = []string{"na", "n/a", "nan", "-nan", "#n/a", "<na>", "null", "none", "nil", "?", "-", "."}

// parseCell reads a finite number whose decimal mark is point.
func parseCell(cell []byte, point byte) (float64, kind) {
	if len(cell) == 0 {
		return 0, missing
	}
	if x, ok := text.ParseShort(cell, point); ok {
		return x, numeric
	}
	s := string(cell)
	if point != '.' && !strings.Contains(s, ".") {
		s = strings.Replace(s, string(point), ".", 1)
	} else if point != '.' && s != "." {
		return 0, words
	}
	// ParseFloat also takes Go's hexadecimal and underscores, which are not numbers in a table.
	if x, err := strconv.ParseFloat(s, 64); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(s, "xX_") {
		return x, numeric
	}
	if slices.Contains(missingSpellings, strings.ToLower(s)) {
		return 0, missing
	}
	return 0, words
}

// notANumber says why a cell, in a column counted from 0, was refused.
func notANumber(cell []byte, column int, point byte) string {
	advice := "correct it, or leave it blank if the value is missing"
	if _, k := parseCell(cell, ','); point == '.' && k == numeric {
		advice = "if its comma is a decimal mark pass --decimal comma, and otherwise remove it"
	} else if _, k := parseCell(cell, '.'); k == numeric {
		advice = "the file's decimal mark is a comma, so remove the point or pass --decimal point"
	}
	return fmt.Sprintf("%s in column %d is not a number; %s", text.Quote(cell), column+1, advice)
}

// wouldRun reports whether a spreadsheet would take label, less any leading
// apostrophes, as a formula.
func wouldRun(label []byte) bool {
	label = bytes.TrimLeft(label, "'")
	if len(label) == 0 || !strings.Contains("=+-@\t\r", string(label[:1])) {
		return false
	}
	_, k := parseCell(label, '.')
	return k != numeric
}

// unescape undoes the apostrophe that Writer.Label puts before a formula.
func unescape(label []byte) []byte {
	if len(label) > 1 && label[0] == '\'' && wouldRun(label) {
		return label[1:]
	}
	return label
}
