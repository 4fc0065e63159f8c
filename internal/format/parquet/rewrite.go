package parquet

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/lowrank/lowrank/internal/format/text"
)

// Edits are new values for some cells of a column.
type Edits struct {
	// At returns the new value in a row, if there is one. A nil function changes nothing.
	At func(row int) (value float64, changed bool)
	// Words, if not nil, is what the values index. They are spelt as EachRow spells cells.
	Words []string
}

// A rewritten column is one of the input's, on its way to the output.
type rewritten struct {
	*Column
	Edits
	place   int      // in File.Columns
	widened bool     // to doubles, because its type cannot hold an edit
	plain   [][]byte // of each word, or nil if no cell spells it
}

// Height returns the number of rows.
func (f *File) Height() (rows int) {
	for _, group := range f.meta.RowGroups {
		rows += int(group.NumRows)
	}
	return rows + len(f.inserted)
}

// IsTruth reports whether the column's numbers are truth values.
func (c *Column) IsTruth() bool { return c.schema != nil && c.schema.Type.V == format.Boolean }

// IsTime reports whether the column's text spells dates or times.
func (c *Column) IsTime() bool {
	if c.schema == nil {
		return false
	}
	switch logicalType(c.schema).(type) {
	case *format.DateType, *format.TimestampType, *format.TimeType:
		return true
	}
	return c.schema.Type.V == format.Int96
}

// Rewrite writes the flat columns again, in the file's order, with the edits for each of f.Columns. Other
// cells are copied bit for bit. A column keeps its type if that holds all its edits, and otherwise holds doubles.
func (f *File) Rewrite(out io.Writer, edits []Edits) (err error) {
	defer guard(&err)
	var columns []*rewritten
	for place := range f.Columns {
		if f.Columns[place].schema != nil {
			columns = append(columns, &rewritten{Column: &f.Columns[place], Edits: edits[place], place: place})
		}
	}
	slices.SortFunc(columns, func(a, b *rewritten) int { return a.leaf - b.leaf })
	raw := f.unspelt()
	if err := raw.findWords(columns); err != nil {
		return err
	}
	outputs := make([]pending, len(columns))
	widened := map[string]bool{}
	for j, c := range columns {
		if err := c.chooseType(f.Height()); err != nil {
			return err
		}
		if c.widened {
			widened[c.schema.Name] = true
			outputs[j].element = Real.element(c.schema.Name)
			outputs[j].element.RepetitionType = c.schema.RepetitionType
		} else {
			outputs[j].element = *c.schema
			outputs[j].seed = raw.firstDictionary(c.place)
		}
		if f.inserted != nil { // An inserted row may keep a null.
			outputs[j].element.RepetitionType = thrift.New(format.Optional)
		}
	}
	w := newWriter(out, outputs, f.revisedNotes(widened))
	row := 0
	var scratch []byte
	write := func(cells [][]byte) error {
		for _, c := range columns {
			scratch = c.write(w, row, cells[c.place], scratch[:0])
		}
		row++
		return w.End()
	}
	inserted := f.inserted
	writeInserted := func() {
		for len(inserted) > 0 && inserted[0].at == row {
			write(inserted[0].cells) // The writer keeps any error.
			inserted = inserted[1:]
		}
	}
	err = raw.EachRow(func(cells [][]byte) error {
		writeInserted()
		return write(cells)
	})
	if err != nil {
		return err
	}
	writeInserted()
	return w.Close()
}

// unspelt returns a view of f in which EachRow gives the plain bytes of a value, and nil only for a null.
func (f *File) unspelt() *File {
	raw := *f
	raw.Columns = slices.Clone(f.Columns)
	for j := range raw.Columns {
		raw.Columns[j].spell = func(_, value []byte) []byte {
			if value == nil {
				return []byte{}
			}
			return value
		}
	}
	return &raw
}

// firstDictionary returns the dictionary, if any, that a column of text starts with.
func (f *File) firstDictionary(place int) [][]byte {
	c := &f.Columns[place]
	if c.schema.Type.V != format.ByteArray || len(f.meta.RowGroups) == 0 {
		return nil
	}
	room := f.pageRoom()
	first, err := f.chunk(&f.meta.RowGroups[0], c, &room)
	if err != nil || first.left == 0 || first.readPage() != nil { // EachRow reports what is wrong.
		return nil
	}
	return first.dictionary
}

// findWords finds a plain value for each word of the edits, in a cell that spells it.
func (f *File) findWords(columns []*rewritten) error {
	wanted := map[*rewritten]map[string]int{}
	for _, c := range columns {
		c.plain = make([][]byte, len(c.Words))
		for row := 0; c.At != nil && c.Words != nil && row < f.Height(); row++ {
			x, changed := c.At(row)
			if !changed {
				continue
			}
			if wanted[c] == nil {
				wanted[c] = map[string]int{}
			}
			wanted[c][c.Words[int(x)]] = int(x)
		}
	}
	var spelt []byte
	err := f.EachRow(func(cells [][]byte) error {
		for c, words := range wanted {
			if cells[c.place] == nil {
				continue
			}
			spelt = c.spell(spelt[:0], cells[c.place])
			if k, ok := words[string(spelt)]; ok {
				c.plain[k] = slices.Clone(cells[c.place])
				delete(words, string(spelt))
			}
			if len(words) == 0 {
				delete(wanted, c)
			}
		}
		if len(wanted) == 0 {
			return io.EOF
		}
		return nil
	})
	if err == io.EOF {
		return nil
	}
	return err
}

// chooseType widens the column if its type cannot hold all its edits.
func (c *rewritten) chooseType(height int) error {
	var scratch []byte
	for row := 0; c.At != nil && row < height; row++ {
		x, changed := c.At(row)
		if !changed {
			continue
		}
		var fits bool
		if scratch, fits = c.encode(scratch[:0], x); fits {
			continue
		}
		if !c.Number || math.IsNaN(c.number(x)) {
			return fmt.Errorf("the type of column %s cannot hold the new value in row %d; use .csv or .xlsx", text.Quote(c.Name), row+1)
		}
		c.widened = true
	}
	return nil
}

// write adds one cell, whose old value is nil for a null. It returns the scratch space.
func (c *rewritten) write(w *Writer, row int, old, scratch []byte) []byte {
	var x float64
	changed := false
	if c.At != nil {
		x, changed = c.At(row)
	}
	switch {
	case changed && c.widened:
		w.Float(c.number(x))
	case changed:
		scratch, _ = c.encode(scratch, x)
		w.Bytes(scratch)
	case old == nil:
		w.Null()
	case c.widened:
		scratch = c.spell(scratch, old)
		w.Float(parse(string(scratch)))
	default:
		w.Bytes(old)
	}
	return scratch
}

// number returns the number that an edit stands for, or NaN.
func (c *rewritten) number(x float64) float64 {
	if c.Words != nil {
		return parse(c.Words[int(x)])
	}
	return x
}

func parse(digits string) float64 {
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// encode appends an edit as a plain value of the column's own type, if that can hold it.
func (c *rewritten) encode(to []byte, x float64) (plain []byte, fits bool) {
	isText := !c.Number && c.schema.Type.V == format.ByteArray
	switch {
	case c.Words != nil && c.plain[int(x)] != nil:
		return append(to, c.plain[int(x)]...), true
	case c.Words != nil && isText:
		return append(to, c.Words[int(x)]...), true
	case isText:
		return appendFloat(to, x, 64), true
	case !c.Number || math.IsNaN(c.number(x)):
		return to, false
	}
	return appendPlain(to, c.schema, c.number(x))
}

// appendPlain appends x as a value of a column of numbers, if it can be one. Only a float32 may round it.
func appendPlain(to []byte, e *format.SchemaElement, x float64) (plain []byte, fits bool) {
	switch t := logicalType(e).(type) {
	case *format.NullType:
		return to, false
	case *format.DecimalType:
		return appendDecimal(to, e, t, x)
	}
	switch e.Type.V {
	case format.Double:
		return binary.LittleEndian.AppendUint64(to, math.Float64bits(x)), true
	case format.Float:
		return binary.LittleEndian.AppendUint32(to, math.Float32bits(float32(x))), math.Abs(x) <= math.MaxFloat32
	}
	low, end := wholeRange(e)
	if x != math.Trunc(x) || x < low || x >= end {
		return to, false
	}
	if x < 0 {
		return appendWhole(to, e, uint64(int64(x))), true
	}
	return appendWhole(to, e, uint64(x)), true
}

func appendWhole(to []byte, e *format.SchemaElement, bits uint64) []byte {
	return binary.LittleEndian.AppendUint64(to, bits)[:len(to)+sizeOf(e.Type.V)]
}

// wholeRange returns the least value of a column of integers or truth values, and one more than the greatest.
func wholeRange(e *format.SchemaElement) (low, end float64) {
	bits := 8 * sizeOf(e.Type.V)
	signed := true
	old := e.ConvertedType.V
	switch t, _ := e.LogicalType.Value.(*format.IntType); {
	case e.Type.V == format.Boolean:
		return 0, 2
	case t != nil:
		bits = min(bits, int(t.BitWidth))
		signed = t.IsSigned
	case old >= deprecated.Uint8 && old <= deprecated.Int64: // There are four unsigned widths, and then four signed.
		bits = min(bits, 8<<((old-deprecated.Uint8)%4))
		signed = old >= deprecated.Int8
	}
	if signed {
		return -math.Ldexp(1, bits-1), math.Ldexp(1, bits-1)
	}
	return 0, math.Ldexp(1, bits)
}

// appendDecimal appends x as a whole number of the column's smallest unit, if it is one.
func appendDecimal(to []byte, e *format.SchemaElement, t *format.DecimalType, x float64) (plain []byte, fits bool) {
	units, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'f', -1, 64) + "e" + strconv.Itoa(int(t.Scale)))
	if units == nil || !units.IsInt() {
		return to, false
	}
	n := units.Num()
	size := n.BitLen()/8 + 1
	isWhole := e.Type.V == format.Int32 || e.Type.V == format.Int64
	if isWhole {
		size = sizeOf(e.Type.V)
	} else if e.Type.V == format.FixedLenByteArray {
		size = int(e.TypeLength.V)
	}
	digits := len(new(big.Int).Abs(n).String())
	if digits > int(max(t.Precision, e.Precision.V)) || n.BitLen() >= 8*size {
		return to, false
	}
	if isWhole {
		return appendWhole(to, e, uint64(n.Int64())), true
	}
	if n.Sign() < 0 { // The bytes are big-endian, in two's complement.
		n.Add(n, new(big.Int).Lsh(big.NewInt(1), uint(8*size)))
	}
	return append(to, n.FillBytes(make([]byte, size))...), true
}
