package kinds

import (
	"slices"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/problem"
)

var (
	// idWords mark a header as that of ids, as its first or last word.
	idWords = []string{"id", "uuid", "guid", "identifier"}
	// subjects are things that are often given ids.
	subjects = []string{
		"patient", "subject", "participant", "respondent", "sample", "specimen", "case", "record", "row", "user", "customer",
		"client", "member", "person", "student", "employee", "passenger", "account", "order", "invoice", "serial", "ticket", "item",
	}
	// numberWords make a header that of ids if they follow a subject.
	numberWords = []string{"", "id", "no", "nr", "num", "number", "code", "key"}
	// counterHeaders are the headers of a row counter, with their words joined.
	counterHeaders = []string{"", "index", "idx", "i", "n", "no", "nr", "num", "number", "obs", "line", "rownames", "unnamed0", "sno", "srno"}
)

func isLetterOrDigit(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// wordsOf splits a header such as "PatientID" or "subject no." into words in lower case.
func wordsOf(header string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !isLetterOrDigit(r) })
}

// IsIDHeader reports whether a header, such as "patient_id" or "subject no", announces ids.
func IsIDHeader(header string) bool {
	words := wordsOf(header)
	if len(words) == 0 {
		return false
	}
	if slices.Contains(idWords, words[0]) || slices.Contains(idWords, words[len(words)-1]) {
		return true
	}
	joined := strings.Join(words, "")
	return slices.ContainsFunc(subjects, func(subject string) bool {
		rest, ok := strings.CutPrefix(joined, subject)
		return ok && slices.Contains(numberWords, rest)
	})
}

// holdsIDs reports whether a column with the given known cells only tells the rows apart.
func holdsIDs(c *problem.Column, cells []float64) bool {
	const minCells = 3
	switch {
	case len(cells) < minCells || len(c.Censored) > 0:
		return false
	case IsIDHeader(c.Name):
		distinct := slices.Compact(slices.Sorted(slices.Values(cells)))
		return len(distinct) == len(cells) && !slices.ContainsFunc(cells, isFractional)
	}
	return c.Levels == nil && countsRows(cells) && slices.Contains(counterHeaders, strings.Join(wordsOf(c.Name), ""))
}

// countsRows reports whether cells count up by one from 0 or 1.
func countsRows(cells []float64) bool {
	for i, x := range cells {
		if x != cells[0]+float64(i) {
			return false
		}
	}
	return cells[0] == 0 || cells[0] == 1
}
