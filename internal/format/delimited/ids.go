package delimited

import "strconv"

// An idList holds the row or column ids of a chunk as codes, which are of three kinds.
//   - A small whole number, as most ids are, is its own code.
//   - A name that an earlier batch has met is plainCodes plus its place in the idTable.
//   - A new name is −1 minus its place in names.
type idList struct {
	codes []int32
	names []string
	known map[string]int32
}

// An id counts as a plain number only up to this size, which bounds idTable.byNumber.
const (
	maxPlainDigits = 7
	plainCodes     = 10_000_000
)

// plainID reads the n digits at the start of text. It returns n = 0 if they are too many or have a leading zero.
func plainID(text []byte) (code int32, n int) {
	for ; n < len(text) && text[n]-'0' <= 9; n++ {
		code = code*10 + int32(text[n]-'0')
	}
	if n > maxPlainDigits || n > 1 && text[0] == '0' {
		return 0, 0
	}
	return code, n
}

// code returns the code of an id that is not empty. It only reads met, so chunks can share that.
func (l *idList) code(id []byte, met *idTable) int32 {
	if code, n := plainID(id); n == len(id) {
		return code
	}
	id = unescape(id)
	if place := met.byName[string(id)]; place > 0 {
		return plainCodes + place - 1
	}
	code, ok := l.known[string(id)]
	if !ok {
		if l.known == nil {
			l.known = map[string]int32{}
		}
		l.names = append(l.names, string(id))
		code = -int32(len(l.names))
		l.known[l.names[len(l.names)-1]] = code
	}
	return code
}

// An idTable numbers the ids of a whole file in order of appearance.
type idTable struct {
	names    []string
	byNumber []int32          // for a plain number, 1 + its place in names, or 0 if it has not been met
	byName   map[string]int32 // the same for other ids
}

// renumber replaces l's codes by places in t.names.
func (t *idTable) renumber(l *idList) {
	local := make([]int32, len(l.names))
	for k, code := range l.codes {
		var place *int32
		switch {
		case code >= plainCodes:
			l.codes[k] = code - plainCodes
			continue
		case code < 0:
			place = &local[-1-code]
		default:
			if int(code) >= len(t.byNumber) {
				t.byNumber = append(t.byNumber, make([]int32, int(code)+1-len(t.byNumber))...)
			}
			place = &t.byNumber[code]
		}
		if *place == 0 {
			*place = t.find(code, l)
		}
		l.codes[k] = *place - 1
	}
	l.names = l.names[:0]
	clear(l.known)
}

// find returns 1 + the place in t.names of the id that has the given code in l, and adds the id if it is new.
func (t *idTable) find(code int32, l *idList) int32 {
	if code >= 0 {
		t.names = append(t.names, strconv.Itoa(int(code)))
		return int32(len(t.names))
	}
	name := l.names[-1-code]
	if t.byName[name] == 0 {
		t.names = append(t.names, name)
		t.byName[name] = int32(len(t.names))
	}
	return t.byName[name]
}
