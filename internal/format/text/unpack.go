package text

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// A file may unpack to freeBytes whatever its size, and beyond that to maxRatio
	// times its size. Gzip packs a repeated line 600 to 1,000 times; a table with a
	// value in one cell of a thousand packs about 150 times.
	freeBytes = 128 << 20
	maxRatio  = 500
	// maxWindow is the largest window that the zstd command accepts by default.
	maxWindow = 128 << 20
)

// unpack undoes any compression that f starts with.
func (f *File) unpack() (err error) {
	u := &unpacker{packed: counter{Reader: f.Reader}}
	switch {
	case f.HasPrefix("\x1f\x8b"):
		u.plain, err = gzip.NewReader(&u.packed)
	case f.HasPrefix("\x28\xb5\x2f\xfd"), f.HasPrefix("\x50\x2a\x4d\x18"): // a frame, or pzstd's index
		// With a concurrency of one it starts no goroutine, and so needs no Close.
		u.plain, err = zstd.NewReader(&u.packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	default:
		return nil
	}
	f.Reader = bufio.NewReader(u)
	f.packed = true
	return err
}

type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

// An unpacker decompresses a file, and stops if it is a compression bomb.
// It returns its error again on every call, since bufio's Peek reports one only once.
type unpacker struct {
	packed counter
	plain  io.Reader
	bytes  int64
	err    error
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	const advice = "if it is sound, unpack it first"
	n, u.err = u.plain.Read(p)
	u.bytes += int64(n)
	switch {
	case u.bytes > max(freeBytes, maxRatio*u.packed.bytes):
		u.err = fmt.Errorf("the file unpacks to more than %d MB and %d times its size, as a compression bomb does; %s",
			freeBytes>>20, maxRatio, advice)
	case errors.Is(u.err, zstd.ErrWindowSizeExceeded), errors.Is(u.err, zstd.ErrDecoderSizeExceeded):
		u.err = fmt.Errorf("the file needs a zstd window past the limit of %d MB; %s", maxWindow>>20, advice)
	case u.err != nil && u.err != io.EOF:
		u.err = fmt.Errorf("the compressed data is damaged (%w); copy or save it again", u.err)
	}
	return n, u.err
}
