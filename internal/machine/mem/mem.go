// Package mem allocates large arrays, and knows how much memory there is for them.
package mem

import "unsafe"

// Make is make([]T, n) that asks the system for huge pages when the array is large.
// They spare a page fault for every 4 kB, and most TLB misses in a gather.
func Make[T any](n int) []T {
	const large = 1 << 17 // bytes
	s := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= large {
		adviseHuge(uintptr(unsafe.Pointer(&s[0])), size)
	}
	return s
}
