package sdpa

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// mostConstraints is far above what any method can solve.
const mostConstraints = 100_000_000

// termBytes is what a term takes at the moment when their list doubles, with the lists that it outgrew.
const termBytes = 120

// Read reads a problem.
func Read(f *text.File) (*problem.SDP, error) {
	s, err := newScanner(f)
	if err != nil {
		return nil, err
	}
	p := &problem.SDP{}
	var counts [2]int
	for n, what := range []string{"the number of constraints", "the number of blocks"} {
		if !s.nextLine() {
			return nil, s.fail("the file ends before %s; it is not in SDPA's sparse format", what)
		}
		if counts[n], err = s.whole(what, n, []int{mostConstraints, problem.MaxSDPSize}[n]); err != nil {
			return nil, err
		}
	}
	total := 0
	if err := s.list("block sizes", counts[1], func() error {
		size, err := s.whole("a block's size", -problem.MaxSDPSize, problem.MaxSDPSize)
		p.Blocks = append(p.Blocks, size)
		total = total + max(size, -size)
		if err == nil && (size == 0 || total > problem.MaxSDPSize) {
			err = s.fail("no block may be empty, and the limit for all of them is %d rows", problem.MaxSDPSize)
		}
		return err
	}); err != nil {
		return nil, err
	}
	if p.Values, err = s.numbers("right sides", counts[0]); err != nil {
		return nil, err
	}
	if p.Terms, err = s.terms(p.Blocks, 0, counts[0]); err != nil {
		return nil, err
	}
	return p, nil
}

// terms reads the rest of the file as "matrix block row column value" lines.
func (s *scanner) terms(blocks []int, firstMatrix, lastMatrix int) (terms []problem.Term, err error) {
	var lines []int32
	for s.nextLine() {
		var at [4]int
		least := [4]int{firstMatrix, 1, 1, 1}
		most := [4]int{lastMatrix, len(blocks)}
		for n, what := range [4]string{"the matrix number", "the block number", "the row", "the column"} {
			if at[n], err = s.whole(what, least[n], most[n]); err != nil {
				return nil, err
			}
			if n == 1 {
				most[2] = max(blocks[at[1]-1], -blocks[at[1]-1])
				most[3] = max(blocks[at[1]-1], -blocks[at[1]-1])
			}
		}
		value, err := s.number("the value")
		switch {
		case err != nil:
			return nil, err
		case s.more() && s.rest[0] != '*' && s.rest[0] != '"':
			return nil, s.fail("an entry has five numbers, with a point for the decimal mark, but %s follows them", text.Quote(s.rest))
		case blocks[at[1]-1] < 0 && at[2] != at[3]:
			return nil, s.fail("block %d is diagonal, but this entry is at row %d, column %d", at[1], at[2], at[3])
		}
		if len(terms) == cap(terms) { // doubling copies less than append's own growth
			if err := text.Fits(s.name, len(terms), "entries", termBytes); err != nil {
				return nil, err
			}
			terms = append(mem.Make[problem.Term](2*len(terms) + 64)[:0], terms...)
		}
		terms = append(terms, problem.Term{Matrix: int32(at[0]), Block: int32(at[1] - 1),
			Row: int32(min(at[2], at[3]) - 1), Col: int32(max(at[2], at[3]) - 1), Value: value})
		lines = append(lines, int32(s.line))
	}
	if s.Err() != nil {
		return nil, s.fail("")
	}
	return terms, s.refuseRepeats(terms, lines)
}

func (s *scanner) refuseRepeats(terms []problem.Term, lines []int32) error {
	place := func(k, l int32) int {
		a, b := &terms[k], &terms[l]
		return int(cmp.Or(a.Matrix-b.Matrix, a.Block-b.Block, a.Row-b.Row, a.Col-b.Col))
	}
	order := linalg.Iota(len(terms))
	slices.SortFunc(order, func(k, l int32) int { return cmp.Or(place(k, l), int(k-l)) })
	for n := 1; n < len(order); n++ {
		if k, l := order[n-1], order[n]; place(k, l) == 0 {
			return text.Errorf(s.name, int(lines[l]), "this entry is also on line %d; give each once, in one triangle only", lines[k])
		}
	}
	return nil
}

// Write writes a problem whose constraints are equations and whose terms have distinct places.
func Write(w io.Writer, p *problem.SDP) error {
	out := &printer{w: w}
	out.line = fmt.Appendf(nil, "%d\n%d\n", len(p.Values), len(p.Blocks))
	out.end(p.Blocks, nil)
	out.end(nil, p.Values)
	for _, t := range p.Terms {
		out.end([]int{int(t.Matrix), int(t.Block) + 1, int(min(t.Row, t.Col)) + 1, int(max(t.Row, t.Col)) + 1}, []float64{t.Value})
	}
	return out.err
}

// A printer writes lines of numbers and keeps the first error.
type printer struct {
	w    io.Writer
	line []byte
	err  error
}

// end finishes the line with whole numbers, then others, each of which reads back exactly.
func (p *printer) end(whole []int, others []float64) {
	for _, n := range whole {
		p.line = append(strconv.AppendInt(p.line, int64(n), 10), ' ')
	}
	for _, x := range others {
		p.line = append(strconv.AppendFloat(p.line, x, 'g', -1, 64), ' ')
	}
	p.line = append(bytes.TrimRight(p.line, " "), '\n')
	if p.err == nil {
		_, p.err = p.w.Write(p.line)
	}
	p.line = p.line[:0]
}
