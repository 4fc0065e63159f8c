package text

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseShort reads a cell that is not empty, if it is a plain decimal of up to 15
// digits with the decimal mark point. Both the digits and the
// power of ten are then exact, so one division rounds correctly.
func ParseShort(cell []byte, point byte) (float64, bool) {
	sign := 1.0
	if cell[0] == '-' {
		sign, cell = -1, cell[1:]
	}
	if len(cell) == 0 || len(cell) >= len(powersOfTen) {
		return 0, false
	}
	digits, decimals := 0, -1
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
