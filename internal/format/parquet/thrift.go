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

// A shallow reader panics, for guard to word, before the decoder's recursion overflows
// the stack, which nothing can recover from. The decoder does not say where a list ends,
// so the depth is taken from the stack itself.
type shallow struct {
	compact
	steps int
}

func (r *shallow) step() {
	const every, mostFrames = 256, 1000 // real metadata takes a few dozen
	r.steps++
	if r.steps%every == 0 && runtime.Callers(mostFrames, make([]uintptr, 1)) > 0 {
		panic("its metadata nests too deeply")
	}
}

func (r *shallow) ReadField() (thrift.Field, error) { r.step(); return r.compact.ReadField() }
func (r *shallow) ReadList() (thrift.List, error)   { r.step(); return r.compact.ReadList() }
func (r *shallow) ReadSet() (thrift.Set, error)     { r.step(); return r.compact.ReadSet() }
func (r *shallow) ReadMap() (thrift.Map, error)     { r.step(); return r.compact.ReadMap() }

type compact = thrift.Reader // embedded, it must not hide the method Reader
