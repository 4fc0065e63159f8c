package text

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/mem"
)

// MaxLine bounds a line of a table, a list or a graph, in bytes. Two million numbers at full precision fit.
const MaxLine = 64 << 20

// Lines returns a scanner of f's lines, which end in LF, CRLF or CR and have fewer than
// limit bytes. Pass its error to Fail.
func Lines(f *File, limit int) *bufio.Scanner {
	s := bufio.NewScanner(f)
	line := 1
	s.Buffer(make([]byte, 1<<16), limit+2)
	searched := 0 // bytes of this line that hold no line end
	s.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		end := searched
		for end < len(data) && data[end] != '\n' && data[end] != '\r' {
			end++
		}
		switch {
		case end >= limit:
			cause := fmt.Sprintf("this line runs past the limit of %d MB; check that the file has line ends", limit>>20)
			return 0, nil, lineFault{line, cause}
		case len(data) == 0, !atEOF && end+1 >= len(data): // More is needed, if only to see whether an LF follows a CR.
			searched = end
			if end > 1<<20 {
				const copies = 5 // a buffer twice as long, the buffers outgrown, and some slack
				return 0, nil, mem.Check(fmt.Sprint("line ", line), copies*float64(end))
			}
			return 0, nil, nil
		}
		line++
		searched = 0
		if bytes.HasPrefix(data[end:], []byte("\r\n")) {
			return end + 2, data[:end], nil
		}
		return min(end+1, len(data)), data[:end], nil
	})
	return s
}

// Whole reads the rest of f, for a format that cannot be read as a stream.
func (f *File) Whole() ([]byte, error) {
	var parts [][]byte
	held := 0
	for {
		part := make([]byte, min(max(held, 1<<12), 1<<20))
		n := 0
		var err error
		for n < len(part) && err == nil {
			var got int
			got, err = f.Read(part[n:])
			n += got
		}
		parts = append(parts, part[:n])
		held += n
		if err == io.EOF {
			return slices.Concat(parts...), nil
		}
		const copies = 2 // the parts, and their join
		if err = cmp.Or(err, mem.Check("reading the file", copies*float64(held+len(part)))); err != nil {
			return nil, Fail(f.Name, err)
		}
	}
}

// Room checks, as a reader appends things, that count of them fit in memory. size is the bytes of
// each, including the copy that append makes. Room allows as much again for the earlier copies,
// which are too short to be used again. It checks only at multiples of 65,536, so it is cheap to call for each.
func Room(name string, count int, things string, size float64) error {
	if !RoomDue(count) {
		return nil
	}
	return Fits(name, count, things, 2*size)
}

// RoomDue reports whether Room checks at this count.
func RoomDue(count int) bool { return count > 0 && count%(1<<16) == 0 }

// Fits checks that count things of size bytes each fit in memory.
func Fits(name string, count int, things string, size float64) error {
	if float64(count)*size < 1<<20 {
		return nil
	}
	if err := mem.Check(fmt.Sprintf("reading %d %s", count, things), float64(count)*size); err != nil {
		return Fail(name, err)
	}
	return nil
}

// MarketBanner reports whether line starts as the first of a Matrix Market file does.
func MarketBanner(line []byte) bool {
	const banner = "%%MatrixMarket"
	return len(line) >= len(banner) && bytes.EqualFold(line[:len(banner)], []byte(banner))
}

// RefuseMarket fails if one of f's next lines starts a Matrix Market file. Any other
// reader would pass over it as a comment or a title, and take the size line for data.
func RefuseMarket(f *File) error {
	head, _ := f.Peek(f.Size())
	n := 0
	for line := range bytes.Lines(head) {
		n++
		switch {
		case n == 1 && MarketBanner(line):
			return Errorf(f.Name, n, "this is a Matrix Market file; remove the lines up to and including its size line")
		case line[0] != '#' && bytes.Contains(bytes.ToLower(line), []byte("%matrixmarket")):
			return Errorf(f.Name, n,
				"a Matrix Market file starts here; it must begin with %%%%MatrixMarket, and have nothing before that")
		}
	}
	return nil
}

// SeparatorHint returns the separator that a line such as "sep=;" gives Excel, or 0.
func SeparatorHint(line []byte) byte {
	line = bytes.TrimPrefix(line, []byte{'"'})
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) {
		return 0
	}
	separator := line[4]
	if separator == '"' || separator == ':' || separator > '~' {
		return 0
	}
	// A spreadsheet that saved the file again may have padded the line with empty cells.
	if rest := bytes.Trim(line[5:], "\" \t,;"+string(line[4:5])); len(rest) > 0 {
		return 0
	}
	return separator
}
