// Package text opens input files for every reader: it undoes compression and
// text encoding, and words errors alike.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"
)

// A File is an input, with the name to use in messages.
type File struct {
	Name string
	*bufio.Reader
	closer io.Closer
}

// Open opens path, or standard input for "-". Gzip is recognised by content and undone.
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
	f := &File{Name: name, Reader: bufio.NewReader(r)}
	if _, err := f.Peek(1); err != nil && err != io.EOF {
		return nil, Fail(name, err)
	}
	if f.HasPrefix("\x1f\x8b") {
		unzipped, err := gzip.NewReader(f.Reader)
		if err != nil {
			return nil, Fail(name, err)
		}
		f.Reader = bufio.NewReader(unzipped)
	}
	return f, nil
}

// HasPrefix reports whether the unread content starts with prefix.
func (f *File) HasPrefix(prefix string) bool {
	head, _ := f.Peek(len(prefix))
	return string(head) == prefix
}

// Decode makes the rest of f read as UTF-8 without a byte-order mark. It refuses
// a file that is not text.
func (f *File) Decode() error {
	switch {
	case f.HasPrefix("\xef\xbb\xbf"):
		f.Discard(3)
	case f.HasPrefix("\xff\xfe"), f.HasPrefix("\xfe\xff"):
		f.Reader = bufio.NewReader(unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Reader(f.Reader))
	}
	if head, _ := f.Peek(512); bytes.IndexByte(head, 0) >= 0 {
		return Errorf(f.Name, 1, "this is not a text file; save it as CSV in UTF-8")
	}
	return nil
}

// Close releases the file.
func (f *File) Close() {
	if f.closer != nil {
		f.closer.Close()
	}
}

// Errorf words a fault at a line of a file.
func Errorf(name string, line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", name, line, fmt.Sprintf(format, args...))
}

// Fail words a failure to read or write a file.
func Fail(name string, err error) error {
	if path := new(fs.PathError); errors.As(err, &path) {
		err = path.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s: the file is cut short; copy or save it again", name)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Quote shows a piece of a user's file in a message, cut to a readable length.
func Quote[S string | []byte](s S) string {
	const most = 40
	if len(s) > most {
		return fmt.Sprintf("%q…", s[:most])
	}
	return fmt.Sprintf("%q", s)
}
