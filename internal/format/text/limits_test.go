package text_test

import (
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/long"
)

// An endless stream repeats a piece, and fails once a reader has taken more than it should need.
type endless struct {
	piece    string
	at, most int
}

func (e *endless) Read(p []byte) (int, error) {
	if e.at > e.most {
		return 0, io.ErrNoProgress
	}
	n := copy(p, e.piece[e.at%len(e.piece):])
	e.at += n
	return n, nil
}

// refused checks that a stream is refused in the given words, with at most so many megabytes allocated in all.
func refused(t *testing.T, read reader, r io.Reader, want string, megabytes uint64) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := read.stream(r, delimited.Options{Threads: 2})
	runtime.ReadMemStats(&after)
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %.200v, want %q", err, want)
	}
	if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > megabytes {
		t.Errorf("%d MB were allocated", used)
	}
}

const (
	svmStart    = "1 1:1 2:1\n"
	marketStart = "%%MatrixMarket matrix coordinate real general\n"
)

func TestAnEndlessLineIsRefused(t *testing.T) {
	const tooLong = "this line runs past the limit"
	manyTriples := "row,col,value\n" + strings.Repeat("1,2,3\n", 100_000)
	for _, c := range []struct {
		name               string
		read               reader
		start, piece, want string
		limit              int
	}{
		{"first line", asMatrix, "", "a", "f:1: " + tooLong, text.MaxLine},
		{"second line", asMatrix, "1,2,3\n", "a", "f:2: " + tooLong, text.MaxLine},
		{"late line", asMatrix, manyTriples, "7", "f:100002: " + tooLong, text.MaxLine},
		{"open quote", asMatrix, manyTriples + `"`, "1,2,3\n", "f:100002: " + tooLong, text.MaxLine},
		{"cells", asMatrix, "", "1,", "f:1: this line has more than the limit of 4,194,304 cells", text.MaxLine / 2},
		{"spaced cells", asMatrix, "", "1 ", "f:1: " + tooLong, text.MaxLine},
		{"links", asRecords, "1,2,3\n", "a", "f:2: " + tooLong, text.MaxLine},
		{"graph", asGraph, "1 2 3\n", "1 ", "f:2: " + tooLong, text.MaxLine},
		{"LIBSVM", asMatrix, svmStart, "1", "f:2: " + tooLong, text.MaxLine},
		{"SDPA", asSDP, "1\n", " ", "f:2: " + tooLong, 4 * text.MaxLine},
		{"Matrix Market", asMatrix, marketStart, "%", "f:2: " + tooLong, text.MaxLine},
		{"NUL", asMatrix, "", "\x00", "f:1: this is not a text file", 1 << 20},
	} {
		t.Run(c.name, func(t *testing.T) {
			stream := &endless{piece: strings.Repeat(c.piece, 1<<14), most: c.limit + 1<<20}
			// Doubling a buffer and copying its rest take up to 4.25 lines; the second thread may fill a buffer too.
			refused(t, c.read, io.MultiReader(strings.NewReader(c.start), stream), c.want, uint64(6*c.limit>>20))
		})
	}
}

func TestACompressionBombIsRefused(t *testing.T) {
	long.Test(t, "it unpacks files until they reach a memory limit")
	blank := strings.Repeat(" ", 999) + "\n"
	for _, c := range []struct {
		name        string
		read        reader
		pack        change
		start, line string
		megabytes   uint64
	}{
		{"triples", asMatrix, gzipped, "row,col,value\n", "1,2,3\n", 450},
		{"table", asMatrix, zstandard, "a,b,c,d\n", "1.5,,2,3\n", 200},
		{"line ends", asMatrix, zstandard, "", "\n", 200},
		{"graph", asGraph, zstandard, "1 2 3\n", blank, 200},
		{"LIBSVM", asMatrix, zstandard, svmStart, blank, 200},
		{"SDPA", asSDP, zstandard, "", blank, 200},
		{"Matrix Market", asMatrix, zstandard, marketStart, blank, 200},
	} {
		t.Run(c.name, func(t *testing.T) {
			piece := c.pack(strings.Repeat(c.line, 1<<22/len(c.line)))
			stream := &endless{piece: piece, most: 33*len(piece) + 1<<13}
			refused(t, c.read, io.MultiReader(strings.NewReader(c.pack(c.start)), stream), "as a compression bomb does", c.megabytes)
		})
	}
}

func TestAHugeHeaderIsRefusedBeforeAnythingIsAllocated(t *testing.T) {
	for _, c := range []struct {
		read          reader
		content, want string
	}{
		{asGraph, "1000000000000 1\n1 2 1\n", "there must be from 1 to 20000000"},
		{asGraph, "20000000 1000000000000\n1 2 1\n", "promises 1000000000000 edges"},
		{asGraph, "p edge 2000000000 1\ne 1 2\n", "there must be from 1 to 20000000"},
		{asGraph, marketStart + "1000000000 1000000000 1\n1 2 1\n", "limit of 50000000 rows"},
		{asMatrix, marketStart + "1000000000 1000000000 1\n1 2 1\n", "limit"},
		{asMatrix, marketStart + "30000 30000 900000000\n1 2 1\n", "f:"},
		{asMatrix, "1 1:1 2000000000:1\n", "up to 10000000"},
		{asSDP, "1000000000000\n1\n2\n", "from 0 to 100000000"},
		{asSDP, "99999999\n1\n2\n1\n", "ends after 1 of the 99999999"},
		{asSDP, "1\n20000000\n2\n", "ends after 1 of the 20000000"},
		{asSDP, "1\n1\n1000000000000\n1\n", "a block's size is 1e+12"},
		{asMatrix, "\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00a", "zstd window past the limit"},
	} {
		refused(t, c.read, strings.NewReader(c.content), c.want, 2)
	}
}
