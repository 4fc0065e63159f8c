// Package npy reads and writes NumPy's .npy arrays, and reads .npz archives.
//
// It does not use npyio, which refuses version 3, and depends on the order and the
// punctuation of the header's keys, as the format forbids.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

type header struct {
	descr   string // byte order, kind and size, such as "<f8"
	fortran bool
	shape   []int
	count   float64 // the product of shape, as a float so that it cannot overflow
}

// Read returns the shape, of one to three dimensions, and the numbers in C order.
// Memory grows with the data that is there, not with what the header claims.
func Read(f *text.File) (shape []int, data []float64, err error) {
	h, data, err := readArray(f)
	if err == nil && (len(h.shape) < 1 || len(h.shape) > 3 || len(data) == 0) {
		err = fmt.Errorf("the array has shape %v; it needs one to three dimensions and at least one number", h.shape)
	}
	if err != nil {
		return nil, nil, text.Fail(f.Name, err)
	}
	return h.shape, data, nil
}

func readArray(r io.Reader) (h header, data []float64, err error) {
	if h, err = readHeader(r); err != nil {
		return h, nil, err
	}
	size, number := decoder(h.descr)
	switch {
	case strings.Contains(h.descr, "c"):
		return h, nil, errors.New("the array holds complex numbers; save the real part, as floats")
	case number == nil:
		return h, nil, fmt.Errorf("the array holds %s; save it as floats or integers", text.Quote(h.descr))
	case h.count > math.MaxInt32:
		return h, nil, fmt.Errorf("an array of shape %v is past the limit of %d numbers", h.shape, math.MaxInt32)
	}
	const bytesEach = 16 // a number, and its row and column
	if err := mem.Check(fmt.Sprintf("an array of shape %v", h.shape), bytesEach*h.count); err != nil {
		return h, nil, err
	}
	const run = 1 << 14
	count := int(h.count)
	raw := make([]byte, min(run, count)*size)
	for len(data) < count {
		n := min(run, count-len(data))
		if err := fill(r, raw[:n*size]); err != nil {
			return h, nil, err
		}
		if len(data)+n > cap(data) {
			data = slices.Grow(data, min(count-len(data), max(n, 7*len(data))))
		}
		for i := range n {
			data = append(data, number(raw[i*size:]))
		}
	}
	// Reaching the end is what checks a compressed file's checksum.
	n, err := io.ReadFull(r, make([]byte, 1))
	if n > 0 {
		return h, nil, errors.New("more data follows the array; save one array to a file, with numpy.save")
	}
	if err != io.EOF {
		return h, nil, err
	}
	if h.fortran && len(h.shape) <= 3 && count > 0 {
		data = fromFortran(h.shape, data)
	}
	return h, data, nil
}

func fill(r io.Reader, buffer []byte) error {
	_, err := io.ReadFull(r, buffer)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

// readHeader reads versions 1 to 3. The header is a Python dictionary, with its keys in any order.
func readHeader(r io.Reader) (h header, err error) {
	const maxBytes = 1 << 16
	damaged := errors.New("the .npy header is damaged; save it again with numpy.save")
	start := make([]byte, 12)
	if err := fill(r, start[:10]); err != nil {
		return h, err
	}
	version := start[len(Magic)]
	if string(start[:len(Magic)]) != Magic || version < 1 || version > 3 {
		return h, damaged
	}
	// The dictionary's length takes two bytes in version 1, and four in later ones.
	if version > 1 && fill(r, start[10:]) != nil {
		return h, damaged
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxBytes {
		return h, damaged
	}
	dictionary := make([]byte, length)
	if err := fill(r, dictionary); err != nil {
		return h, err
	}
	found := map[string]string{}
	keyAndValue := regexp.MustCompile(`['"](\w+)['"]\s*:\s*(['"][^'"]*['"]|\w+|\([^)]*\)|\[)`)
	for _, entry := range keyAndValue.FindAllSubmatch(dictionary, -1) {
		found[string(entry[1])] = string(entry[2])
	}
	if found["descr"] == "[" {
		return h, errors.New("the array holds records; save it as floats or integers")
	}
	h = header{descr: strings.Trim(found["descr"], `'"`), fortran: found["fortran_order"] == "True", count: 1}
	if h.descr == "" || !h.fortran && found["fortran_order"] != "False" || !strings.HasPrefix(found["shape"], "(") {
		return h, damaged
	}
	for _, side := range strings.FieldsFunc(found["shape"], func(c rune) bool { return strings.ContainsRune("(), L", c) }) {
		n, err := strconv.Atoi(side)
		if err != nil || n < 0 || math.IsInf(h.count*float64(n), 0) {
			return h, damaged
		}
		h.shape = append(h.shape, n)
		h.count *= float64(n)
	}
	return h, nil
}

// decoder returns the size of a number and how to read one, or nil for another type.
func decoder(descr string) (int, func([]byte) float64) {
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	switch strings.TrimLeft(descr, "<>|=") {
	case "b1":
		return 1, func(b []byte) float64 { return float64(min(b[0], 1)) }
	case "u1":
		return 1, func(b []byte) float64 { return float64(b[0]) }
	case "u2":
		return 2, func(b []byte) float64 { return float64(order.Uint16(b)) }
	case "u4":
		return 4, func(b []byte) float64 { return float64(order.Uint32(b)) }
	case "u8":
		return 8, func(b []byte) float64 { return float64(order.Uint64(b)) }
	case "i1":
		return 1, func(b []byte) float64 { return float64(int8(b[0])) }
	case "i2":
		return 2, func(b []byte) float64 { return float64(int16(order.Uint16(b))) }
	case "i4":
		return 4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }
	case "i8":
		return 8, func(b []byte) float64 { return float64(int64(order.Uint64(b))) }
	case "f2":
		return 2, func(b []byte) float64 { return half(order.Uint16(b)) }
	case "f4":
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case "f8":
		return 8, func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	}
	return 0, nil
}

// half widens an IEEE 754 binary16: a sign, five bits of exponent and ten of fraction.
func half(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> 10 & 31)
	fraction := float64(bits & 1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// fromFortran reorders an array of up to three dimensions from Fortran order to C order.
func fromFortran(shape []int, data []float64) []float64 {
	size := append(shape[:len(shape):len(shape)], 1, 1, 1)
	out := make([]float64, 0, len(data))
	for i := range size[0] {
		for j := range size[1] {
			for k := range size[2] {
				out = append(out, data[i+size[0]*(j+size[1]*k)])
			}
		}
	}
	return out
}
