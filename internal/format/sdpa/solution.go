package sdpa

import (
	"cmp"
	"fmt"
	"io"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

const (
	factorMagic   = "lowrank-factor"
	factorVersion = 1
	// maxDense bounds the entries of a solution that is read whole: 8 GB.
	maxDense = 5e8
)

// DenseEntries returns how many numbers X has when it is held whole.
func DenseEntries(p *problem.SDP) (count float64) {
	for _, n := range p.Blocks {
		if n < 0 { // A diagonal block has a negative size.
			count += float64(-n)
		} else {
			count += float64(n) * float64(n)
		}
	}
	return count
}

// WriteSolution writes CSDP's format. s must have Z.
func WriteSolution(w io.Writer, p *problem.SDP, s *problem.Solution) error {
	// CSDP can start only from a positive definite X, so the diagonal of a low-rank X is raised by this share of itself.
	const inside = 1e-11
	out := &printer{w: w}
	out.end(nil, s.Y)
	for which, blocks := range [][]problem.Block{s.Z, s.X} {
		for b, n := range p.Blocks {
			size := max(n, -n)
			x := &blocks[b]
			for i := range size {
				for j := i; j < size && (n > 0 || j == i); j++ {
					v := x.At(size, i, j)
					if which == 1 && i == j && x.Dense == nil {
						v = cmp.Or(v*(1+inside), inside*inside)
					}
					if v != 0 {
						out.end([]int{which + 1, b + 1, i + 1, j + 1}, []float64{v})
					}
				}
			}
		}
	}
	return out.err
}

// WriteFactor writes y and the factors of X, none of whose blocks may be dense.
func WriteFactor(w io.Writer, s *problem.Solution) error {
	out := &printer{w: w, line: fmt.Appendf(nil, "%s %d\n", factorMagic, factorVersion)}
	out.end(nil, s.Y)
	for _, x := range s.X {
		if x.Diagonal != nil {
			out.end([]int{-len(x.Diagonal), 1}, nil)
			out.end(nil, x.Diagonal)
			continue
		}
		out.end([]int{x.Factor.Rows, x.Factor.Rank}, nil)
		for i := range x.Factor.Rows {
			out.end(nil, x.Factor.Row(i))
		}
	}
	out.line = append(out.line, "end"...)
	out.end(nil, nil)
	return out.err
}

// ReadSolution reads a solution of p in either format.
func ReadSolution(f *text.File, p *problem.SDP) (*problem.Solution, error) {
	s, err := newScanner(f)
	if err != nil {
		return nil, err
	}
	if f.HasPrefix(factorMagic) {
		return s.factor(p)
	}
	if DenseEntries(p) > maxDense {
		return nil, s.fail("a whole X would pass the limit of %g numbers; give the solution as a factor", maxDense)
	}
	if err := text.Fits(f.Name, int(DenseEntries(p)), "numbers of X, and as many of Z,", 16); err != nil {
		return nil, err
	}
	solution := &problem.Solution{}
	if solution.Y, err = s.numbers("multipliers", len(p.Values)); err != nil {
		return nil, err
	}
	terms, err := s.terms(p.Blocks, 1, 2)
	if err != nil {
		return nil, err
	}
	for _, blocks := range []*[]problem.Block{&solution.Z, &solution.X} {
		for _, n := range p.Blocks {
			if n < 0 {
				*blocks = append(*blocks, problem.Block{Diagonal: make([]float64, -n)})
			} else {
				*blocks = append(*blocks, problem.Block{Dense: make([]float64, n*n)})
			}
		}
	}
	for _, t := range terms {
		matrix := solution.Z
		if t.Matrix == 2 {
			matrix = solution.X
		}
		x := matrix[t.Block]
		n := p.Blocks[t.Block]
		i := int(t.Row)
		j := int(t.Col)
		if n < 0 {
			x.Diagonal[i] = t.Value
		} else {
			x.Dense[i*n+j], x.Dense[j*n+i] = t.Value, t.Value
		}
	}
	return solution, nil
}

// factor reads a solution in the format that WriteFactor writes.
func (s *scanner) factor(p *problem.SDP) (solution *problem.Solution, err error) {
	s.nextLine()
	s.word()
	if _, err := s.whole("the format's version", 1, factorVersion); err != nil {
		return nil, fmt.Errorf("%w; a later one needs a newer lowrank", err)
	}
	solution = &problem.Solution{}
	if solution.Y, err = s.numbers("multipliers", len(p.Values)); err != nil {
		return nil, err
	}
	for b, n := range p.Blocks {
		s.nextLine()
		if _, err := s.whole(fmt.Sprintf("the size of block %d", b+1), n, n); err != nil {
			return nil, err
		}
		minRank, maxRank := 0, problem.MaxSDPSize
		if n < 0 {
			minRank, maxRank = 1, 1
		}
		rank, err := s.whole("the rank", minRank, maxRank)
		if err != nil {
			return nil, err
		}
		data, err := s.numbers("numbers of the block", max(n, -n)*rank)
		if err != nil {
			return nil, err
		}
		block := problem.Block{Diagonal: data}
		if n > 0 {
			block = problem.Block{Factor: problem.Factor{Rows: n, Rank: rank, Data: data}}
		}
		solution.X = append(solution.X, block)
	}
	if !s.nextLine() || string(s.word()) != "end" {
		return nil, s.fail(`the last block must be followed by "end"; the file is cut short, or is for another problem`)
	}
	return solution, nil
}
