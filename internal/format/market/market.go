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

// whole parses one word for each limit, as a whole number from low to that limit.
func (r *reader) whole(words []string, low int, limits ...int) (numbers []int, err error) {
	for i, limit := range limits {
		n, err := strconv.Atoi(words[i])
		if err != nil || n < low || n > limit {
			return nil, r.fail("%s must be a whole number from %d to %d", text.Quote(words[i]), low, limit)
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}

// A banner is what the first line says of the file.
type banner struct {
	sparse   bool // whether entries are listed with their coordinates
	pattern  bool // whether they have no values, and stand for ones
	symmetry string
	mirror   float64 // the factor from an entry to its mirror image, or 0 if that is listed itself
}

var mirrorFactors = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

// banner reads the first line.
func (r *reader) banner() (banner, error) {
	r.Scan()
	var words [5]string
	copy(words[:], strings.Fields(strings.ToLower(r.Text())))
	object, layout, field, symmetry := words[1], words[2], words[3], words[4]
	if field == "complex" {
		return banner{}, r.fail("the matrix is complex; save its real part")
	}
	mirror, knownSymmetry := mirrorFactors[symmetry]
	b := banner{sparse: layout == "coordinate", pattern: field == "pattern", symmetry: symmetry, mirror: mirror}
	knownLayout := b.sparse || layout == "array" && !b.pattern
	knownField := slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, field)
	if object != "matrix" || !knownLayout || !knownField || !knownSymmetry {
		return banner{}, r.fail("the first line must read like %q", Magic+" matrix coordinate real general")
	}
	return b, nil
}

// top returns the first row that an array lists of column j. An array runs down each column:
// from the diagonal if it is symmetric, and from just below it if it is skew-symmetric.
func (b banner) top(j int) int {
	switch {
	case b.mirror > 0:
		return j
	case b.mirror < 0:
		return j + 1
	}
	return 0
}

// entries returns how many entries follow the size line, and how many numbers each has.
func (b banner) entries(size []int) (count, width int) {
	rows, cols := size[0], size[1]
	switch {
	case b.pattern:
		return size[2], 2
	case b.sparse:
		return size[2], 3
	case b.mirror > 0:
		return rows * (rows + 1) / 2, 1
	case b.mirror < 0:
		return rows * (rows - 1) / 2, 1
	}
	return rows * cols, 1
}

// Read reads a whole file.
func Read(f *text.File) (*Matrix, error) {
	const maxLine = 1 << 20 // The format itself allows 1,024 characters.
	r := &reader{Scanner: text.Lines(f, maxLine), name: f.Name, line: 1}
	b, err := r.banner()
	if err != nil {
		return nil, err
	}
	sparse, mirror := b.sparse, b.mirror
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
		return nil, r.fail("a %s matrix cannot be %d by %d", b.symmetry, m.Rows, m.Cols)
	}
	count, width := b.entries(size)
	const bytesEach = 16
	if err := mem.Check("a matrix of "+text.Count(count, "value"), bytesEach*float64(count)*(1+mirror*mirror)); err != nil {
		return nil, r.fail("%v", err)
	}
	var triangle int // the sign of i − j so far
	i := b.top(0)
	j := 0
	for n := range count {
		words = r.next()
		if words == nil {
			return nil, r.fail("the file ends after %d of its %d entries", n, count)
		}
		if len(words) != width {
			return nil, r.fail("an entry needs %d numbers, but this line has %d", width, len(words))
		}
		if sparse {
			at, err := r.whole(words, 1, m.Rows, m.Cols)
			if err != nil {
				return nil, err
			}
			i, j = at[0]-1, at[1]-1
			side := cmp.Compare(i, j)
			if mirror != 0 && side*triangle < 0 {
				return nil, r.fail("a %s file lists one triangle, but this has entries in both; "+
					"if they are all there, call it general",
					b.symmetry)
			}
			if side != 0 {
				triangle = side
			}
		}
		x := 1.0
		if !b.pattern {
			x, err = strconv.ParseFloat(words[width-1], 64)
			if err != nil || sparse && math.IsNaN(x) || math.IsInf(x, 0) { // In an array, NaN is a missing value.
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
			i = b.top(j)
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
