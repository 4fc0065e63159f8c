package delimited

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/lowrank/lowrank/internal/format/text"
)

// A kind is what a cell holds.
type kind int

const (
	missing kind = iota
	numeric
	words
)

// missingSpellings are the ways to write a missing value, in any case.
var missingSpellings = []string{
	"", "na", "n/a", "n.a.", "nan", "-nan", "+nan", "#n/a", "#na", "<na>", "null", "none", "nil", "missing",
	`\n`, "?", "-", "--", "–", "—", ".", "..",
}

// parseCell reads a finite number whose decimal mark is point.
func parseCell(cell []byte, point byte) (float64, kind) {
	if len(cell) == 0 {
		return 0, missing
	}
	if x, ok := text.Number(cell, point); ok {
		return x, numeric
	}
	cell = bytes.TrimSpace(cell)
	for _, spelling := range missingSpellings {
		if len(cell) == len(spelling) && strings.EqualFold(string(cell), spelling) {
			return 0, missing
		}
	}
	return 0, words
}

// saysNothing reports whether a record has neither a label nor a value, as ",-,-" has.
func saysNothing[S string | []byte](record []S) bool {
	return len(record[0]) == 0 && !slices.ContainsFunc(record, func(cell S) bool {
		_, k := parseCell([]byte(cell), '.')
		return k != missing
	})
}

// grouped matches a number with marks between its thousands, such as 1,234.5.
var grouped = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[-+−]?\d{1,3}([,.'’ \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
})

// otherNotation reports whether a cell that parseCell took for words is a number with the other
// decimal mark, or with marks of thousands. Its column must be refused, not passed over as text.
func otherNotation(cell string) bool {
	_, withPoint := text.Number([]byte(cell), '.')
	_, withComma := text.Number([]byte(cell), ',')
	if withPoint || withComma {
		return true
	}
	// These cheap tests spare most words the regular expression.
	couldBeGrouped := len(cell) > 4 && cell[len(cell)-1]-'0' <= 9 && strings.Count(cell, ".") < 3
	return couldBeGrouped && grouped().MatchString(cell)
}

// parseLimit reads a cell such as "<0.01" or "≥ 5", and says whether the value is above the limit.
func parseLimit(cell []byte, point byte) (limit float64, above, ok bool) {
	for _, sign := range []string{"<=", "<", "≤", ">=", ">", "≥"} {
		if len(cell) > len(sign) && string(cell[:len(sign)]) == sign {
			limit, ok = text.Number(cell[len(sign):], point)
			return limit, sign[0] == '>' || sign == "≥", ok
		}
	}
	return 0, false, false
}

func isLimit(cell []byte, point byte) bool {
	_, _, ok := parseLimit(cell, point)
	return ok
}

// notANumber says why a cell, in a column counted from 0, was refused.
func notANumber(cell []byte, column int, point byte) string {
	return refusal(cell, column, point, "correct it, or leave it blank if the value is missing")
}

// notAValue is notANumber for a cell to which Options.Missing applies.
func notAValue(cell []byte, column int, point byte) string {
	return refusal(cell, column, point, "correct it, or leave it blank if the value is missing, or list it in --missing")
}

// notATableValue is notAValue for a table, whose first column may have been meant as labels.
func notATableValue(cell []byte, column int, point byte) string {
	cause := notAValue(cell, column, point)
	if column == 0 {
		cause += "; if this column names the rows, pass --labels"
	}
	return cause
}

// refusal gives the usual advice about a cell that is not a number, unless the cell shows a cause.
func refusal(cell []byte, column int, point byte, advice string) string {
	_, withComma := parseCell(cell, ',')
	_, withPoint := parseCell(cell, '.')
	switch {
	case point == '.' && withComma == numeric:
		advice = "if its comma is a decimal mark pass --decimal comma, and otherwise remove it"
	case withPoint == numeric:
		advice = "the file's decimal mark is a comma, so remove the point or pass --decimal point"
	case otherNotation(string(cell)):
		advice = "save the numbers without marks between the thousands"
	case isLimit(cell, point):
		advice = "only a table that is being filled in may hold limits, so replace it by a number"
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

// Unescape returns the label that Writer.Label wrote as cell, for a reader that splits its own lines.
func Unescape(cell string) string {
	if !strings.HasPrefix(cell, "'") {
		return cell
	}
	return string(unescape([]byte(cell)))
}
