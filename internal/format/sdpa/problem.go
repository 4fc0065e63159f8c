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

// maxConstraints is far above what any method can solve.
const maxConstraints = 100_000_000

// termBytes is what a term takes at the moment when their list doubles, with the lists that it outgrew.
const termBytes = 120

// Read reads a problem.
func Read(f *text.File) (*problem.SDP, error) {
	s, err := newScanner(f)
	if err != nil {
		return nil, err
	}
	p := &problem.SDP{}
	constraints, err := s.headerCount("the number of constraints", 0, maxConstraints)
	if err != nil {
		return nil, err
	}
	blocks, err := s.headerCount("the number of blocks", 1, problem.MaxSDPSize)
	if err != nil {
		return nil, err
	}
	rows := 0
	readSize := func() error {
		size, err := s.whole("a block's size", -problem.MaxSDPSize, problem.MaxSDPSize)
		if err != nil {
			return err
		}
		p.Blocks = append(p.Blocks, size)
		rows += max(size, -size)
		if size == 0 || rows > problem.MaxSDPSize {
			return s.fail("no block may be empty, and the limit for all of them is %d rows", problem.MaxSDPSize)
		}
		return nil
	}
	if err := s.list("block sizes", blocks, readSize); err != nil {
		return nil, err
	}
	if p.Values, err = s.numbers("right sides", constraints); err != nil {
		return nil, err
	}
	if p.Terms, err = s.terms(p.Blocks, 0, constraints); err != nil {
		return nil, err
	}
	return p, nil
}

// headerCount reads a whole number, from low to high, at the start of the next line.
func (s *scanner) headerCount(what string, low, high int) (int, error) {
	if !s.nextLine() {
		return 0, s.fail("the file ends before %s; it is not in SDPA's sparse format", what)
	}
	return s.whole(what, low, high)
}

// terms reads the rest of the file as "matrix block row column value" lines.
func (s *scanner) terms(blocks []int, firstMatrix, lastMatrix int) (terms []problem.Term, err error) {
	var lines []int32
	for s.nextLine() {
		matrix, err := s.whole("the matrix number", firstMatrix, lastMatrix)
		if err != nil {
			return nil, err
		}
		block, err := s.whole("the block number", 1, len(blocks))
		if err != nil {
			return nil, err
		}
		size := blocks[block-1] // negative for a diagonal block
		row, err := s.whole("the row", 1, max(size, -size))
		if err != nil {
			return nil, err
		}
		col, err := s.whole("the column", 1, max(size, -size))
		if err != nil {
			return nil, err
		}
		value, err := s.number("the value")
		switch {
		case err != nil:
			return nil, err
		case s.more() && s.rest[0] != '*' && s.rest[0] != '"':
			return nil, s.fail("an entry has five numbers, with a point for the decimal mark, but %s follows them",
				text.Quote(s.rest))
		case size < 0 && row != col:
			return nil, s.fail("block %d is diagonal, but this entry is at row %d, column %d", block, row, col)
		}
		if len(terms) == cap(terms) { // Doubling copies less than append's own growth does.
			if err := text.Fits(s.name, len(terms), "entries", termBytes); err != nil {
				return nil, err
			}
			terms = append(mem.Make[problem.Term](2*len(terms) + 64)[:0], terms...)
		}
		terms = append(terms, problem.Term{
			Matrix: int32(matrix),
			Block:  int32(block - 1),
			Row:    int32(min(row, col) - 1),
			Col:    int32(max(row, col) - 1),
			Value:  value,
		})
		lines = append(lines, int32(s.line))
	}
	if s.Err() != nil {
		return nil, text.Fail(s.name, s.Err())
	}
	return terms, s.refuseRepeats(terms, lines)
}

// refuseRepeats fails if two terms are at one place. lines holds each term's line.
func (s *scanner) refuseRepeats(terms []problem.Term, lines []int32) error {
	place := func(k, l int32) int {
		a, b := &terms[k], &terms[l]
		return int(cmp.Or(a.Matrix-b.Matrix, a.Block-b.Block, a.Row-b.Row, a.Col-b.Col))
	}
	order := linalg.Iota(len(terms))
	slices.SortFunc(order, func(k, l int32) int { return cmp.Or(place(k, l), int(k-l)) })
	for n := 1; n < len(order); n++ {
		if k, l := order[n-1], order[n]; place(k, l) == 0 {
			return text.Errorf(s.name, int(lines[l]), "this entry is also on line %d; give each once, in one triangle only",
				lines[k])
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
		place := []int{int(t.Matrix), int(t.Block) + 1, int(min(t.Row, t.Col)) + 1, int(max(t.Row, t.Col)) + 1}
		out.end(place, []float64{t.Value})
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
