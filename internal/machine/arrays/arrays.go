// Package arrays is the container under our binary files: a magic string, a version,
// a JSON header, little-endian arrays, and a CRC-32C of all that.
package arrays

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// A Number is what an array can hold.
type Number interface {
	byte | int32 | uint32 | float32 | float64
}

var order = binary.LittleEndian

func castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// An Encoder writes arrays and keeps the first error.
type Encoder struct {
	w      io.Writer
	sum    hash.Hash32
	buffer []byte
	err    error
}

// NewEncoder starts a file.
func NewEncoder(w io.Writer, magic string, version uint32, header any) *Encoder {
	e := &Encoder{sum: crc32.New(castagnoli())}
	head, err := json.Marshal(header)
	e.w = io.MultiWriter(w, e.sum)
	e.err = err
	Put(e, []byte(magic))
	Put(e, []uint32{version, uint32(len(head))})
	Put(e, head)
	return e
}

// Put writes x, without its length.
func Put[T Number](e *Encoder, x []T) {
	if len(x) > 0 && e.err == nil && !cpu.IsBigEndian { // The memory already has the file's layout.
		_, e.err = e.w.Write(unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), len(x)*binary.Size(x[0])))
		return
	}
	const run = 1 << 14 // numbers converted at a time
	for part := range slices.Chunk(x, run) {
		if e.err == nil {
			e.buffer, e.err = binary.Append(e.buffer[:0], order, part)
		}
		if e.err == nil {
			_, e.err = e.w.Write(e.buffer)
		}
	}
}

// Close ends the file, and returns the first error.
func (e *Encoder) Close() error {
	Put(e, []uint32{e.sum.Sum32()})
	return e.err
}

// The ways in which a file is not what was asked for.
var (
	ErrOther   = errors.New("another kind of file")
	ErrDamaged = errors.New("damaged or cut short")
)

// A Decoder reads arrays, and allocates none that the data cannot fill.
type Decoder struct {
	data []byte
	// Bad says that the data ran out. A reader may set it too.
	Bad bool
}

// NewDecoder reads a whole file, checks it, and fills in header. It accepts versions from 1 to newest.
func NewDecoder(r io.Reader, magic string, newest uint32, header any) (*Decoder, error) {
	start := make([]byte, len(magic))
	if n, _ := io.ReadFull(r, start); n == 0 || !bytes.HasPrefix([]byte(magic), start[:n]) {
		return nil, ErrOther
	}
	whole := bytes.NewBuffer(start)
	if _, err := whole.ReadFrom(r); err != nil {
		return nil, err
	}
	data := whole.Bytes()
	end := len(data) - crc32.Size
	if end < len(magic) || crc32.Checksum(data[:end], castagnoli()) != order.Uint32(data[end:]) {
		return nil, ErrDamaged
	}
	d := &Decoder{data: data[len(magic):end]}
	numbers := Take[uint32](d, 2)
	if d.Bad {
		return nil, ErrDamaged
	}
	version, length := numbers[0], int(numbers[1])
	if version > newest {
		return nil, fmt.Errorf("the file has format version %d, and this lowrank reads up to %d; upgrade it", version, newest)
	}
	if version == 0 || json.Unmarshal(Take[byte](d, length), header) != nil {
		return nil, ErrDamaged
	}
	return d, nil
}

// Left returns the bytes that are still to be read.
func (d *Decoder) Left() int { return len(d.data) }

// Take reads n numbers. If the data has fewer, it sets d.Bad and returns nil.
func Take[T Number](d *Decoder, n int) []T {
	size := binary.Size(T(0))
	d.Bad = d.Bad || n < 0 || n > len(d.data)/size
	if d.Bad {
		return nil
	}
	x := make([]T, n)
	_, err := binary.Decode(d.data, order, x)
	d.data = d.data[n*size:]
	d.Bad = err != nil
	return x
}
