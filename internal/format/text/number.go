package text

import (
	"bytes"
	"math"
	"strconv"
)

// Number reads a finite decimal number whose decimal mark is point, '.' or ','.
// It may have spaces around it, and a typographic minus sign.
func Number(cell []byte, point byte) (float64, bool) {
	if len(cell) == 0 {
		return 0, false
	}
	if x, ok := ParseShort(cell, point); ok {
		return x, true
	}
	var room [32]byte
	plain := room[:0]
	cell = bytes.TrimSpace(cell)
	for i := 0; i < len(cell); i++ {
		switch c := cell[i]; {
		case c-'0' <= 9 || c == '-' || c == '+' || c == 'e' || c == 'E':
			plain = append(plain, c)
		case c == point:
			plain = append(plain, '.')
		case bytes.HasPrefix(cell[i:], []byte("−")):
			plain = append(plain, '-')
			i += len("−") - 1
		default:
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(string(plain), 64)
	return x, err == nil && !math.IsInf(x, 0)
}

// ShowsComma reports whether cell is a number whose comma cannot be a mark of thousands.
func ShowsComma(cell []byte) bool {
	whole, fraction, found := bytes.Cut(bytes.TrimLeft(cell, "+-− "), []byte{','})
	if !found {
		return false
	}
	_, ok := Number(cell, ',')
	if !ok || len(fraction) == 0 {
		return false
	}
	couldBeThousands := len(fraction) == 3 && !bytes.ContainsAny(fraction, "eE") &&
		len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0'
	return !couldBeThousands
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseShort reads a cell that is not empty, if it is a plain decimal of up to 15
// digits with the decimal mark point. Both the digits and the
// power of ten are then exact, so one division rounds correctly.
func ParseShort(cell []byte, point byte) (float64, bool) {
	sign := 1.0
	if cell[0] == '-' {
		sign = -1
		cell = cell[1:]
	}
	if len(cell) == 0 || len(cell) >= len(powersOfTen) {
		return 0, false
	}
	digits := 0
	decimals := -1 // the digits after the mark, once it has been seen
	for i, c := range cell {
		switch {
		case c-'0' <= 9:
			digits = digits*10 + int(c-'0')
		case c == point && decimals < 0 && len(cell) > 1:
			decimals = len(cell) - 1 - i
		default:
			return 0, false
		}
	}
	if decimals <= 0 {
		return sign * float64(digits), true
	}
	return sign * float64(digits) / powersOfTen[decimals], true
}
