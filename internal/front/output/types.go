package output

import (
	"bytes"
	"math"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
)

// A valueType is the type of a cell or a column in a format that has types. The types of a column's cells form a set of bits.
type valueType uint16

const (
	whole      valueType = 1 << iota
	fractional           // any number
	code                 // digits that a number would spoil, such as 007
	truth
	day
	instant
	zoned // an instant whose time zone is known
	clock // a time of day
	word
)

// A value is a cell with its type. A blank has none.
type value struct {
	is valueType
	// number is a number, 0 or 1 for a truth value, or the seconds since 1970 or since midnight.
	number float64
	// exact is a whole number, or a time in microseconds.
	exact int64
}

// types returns for each column the narrowest type that holds all its cells.
func (s *sheet) types() ([]valueType, error) {
	types := make([]valueType, len(s.names))
	err := s.eachRow(func(_ int, cells []cell) error {
		for j := range cells {
			if types[j]&word == 0 {
				types[j] |= cells[j].typed(s.storedType(j)).is
			}
		}
		return nil
	})
	for j, seen := range types {
		only := func(allowed valueType) bool { return seen&^allowed == 0 }
		switch {
		case seen == 0:
			types[j] = fractional
		case seen == whole, seen == truth, seen == day, seen == clock: // The cells agree.
		case only(whole|fractional|code) && seen&fractional != 0:
			types[j] = fractional
		case only(whole | code):
			types[j] = code
		case only(day | instant):
			types[j] = instant
		case only(day | instant | zoned):
			types[j] = zoned
		default:
			types[j] = word
		}
	}
	return types, err
}

func (s *sheet) storedType(j int) matrix.StoredType {
	if j < len(s.stored.Types) {
		return s.stored.Types[j]
	}
	return matrix.Untyped
}

// spelling returns a cell as text.
func (c *cell) spelling() []byte {
	if c.isComputed() {
		return delimited.AppendNumber(nil, c.value)
	}
	return c.text
}

// typed returns a cell's value, in a column that the input stored as given.
func (c *cell) typed(stored matrix.StoredType) value {
	var v value
	switch {
	case c.kind == blankCell, c.kind == wordCell && len(c.text) == 0:
		return value{}
	case c.kind == realCell:
		return value{is: fractional, number: c.value}
	case stored == matrix.Strings:
		return value{is: word}
	case c.kind == wordCell:
		v = wordValue(c.text, stored)
	case c.kind == dateCell:
		v = dateValue(c.text, c.value)
	default:
		v = numberValue(c.text, c.value)
	}
	if stored == matrix.Truths && v.is == whole && (v.exact == 0 || v.exact == 1) {
		v.is = truth
	}
	return v
}

// numberValue takes a whole number from its digits, since a float64 may have rounded it.
func numberValue(digits []byte, x float64) value {
	const exactBelow = 1 << 53
	v := value{is: fractional, number: x}
	if x != math.Trunc(x) {
		return v
	}
	unsigned := bytes.TrimLeft(digits, "+-")
	onlyDigits := len(unsigned) > 0 && !bytes.ContainsFunc(unsigned, func(r rune) bool { return r < '0' || r > '9' })
	switch {
	case onlyDigits && len(unsigned) > 1 && unsigned[0] == '0':
		v.is = code
	case math.Abs(x) < exactBelow:
		v.is = whole
		v.exact = int64(x)
	case onlyDigits:
		var err error
		v.is = whole
		if v.exact, err = strconv.ParseInt(string(digits), 10, 64); err != nil {
			v.is = code
		}
	}
	return v
}

// wordValue gives a word another type only if nothing of it is lost.
func wordValue(text []byte, stored matrix.StoredType) value {
	switch {
	case bytes.EqualFold(text, []byte("true")):
		return value{is: truth, number: 1, exact: 1}
	case bytes.EqualFold(text, []byte("false")):
		return value{is: truth}
	case text[0] != '-' && (text[0] < '0' || text[0] > '9'):
		return value{is: word}
	}
	if n, err := strconv.ParseInt(string(text), 10, 64); err == nil && strconv.FormatInt(n, 10) == string(text) {
		return value{is: whole, number: float64(n), exact: n}
	}
	x, err := strconv.ParseFloat(string(text), 64)
	if err == nil && !math.IsInf(x, 0) && bytes.Equal(delimited.AppendNumber(nil, x), text) {
		return value{is: fractional, number: x}
	}
	if v, ok := isoValue(text); ok && (v.is != clock || stored == matrix.Times) {
		return v
	}
	return value{is: word}
}

// dateValue returns a date of any notation, which was read as some seconds since 1970.
func dateValue(text []byte, seconds float64) value {
	const secondsPerDay = 86400
	if v, ok := isoValue(text); ok {
		return v
	}
	v := value{is: instant, number: seconds, exact: int64(math.Round(seconds * 1e6))}
	startsWithHour := bytes.ContainsRune(text[:min(3, len(text))], ':')
	switch {
	case startsWithHour && seconds >= 0 && seconds < secondsPerDay:
		v.is = clock
	case math.Mod(seconds, secondsPerDay) == 0:
		v.is = day
	}
	return v
}

// isoLayouts are the forms of ISO 8601 that files have. Each also takes fractions of a second.
var isoLayouts = []struct {
	layout string
	is     valueType
}{
	{time.DateOnly, day},
	{time.DateTime, instant},
	{"2006-01-02T15:04:05", instant},
	{"2006-01-02 15:04", instant},
	{"2006-01-02T15:04", instant},
	{time.RFC3339, zoned},
	{"2006-01-02 15:04:05Z07:00", zoned},
	{time.TimeOnly, clock},
}

func isoValue(text []byte) (value, bool) {
	for _, form := range isoLayouts {
		t, err := time.Parse(form.layout, string(text))
		if err != nil {
			continue
		}
		if form.is == clock {
			t = t.AddDate(1970, 0, 0)
		}
		return value{is: form.is, number: float64(t.UnixMicro()) / 1e6, exact: t.UnixMicro()}, true
	}
	return value{}, false
}
