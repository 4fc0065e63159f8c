// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces path with what fill writes. Until the new content is complete
// and on disk it lies under a temporary name, so a crash or a full disk leaves the
// old file as it was. A device or a pipe is written directly.
func Write(path string, fill func(io.Writer) error) error {
	f, final, link, err := create(path)
	if err != nil {
		return err
	}
	err = Buffered(f, fill)
	if final == "" {
		return errors.Join(err, f.Close())
	}
	if err == nil {
		err = f.Sync()
	}
	if err == nil && link != nil {
		err = link()
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(f.Name(), final)
	}
	if err != nil {
		os.Remove(f.Name())
	}
	return err
}

// Buffered runs fill through a buffer in front of w.
func Buffered(w io.Writer, fill func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(w, 1<<16)
	if err := fill(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// Check reports whether Write could start on path, and changes nothing.
func Check(path string) error {
	if info, err := os.Stat(path); err == nil && special(info) {
		return nil // Opening a pipe would block.
	}
	f, _, link, err := create(path)
	if err != nil {
		return err
	}
	if link != nil { // The file has no name yet, so closing it removes it.
		return f.Close()
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

// special reports whether a file is a device, a pipe or the like.
func special(info fs.FileInfo) bool { return !info.Mode().IsRegular() && !info.IsDir() }

// create opens the file to write to, and returns the name that it must take
// afterwards, if any. If link is not nil, the file exists only once that is called.
func create(path string) (f *os.File, final string, link func() error, err error) {
	info, err := os.Stat(path)
	mode := fs.FileMode(0o666)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return nil, "", nil, err
	case info.IsDir():
		return nil, "", nil, errors.New("this is a folder; name a file")
	case special(info):
		f, err = os.OpenFile(path, os.O_WRONLY, 0)
		return f, "", nil, err
	default:
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, "", nil, err
		}
	}
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".lowrank-%016x.tmp", rand.Uint64()))
	f, link = createUnnamed(temporary, mode)
	if f != nil {
		return f, path, link, nil
	}
	f, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	return f, path, nil, err
}
