//go:build !linux

package mem

func adviseHuge(start, size uintptr) {}
