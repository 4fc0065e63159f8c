package parquet

import (
	"runtime"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// decode reads the Thrift structure at the start of data, and returns the rest.
func decode(data []byte, into any) ([]byte, error) {
	r := &shallow{compact: new(thrift.CompactProtocol).NewReaderFromBytes(data)}
	if err := thrift.NewDecoder(r).Decode(into); err != nil {
		return nil, damaged(err)
	}
	return data[r.BytesRead():], nil
}

// A shallow reader stops the decoder's recursion before it overflows the stack, which nothing can
// recover from. It panics, and guard turns that into an error. The decoder does not say where a
// list ends, so the depth is taken from the stack itself.
type shallow struct {
	compact
	steps int
}

func (r *shallow) step() {
	const (
		every     = 256  // steps between checks
		maxFrames = 1000 // Real metadata takes a few dozen.
	)
	r.steps++
	if r.steps%every == 0 && runtime.Callers(maxFrames, make([]uintptr, 1)) > 0 {
		panic("its metadata nests too deeply")
	}
}

func (r *shallow) ReadField() (thrift.Field, error) {
	r.step()
	return r.compact.ReadField()
}

func (r *shallow) ReadList() (thrift.List, error) {
	r.step()
	return r.compact.ReadList()
}

func (r *shallow) ReadSet() (thrift.Set, error) {
	r.step()
	return r.compact.ReadSet()
}

func (r *shallow) ReadMap() (thrift.Map, error) {
	r.step()
	return r.compact.ReadMap()
}

// compact is an alias, because an embedded field named Reader would hide the interface's method Reader.
type compact = thrift.Reader
