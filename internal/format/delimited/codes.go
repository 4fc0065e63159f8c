package delimited

import (
	"bytes"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// missingCodes are the user's own ways to write a missing value.
type missingCodes struct {
	numbers []float64
	words   []string
}

// newMissingCodes sorts codes into numbers, which match in any notation, and words, which match in any case.
func newMissingCodes(codes []string, point byte) (m missingCodes) {
	for _, code := range codes {
		x, ok := text.Number([]byte(code), '.')
		if !ok {
			x, ok = text.Number([]byte(code), point)
		}
		if ok {
			m.numbers = append(m.numbers, x)
		} else {
			m.words = append(m.words, strings.TrimSpace(code))
		}
	}
	return m
}

func (m *missingCodes) hasWord(cell []byte) bool {
	return slices.ContainsFunc(m.words, func(code string) bool { return strings.EqualFold(string(bytes.TrimSpace(cell)), code) })
}

// value is parseCell for a cell that holds a value, and not a name. The user's codes are missing values there.
func (src *source) value(cell []byte) (float64, kind) {
	x, k := parseCell(cell, src.point)
	if k == numeric && slices.Contains(src.codes.numbers, x) || k == words && src.codes.hasWord(cell) {
		return 0, missing
	}
	return x, k
}

// isBlankWord reports whether a cell is missing in a column of words. There "none" and "nil"
// are answers, as in none, mild and severe, unless the user lists them.
func (src *source) isBlankWord(cell []byte) bool {
	if bytes.EqualFold(cell, []byte("none")) || bytes.EqualFold(cell, []byte("nil")) {
		return src.codes.hasWord(cell)
	}
	_, k := src.value(cell)
	return k == missing
}
