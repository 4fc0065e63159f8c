// Package text opens input files for every reader: it undoes compression and
// text encoding, and gives all errors one form.
package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// A File is an input, with the name to use in messages.
type File struct {
	Name string
	*bufio.Reader
	closer  io.Closer
	decoded bool
	packed  bool
	stored  counter // of the bytes as they are stored, before they are unpacked or decoded
	size    int64   // of those bytes, or 0 if it is not known
}

// Open opens path, or standard input for "-". Gzip and zstd are recognised by content and undone.
func Open(path string) (*File, error) {
	if path == "-" {
		return New("standard input", os.Stdin)
	}
	raw, err := os.Open(path)
	if err != nil {
		return nil, Fail(path, err)
	}
	f, err := New(path, raw)
	if err != nil {
		raw.Close()
		return nil, err
	}
	f.closer = raw
	return f, nil
}

// With opens path, calls read on it, and closes it.
func With[T any](path string, read func(*File) (T, error)) (content T, err error) {
	f, err := Open(path)
	if err != nil {
		return content, err
	}
	defer f.Close()
	return read(f)
}

// New is Open for a stream.
func New(name string, r io.Reader) (*File, error) {
	f := &File{Name: name, stored: counter{Reader: r}}
	f.Reader = bufio.NewReader(&f.stored)
	switch r := r.(type) {
	case interface{ Size() int64 }:
		f.size = r.Size()
	case *os.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			f.size = info.Size()
		}
	}
	if _, err := f.Peek(1); err != nil && err != io.EOF {
		return nil, Fail(name, err)
	}
	if err := f.unpack(); err != nil {
		return nil, Fail(name, err)
	}
	return f, nil
}

// Progress returns about what fraction of f has been read, or 0 if that is not known, as for a pipe.
func (f *File) Progress() float64 {
	if f.size == 0 {
		return 0
	}
	return min(1, float64(f.stored.bytes)/float64(f.size))
}

// HasPrefix reports whether the unread content starts with prefix.
func (f *File) HasPrefix(prefix string) bool {
	head, _ := f.Peek(len(prefix))
	return string(head) == prefix
}

// Close releases the file.
func (f *File) Close() {
	if f.closer != nil {
		f.closer.Close()
	}
}

// Errorf returns an error that names a file and a line.
func Errorf(name string, line int, format string, args ...any) error {
	return lineError{name, line, fmt.Sprintf(format, args...)}
}

type lineError struct {
	name  string
	line  int
	cause string
}

func (e lineError) Error() string { return fmt.Sprintf("%s:%d: %s", e.name, e.line, e.cause) }

// A lineFault is an error at a line, from code that does not know the file's name. Fail adds the name.
type lineFault struct {
	line  int
	cause string
}

func (f lineFault) Error() string { return fmt.Sprintf("line %d: %s", f.line, f.cause) }

// Fail returns err as a failure to read or write the named file.
func Fail(name string, err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	if fault, ok := errors.AsType[lineFault](err); ok {
		return Errorf(name, fault.line, "%s", fault.cause)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the file is cut short; copy or save it again", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Quote shows a piece of a user's file in a message, cut to a readable length.
func Quote[S string | []byte](s S) string {
	const maxShown = 40
	if len(s) > maxShown {
		return fmt.Sprintf("%q…", s[:maxShown])
	}
	return fmt.Sprintf("%q", s)
}
