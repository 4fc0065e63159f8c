package graph

import (
	"bytes"
	"cmp"

	"github.com/lowrank/lowrank/internal/format/text"
)

// plainEdge is the fast path for the usual line: two known numbered nodes and a short weight, with the
// separator of the line before. It adds the edge, or reports false and leaves the line to the general parser.
func (r *reader) plainEdge(line []byte) bool {
	separatorKnown := r.last != 0 && (r.Separator == 0 || r.Separator == r.last)
	if !separatorKnown || text.RoomDue(len(r.From)+1) {
		return false
	}
	var ends [2]int32
	for end := range ends {
		digits, number := 0, 0
		for ; digits < min(len(line), 8) && line[digits]-'0' <= 9; digits++ {
			number = 10*number + int(line[digits]-'0')
		}
		leadingZero := digits > 1 && line[0] == '0'
		if digits == 0 || leadingZero || digits == len(line) || line[digits] != r.last {
			return false
		}
		ends[end] = r.numberedNode(number, line[:digits])
		if ends[end] < 0 {
			return false
		}
		line = line[digits+1:]
	}
	if len(line) == 0 || cmp.Or(r.Decimal, '.') != '.' || r.comma {
		return false
	}
	weight, ok := text.ParseShort(line, '.')
	if ok {
		r.Edges++
		r.point = r.point || bytes.IndexByte(line, '.') >= 0
		r.From = append(r.From, ends[0])
		r.To = append(r.To, ends[1])
		r.Weight = append(r.Weight, weight)
	}
	return ok
}

// numberedNode returns the place of a name that is number, or −1 if it has none yet.
func (r *reader) numberedNode(number int, name []byte) int32 {
	if number < len(r.byNumber) && r.byNumber[number] > 0 {
		return r.byNumber[number] - 1
	}
	place, known := r.place[string(name)]
	if !known {
		return -1
	}
	if number < 1024+4*len(r.Names) { // A larger number would leave the table mostly gaps.
		r.byNumber = append(r.byNumber, make([]int32, max(0, number+1-len(r.byNumber)))...)
		r.byNumber[number] = place + 1
	}
	return place
}
