package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// createUnnamed opens a file that has no name until link gives it this one, so that
// a kill leaves nothing behind. It returns nil where the system cannot.
func createUnnamed(name string, mode fs.FileMode) (f *os.File, link func() error) {
	fd, err := unix.Open(filepath.Dir(name), unix.O_WRONLY|unix.O_TMPFILE|unix.O_CLOEXEC, uint32(mode))
	if err != nil {
		return nil, nil
	}
	f = os.NewFile(uintptr(fd), name)
	self := fmt.Sprintf("/proc/self/fd/%d", fd)
	if _, err := os.Stat(self); err != nil {
		f.Close()
		return nil, nil
	}
	return f, func() error { return unix.Linkat(unix.AT_FDCWD, self, unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW) }
}
