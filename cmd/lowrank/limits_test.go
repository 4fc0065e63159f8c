//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/lowrank/lowrank/internal/testkit/long"
)

// caps allow 2 GB of address space, of which the Go runtime reserves over half, and twenty
// seconds of the processor, which a busy machine does not shorten.
const caps = "ulimit -v 2000000 && ulimit -t 20"

// refusedUnderCaps holds that each command refuses content, as the file "in", in one line that matches want.
func refusedUnderCaps(t *testing.T, content, want string, commands ...string) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"in": content, "p.dat-s": "1\n1\n2\n1\n1 1 1 1 1\n", "a.csv": "1,1,1\n1,2,2\n2,1,2\n2,2,4\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, line := range commands {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		cmd := exec.CommandContext(ctx, "sh", "-c", caps+" && exec lowrank --threads 2 "+line)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "MALLOC_ARENA_MAX=1") // the test links C, which would reserve 64 MB a thread
		out, err := cmd.CombinedOutput()
		cancel()
		if cmd.ProcessState.ExitCode() != exitInput || !regexp.MustCompile(`\A.*\bin[: ].*(`+want+`).*\n\z`).Match(out) {
			t.Errorf("%s on %.50q: %v: %.300s", line, content, err, out)
		}
	}
}

var tableCommands = []string{"complete in", "maxcut in", "nearcorr in", "spca in", "symnmf in", "locate in", "separate in", "recover in in --shape 2x2"}

func npyHeader(shape string) string {
	head := fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%s), }\n", shape)
	return fmt.Sprintf("\x93NUMPY\x01\x00%c\x00%s", len(head), head)
}

// framed starts a model or a checkpoint of version 1.
func framed(kind, header string) string {
	return string(binary.LittleEndian.AppendUint32([]byte("LOWRANK\x00"+kind+"\r\n\x1a\x01\x00\x00\x00"), uint32(len(header)))) + header
}

func TestAHugeHeaderIsRefusedUnderCaps(t *testing.T) {
	const market, memory = "%%MatrixMarket matrix ", "ulimit -v allows"
	refusedUnderCaps(t, npyHeader("1000000, 1000000"), "past the limit", tableCommands...)
	refusedUnderCaps(t, npyHeader("40000, 40000"), memory, tableCommands...)
	refusedUnderCaps(t, market+"coordinate real general\n1000000000 1000000000 1\n1 2 1\n", "limit|at most", tableCommands...)
	refusedUnderCaps(t, market+"array real general\n40000 40000\n1\n", memory+"|ends after", tableCommands...)
	refusedUnderCaps(t, "1 1:1 2000000000:1\n", "up to 10000000", "spca in", "metric in", "unfold in")
	refusedUnderCaps(t, "1000000000000 1\n1 2 1\n", "from 1 to 20000000", "maxcut in")
	refusedUnderCaps(t, "p edge 20000000 1\ne 1 2\n", memory, "maxcut in")
	refusedUnderCaps(t, "1\n1\n1000000000000\n1\n", "a block's size", "solve in", "verify in in")
	refusedUnderCaps(t, "99999999\n1\n2\n1\n", "ends after", "solve in")
	refusedUnderCaps(t, "1\n1\n20000000\n1\n1 1 1 1 1\n", memory, "solve in")
	refusedUnderCaps(t, "lowrank-factor 1\n1\n2 2000000000\n", "the rank is", "verify p.dat-s in")
	refusedUnderCaps(t, framed("MODEL", `{"rank":200,"rows":2000000000,"cols":2000000000,"scale":1,"variance":1}`), "cut short|damaged", "predict in --top 1")
	refusedUnderCaps(t, framed("CHECK", `{"arrays":[{"name":"a","type":"float64","count":2000000000}]}`), "cut short|damaged", "complete a.csv --checkpoint in")
}

// Gzip and zstd both read a series of members as one stream, so a bomb is quick to make.
func TestACompressionBombIsRefusedUnderCaps(t *testing.T) {
	long.Test(t, "it unpacks files until they reach a memory limit")
	gzipped := func(s string) string {
		var b bytes.Buffer
		z := gzip.NewWriter(&b)
		z.Write([]byte(s))
		z.Close()
		return b.String()
	}
	packer, _ := zstd.NewWriter(nil)
	zstandard := func(s string) string { return string(packer.EncodeAll([]byte(s), nil)) }
	bomb := func(pack func(string) string, start, piece string) string { // of 4 GB
		return pack(start) + strings.Repeat(pack(strings.Repeat(piece, 1<<22/len(piece))), 1000)
	}
	const refusal = "compression bomb|past the limit|ulimit -v allows"
	refusedUnderCaps(t, bomb(gzipped, "row,col,value\n", "1,2,3\n"), refusal, "complete in")
	refusedUnderCaps(t, bomb(zstandard, "a,b,c,d\n", "1.5,7,2,3\n"), refusal, "complete in", "spca in")
	refusedUnderCaps(t, bomb(zstandard, "", "1 2 3.25\n"), refusal, "maxcut in")
	refusedUnderCaps(t, bomb(zstandard, "", "1 1:1 2:1\n"), refusal, "spca in")
	refusedUnderCaps(t, bomb(zstandard, "1\n1\n2\n1\n", "1 1 1 1 1.5\n"), refusal, "solve in")
	refusedUnderCaps(t, bomb(gzipped, "", "a"), refusal, "complete in", "maxcut in", "solve in", "verify p.dat-s in")
	refusedUnderCaps(t, bomb(gzipped, "PAR1\x15\x00", "\x00"), refusal, "complete in")
	refusedUnderCaps(t, bomb(gzipped, "GIF89a", "\x00"), refusal, "separate in")
	for _, part := range []string{"xl/workbook.xml", "format.npy"} {
		var b bytes.Buffer
		z := zip.NewWriter(&b)
		z.CreateRaw(&zip.FileHeader{Name: part, Method: zip.Deflate, UncompressedSize64: 4e9})
		z.Close()
		refusedUnderCaps(t, b.String(), "200 times its size", tableCommands...)
	}
}

func TestAGiantPictureIsRefusedUnderCaps(t *testing.T) {
	dot := image.NewPaletted(image.Rect(0, 0, 1, 1), color.Palette{color.White})
	asPNG := func(side uint16) string {
		chunk, _ := binary.Append([]byte("IHDR"), binary.BigEndian, [2]uint32{uint32(side), uint32(side)})
		chunk = append(chunk, 8, 2, 0, 0, 0)
		return "\x89PNG\r\n\x1a\n\x00\x00\x00\x0d" + string(binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk)))
	}
	asJPEG := func(side uint16) string {
		var b bytes.Buffer
		jpeg.Encode(&b, dot, nil)
		size := bytes.Index(b.Bytes(), []byte("\xff\xc0")) + 5
		binary.Encode(b.Bytes()[size:], binary.BigEndian, [2]uint16{side, side})
		return b.String()
	}
	asGIF := func(side uint16, frames int) string {
		var b bytes.Buffer
		gif.EncodeAll(&b, &gif.GIF{Image: slices.Repeat([]*image.Paletted{dot}, frames), Delay: make([]int, frames), Config: image.Config{Width: int(side), Height: int(side)}})
		return b.String()
	}
	for side, want := range map[uint16]string{60000: "the limit is 100,000,000 pixels", 9000: "ulimit -v allows"} {
		for _, content := range []string{asPNG(side), asJPEG(side), asGIF(side, 1)} {
			refusedUnderCaps(t, content, want, "inpaint in -o out.png")
		}
	}
	refusedUnderCaps(t, asGIF(1000, 1000), "past the limit", "separate in")
	refusedUnderCaps(t, asGIF(1000, 150), "ulimit -v allows", "separate in")
	refusedUnderCaps(t, asGIF(4000, 1), "ulimit -v allows", "inpaint in -o out.png")
}
