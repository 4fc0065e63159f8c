// Package market reads and writes real Matrix Market files: coordinate or array; general,
// symmetric or skew-symmetric; real, integer or pattern.
package market

import (
	"bufio"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// Magic starts every Matrix Market file.
const Magic = "%%MatrixMarket"

// A Matrix lists entries, counted from zero. Mirror images are written out.
type Matrix struct {
	Rows, Cols int
	Row, Col   []int32
	Values     []float64
	// Array says that every entry is listed, by rows, with NaN for a missing one.
	Array bool
}

type reader struct {
	*bufio.Scanner
	name string
	line int
}

func (r *reader) fail(format string, args ...any) error {
	if r.Err() != nil {
		return text.Fail(r.name, r.Err())
	}
	return text.Errorf(r.name, r.line, format, args...)
}

// next returns the words of the next line that is not blank or a comment.
func (r *reader) next() []string {
	for r.Scan() {
		r.line++
		if words := strings.Fields(r.Text()); len(words) > 0 && words[0][0] != '%' {
			return words
		}
	}
	return nil
}

// whole parses count words, each from least to most.
func (r *reader) whole(words []string, least int, most ...int) (numbers []int, err error) {
	for i, limit := range most {
		n, err := strconv.Atoi(words[i])
		if err != nil || n < least || n > limit {
			return nil, r.fail("%s must be a whole number from %d to %d", text.Quote(words[i]), least, limit)
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}

// Read reads a whole file.
func Read(f *text.File) (*Matrix, error) {
	const mostLine = 1 << 20 // the format allows 1,024 characters
	r := &reader{Scanner: text.Lines(f, mostLine), name: f.Name, line: 1}
	r.Scan()
	banner := append(strings.Fields(strings.ToLower(r.Text())), "", "", "", "", "")
	sparse := banner[2] == "coordinate"
	pattern := banner[3] == "pattern"
	mirror, known := map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[banner[4]]
	if banner[3] == "complex" {
		return nil, r.fail("the matrix is complex; save its real part")
	}
	if !known || banner[1] != "matrix" || !sparse && (banner[2] != "array" || pattern) ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, banner[3]) {
		return nil, r.fail("the first line must read like %q", Magic+" matrix coordinate real general")
	}
	limits := []int{1 << 30, 1 << 30}
	words := r.next()
	if sparse {
		limits = append(limits, 1<<30)
	}
	if len(words) != len(limits) {
		return nil, r.fail("the size line needs %d numbers", len(limits))
	}
	size, err := r.whole(words, 0, limits...)
	if err != nil {
		return nil, err
	}
	m := &Matrix{Rows: size[0], Cols: size[1]}
	if m.Rows == 0 || m.Cols == 0 || mirror != 0 && m.Rows != m.Cols {
		return nil, r.fail("a %s matrix cannot be %d by %d", banner[4], m.Rows, m.Cols)
	}
	// An array runs down each column, from the diagonal or just below it if it is mirrored.
	top := func(j int) int { return [3]int{j + 1, 0, j}[int(mirror)+1] }
	count := map[float64]int{0: m.Rows * m.Cols, 1: m.Rows * (m.Rows + 1) / 2, -1: m.Rows * (m.Rows - 1) / 2}[mirror]
	width := 1
	if sparse {
		count, width = size[2], 3
		if pattern {
			width = 2
		}
	}
	const bytesEach = 16
	if err := mem.Check("a matrix of "+text.Count(count, "value"), bytesEach*float64(count)*(1+mirror*mirror)); err != nil {
		return nil, r.fail("%v", err)
	}
	var triangle int // the sign of i − j so far
	i := top(0)
	j := 0
	for n := range count {
		words = r.next()
		if words == nil {
			return nil, r.fail("the file ends after %d of its %d entries", n, count)
		} else if len(words) != width {
			return nil, r.fail("an entry needs %d numbers, but this line has %d", width, len(words))
		}
		if sparse {
			at, err := r.whole(words, 1, m.Rows, m.Cols)
			if err != nil {
				return nil, err
			}
			i, j = at[0]-1, at[1]-1
			if side := cmp.Compare(i, j); mirror != 0 && side*triangle < 0 {
				return nil, r.fail("a %s file lists one triangle, but this has entries in both; if they are all there, call it general", banner[4])
			} else if side != 0 {
				triangle = side
			}
		}
		x := 1.0
		if !pattern {
			if x, err = strconv.ParseFloat(words[width-1], 64); err != nil || sparse && math.IsNaN(x) || math.IsInf(x, 0) {
				return nil, r.fail("%s is not a finite number", text.Quote(words[width-1]))
			}
		}
		if mirror < 0 && i == j && x != 0 {
			return nil, r.fail("a skew-symmetric matrix has zeros on its diagonal")
		}
		m.add(i, j, x)
		if mirror != 0 && i != j {
			m.add(j, i, mirror*x)
		}
		i++
		if i == m.Rows {
			j++
			i = top(j)
		}
	}
	if r.next() != nil || r.Err() != nil {
		return nil, r.fail("the size line promises %d entries, but there are more", count)
	}
	if !sparse {
		m.sortByRows()
	}
	return m, nil
}

// sortByRows lists every entry of an array, the diagonal of a skew-symmetric one too.
func (m *Matrix) sortByRows() {
	all := make([]float64, m.Rows*m.Cols)
	for k, x := range m.Values {
		all[int(m.Row[k])*m.Cols+int(m.Col[k])] = x
	}
	m.Row = m.Row[:0]
	m.Col = m.Col[:0]
	m.Values = all
	m.Array = true
	for k := range all {
		m.Row = append(m.Row, int32(k/m.Cols))
		m.Col = append(m.Col, int32(k%m.Cols))
	}
}

func (m *Matrix) add(i, j int, x float64) {
	m.Row = append(m.Row, int32(i))
	m.Col = append(m.Col, int32(j))
	m.Values = append(m.Values, x)
}
