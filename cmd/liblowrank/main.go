// Command liblowrank is the C library that lowrank.h declares. It needs cgo:
//
//	go build -buildmode=c-shared -o liblowrank.so ./cmd/liblowrank
//
// It only moves memory across the boundary. Package internal/front/capi does the work.
package main

/*
#include "lowrank.h"

// cgo has no const. These names let the compiler hold the exports to the header.
typedef const char const_char;
typedef const int64_t const_int64;
typedef const void *const_pointer;
*/
import "C"

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/lowrank/lowrank/internal/front/capi"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
)

func main() {}

// An index out of range here means that the header and the Go packages disagree.
func _() {
	var same [1]struct{}
	_, _, _ = same[C.LOWRANK_BAD_INPUT-capi.BadInput], same[C.LOWRANK_BAD_USAGE-capi.BadUsage], same[C.LOWRANK_STOPPED-capi.Stopped]
	_, _, _ = same[C.LOWRANK_NO_OPTIMUM-capi.NoOptimum], same[C.LOWRANK_INTERNAL-capi.Internal], same[C.LOWRANK_MAX_DIMS-named.MaxDims]
	_, _, _ = same[C.LOWRANK_FLOAT64-named.Float64], same[C.LOWRANK_INT32-named.Int32], same[C.LOWRANK_BYTE-named.Byte]
}

// runtime/cgo's handles panic on a stale one, so the library keeps its own.
var (
	jobs   sync.Map // from C.lowrank_job to *capi.Job
	latest atomic.Uint64
)

func find(handle C.lowrank_job) *capi.Job {
	found, _ := jobs.Load(handle)
	j, _ := found.(*capi.Job)
	return j
}

func guard(handle C.lowrank_job, do func(*capi.Job) error) C.int {
	j := find(handle)
	if j == nil {
		return C.LOWRANK_BAD_USAGE
	}
	return C.int(j.Guard(func() error { return do(j) }))
}

func goString(s *C.const_char) string { return C.GoString((*C.char)(unsafe.Pointer(s))) }

//export lowrank_abi
func lowrank_abi() C.int32_t { return C.LOWRANK_ABI }

//export lowrank_new
func lowrank_new(model C.lowrank_job) C.lowrank_job {
	from := find(model)
	if from == nil && model != 0 {
		return 0
	}
	handle := C.lowrank_job(latest.Add(1))
	jobs.Store(handle, capi.New(from))
	return handle
}

//export lowrank_set
func lowrank_set(handle C.lowrank_job, name *C.const_char, elem, ndim C.int, shape *C.const_int64, data C.const_pointer) C.int {
	return guard(handle, func(j *capi.Job) error {
		if ndim < 0 || ndim > named.MaxDims {
			return option.Usagef("%s has %d dimensions, but the most is %d", goString(name), ndim, named.MaxDims)
		} else if shape == nil && ndim > 0 {
			return option.Usagef("the shape of %s is NULL", goString(name))
		}
		var sizes []int
		for _, n := range unsafe.Slice(shape, ndim) {
			sizes = append(sizes, int(n))
		}
		a, err := named.NewArray(named.Type(elem), sizes)
		if err != nil {
			return err
		} else if data == nil && len(a.Bytes) > 0 {
			return option.Usagef("the data of %s is NULL", goString(name))
		}
		copy(a.Bytes, unsafe.Slice((*byte)(data), len(a.Bytes)))
		return j.Set(goString(name), a)
	})
}

//export lowrank_run
func lowrank_run(handle C.lowrank_job, task, options *C.const_char) C.int {
	if j := find(handle); j != nil {
		return C.int(j.Run(goString(task), goString(options)))
	}
	return C.LOWRANK_BAD_USAGE
}

//export lowrank_cancel
func lowrank_cancel(handle C.lowrank_job) C.int {
	return guard(handle, func(j *capi.Job) error { j.Cancel(); return nil })
}

//export lowrank_shape
func lowrank_shape(handle C.lowrank_job, name *C.const_char, elem, ndim *C.int, shape *C.int64_t) C.int {
	return guard(handle, func(j *capi.Job) error {
		a, err := j.Output(goString(name))
		if err != nil {
			return err
		}
		if elem != nil {
			*elem = C.int(a.Type)
		}
		if ndim != nil {
			*ndim = C.int(len(a.Shape))
		}
		for d := 0; shape != nil && d < len(a.Shape); d++ {
			unsafe.Slice(shape, len(a.Shape))[d] = C.int64_t(a.Shape[d])
		}
		return nil
	})
}

//export lowrank_get
func lowrank_get(handle C.lowrank_job, name *C.const_char, elem C.int, count C.int64_t, data unsafe.Pointer) C.int {
	return guard(handle, func(j *capi.Job) error {
		a, err := j.Output(goString(name))
		switch {
		case err != nil:
			return err
		case named.Type(elem) != a.Type || int(count) != a.Len():
			return option.Usagef("%s is %d elements of type %v; ask for just those", goString(name), a.Len(), a.Type)
		case data == nil && count > 0:
			return option.Usagef("the place for %s is NULL", goString(name))
		}
		copy(unsafe.Slice((*byte)(data), len(a.Bytes)), a.Bytes)
		return nil
	})
}

func copyText(s string, buffer *C.char, size C.size_t) C.size_t {
	if buffer != nil && size > 0 {
		n := min(size-1, C.size_t(len(s)))
		to := unsafe.Slice((*byte)(unsafe.Pointer(buffer)), n+1)
		to[copy(to[:n], s)] = 0
	}
	return C.size_t(len(s))
}

//export lowrank_summary
func lowrank_summary(handle C.lowrank_job, buffer *C.char, size C.size_t) C.size_t {
	if j := find(handle); j != nil {
		return copyText(j.Summary(), buffer, size)
	}
	return copyText("", buffer, size)
}

//export lowrank_error
func lowrank_error(handle C.lowrank_job, buffer *C.char, size C.size_t) C.size_t {
	if j := find(handle); j != nil {
		return copyText(j.Message(), buffer, size)
	}
	return copyText("there is no such job", buffer, size)
}

//export lowrank_free
func lowrank_free(handle C.lowrank_job) {
	if j := find(handle); j != nil {
		j.Cancel()
		jobs.Delete(handle)
	}
}
