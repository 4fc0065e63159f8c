package named

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// A Type is the type of an array's elements.
type Type int

// The types, as lowrank.h has them.
const (
	Float64 Type = iota + 1
	Int32
	Byte
)

// MaxDims is the most dimensions that an array has: a clip in colour.
const MaxDims = 4

func (t Type) String() string {
	return [...]string{Float64: "float64", Int32: "int32", Byte: "byte"}[t]
}

func (t Type) size() int { return [...]int{Float64: 8, Int32: 4, Byte: 1}[t] }

// Element is the Go types of the elements.
type Element interface{ float64 | int32 | byte }

func typeOf[T Element]() Type {
	switch any(*new(T)).(type) {
	case float64:
		return Float64
	case int32:
		return Int32
	}
	return Byte
}

// An Array holds its elements in C's order, with the last index fastest.
type Array struct {
	Type  Type
	Shape []int
	Bytes []byte // aligned for Type
}

// NewArray returns an array to copy into.
func NewArray(t Type, shape []int) (Array, error) {
	if t < Float64 || t > Byte {
		return Array{}, option.Usagef("%d is not an element type", int(t))
	}
	bytes := float64(t.size())
	for _, n := range shape {
		if n < 0 || n > math.MaxInt32 && (t != Byte || len(shape) > 1) {
			return Array{}, option.Usagef("each size in the shape %v must be from 0 to %d", shape, math.MaxInt32)
		}
		bytes *= float64(n)
	}
	if err := mem.Check(fmt.Sprintf("an array of shape %v", shape), bytes); err != nil {
		return Array{}, err
	}
	words := ArrayOf(mem.Make[float64]((int(bytes) + 7) / 8))
	return Array{t, shape, words.Bytes[:int(bytes)]}, nil
}

// ArrayOf shares data's memory. With no shape the array is a vector.
func ArrayOf[T Element](data []T, shape ...int) Array {
	if shape == nil {
		shape = []int{len(data)}
	}
	t := typeOf[T]()
	return Array{t, shape, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(data))), len(data)*t.size())}
}

// Elements shares the memory of a, whose type must be T.
func Elements[T Element](a Array) []T {
	if len(a.Bytes) == 0 {
		return []T{}
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&a.Bytes[0])), a.Len())
}

// Len returns the number of elements.
func (a Array) Len() int { return len(a.Bytes) / a.Type.size() }
