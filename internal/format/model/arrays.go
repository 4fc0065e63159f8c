package model

import (
	"encoding/binary"
	"io"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

type number interface {
	byte | int32 | uint32 | float32 | float64
}

// An encoder writes arrays and keeps the first error.
type encoder struct {
	w      io.Writer
	buffer []byte
	err    error
}

func put[T number](e *encoder, x []T) {
	if len(x) > 0 && e.err == nil && !cpu.IsBigEndian { // memory already has the file's layout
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

// A decoder reads arrays, and allocates none that the data cannot fill.
type decoder struct {
	data []byte
	bad  bool
}

func take[T number](d *decoder, n int) []T {
	size := binary.Size(T(0))
	if d.bad = d.bad || n < 0 || n > len(d.data)/size; d.bad {
		return nil
	}
	x := make([]T, n)
	_, err := binary.Decode(d.data, order, x)
	d.data, d.bad = d.data[n*size:], err != nil
	return x
}
