package mem

import "syscall"

// adviseHuge covers the array with whole huge pages. The heap is mapped in larger
// units than that, and the advice changes no content, so a failure is harmless.
func adviseHuge(start, size uintptr) {
	const page = 2 << 20
	from := start &^ (page - 1)
	to := (start + size + page - 1) &^ (page - 1)
	syscall.Syscall(syscall.SYS_MADVISE, from, to-from, syscall.MADV_HUGEPAGE)
}
