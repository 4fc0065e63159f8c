//go:build mpi

package cluster

/*
#cgo pkg-config: mpi-c
#include <mpi.h>
#include <unistd.h>

static void start(int *rank, int *size, int *here) {
	int provided;
	MPI_Comm machine;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, here);
	MPI_Comm_free(&machine);
}

// MPI counts in ints, so a long message goes in pieces.
static void swap(int to, const char *out, size_t outs, int from, char *in, size_t ins) {
	const size_t piece = 1 << 30;
	for (size_t at = 0; at < outs || at < ins; at += piece) {
		MPI_Request requests[2];
		int n = 0;
		if (at < ins) MPI_Irecv(in + at, ins - at < piece ? ins - at : piece, MPI_BYTE, from, 0, MPI_COMM_WORLD, &requests[n++]);
		if (at < outs) MPI_Isend(out + at, outs - at < piece ? outs - at : piece, MPI_BYTE, to, 0, MPI_COMM_WORLD, &requests[n++]);
		MPI_Waitall(n, requests, MPI_STATUSES_IGNORE);
	}
}
*/
import "C"

import (
	"runtime"
	"unsafe"
)

// MPI says whether this build can join other processes.
const MPI = true

// MPI wants all its calls from the thread that started it.
func init() { runtime.LockOSThread() }

type world struct{ rank, size C.int }

// Join joins the processes that were launched with this one, from the main goroutine.
// It returns this process's fair number of cores, and a function to call before it exits.
// A failure in MPI, or the death of a process, ends them all.
func Join() (g *Group, cores int, leave func()) {
	if Launched() == 1 {
		return nil, runtime.GOMAXPROCS(0), func() {}
	}
	var w world
	var here C.int
	C.start(&w.rank, &w.size, &here)
	cores = max(1, min(runtime.GOMAXPROCS(0), int(C.sysconf(C._SC_NPROCESSORS_ONLN))/int(here)))
	return New(w), cores, func() { C.MPI_Finalize() }
}

func (w world) Rank() int { return int(w.rank) }
func (w world) Size() int { return int(w.size) }

func (world) Swap(to int, out []byte, from int, in []byte) {
	C.swap(C.int(to), (*C.char)(unsafe.Pointer(unsafe.SliceData(out))), C.size_t(len(out)),
		C.int(from), (*C.char)(unsafe.Pointer(unsafe.SliceData(in))), C.size_t(len(in)))
}
