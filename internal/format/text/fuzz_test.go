package text

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func decoded(content string) (string, error) {
	f, err := New("f", strings.NewReader(content))
	if err == nil {
		err = f.Decode()
	}
	if err != nil {
		return "", err
	}
	all, err := io.ReadAll(f)
	return string(all), err
}

func FuzzDecode(f *testing.F) {
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	z.Write([]byte("a,é\r"))
	z.Close()
	for _, seed := range []string{"a,é\n€😀", "caf\xe9\r1\r\n", "\xef\xbb\xbfa", "\xff\xfea\x00\x3d\xd8", "\x00a\x00\n", "é\xe9", "\xf0\x9f",
		zipped.String(), "\x28\xb5\x2f\xfd\x00\x00\x09\x00\x00a"} {
		f.Add(seed, uint8(4))
	}
	f.Fuzz(func(t *testing.T, content string, cut uint8) {
		if got, err := decoded(content); err == nil && (!utf8.ValidString(got) || strings.Contains(got, "\x00")) {
			t.Fatalf("%.100q is not text", got)
		}
		// UTF-8 comes back unchanged, wherever a chunk ends within it.
		long := strings.Repeat("\n", chunkBytes-int(cut)) + content
		if got, err := decoded(long); utf8.ValidString(content) && !strings.Contains(content, "\x00") && (got != long || err != nil) {
			t.Fatalf("%q, %v", strings.TrimLeft(got, "\n"), err)
		}
	})
}

func FuzzLines(f *testing.F) {
	for _, seed := range []string{"a\nb\r\nc\rd", "\r\r\n\n\r", "", "a\r"} {
		f.Add(seed)
	}
	ends := regexp.MustCompile("\r\n|\r|\n")
	f.Fuzz(func(t *testing.T, content string) {
		content = "a" + content // so that it is not taken for compressed
		file, err := New("f", iotest.OneByteReader(strings.NewReader(content)))
		if err != nil {
			t.Fatal(err)
		}
		want := ends.Split(content, -1)
		if want[len(want)-1] == "" {
			want = want[:len(want)-1]
		}
		var got []string
		for s := Lines(file, MaxLine); s.Scan(); {
			got = append(got, s.Text())
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}

// FuzzNumber holds Number to strconv, bit for bit.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1", "-0", ".5", "5.", ".", "-", "+1e-3", " −2.5 ", "0.1234567890123", "999999999999999", "9007199254740993", "1e999", "0x1p2", "1_0", "nan", "1,5", "1.2.3"} {
		f.Add(seed)
	}
	decimal := regexp.MustCompile(`\A[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\z`)
	f.Fuzz(func(t *testing.T, cell string) {
		plain := strings.ReplaceAll(strings.TrimSpace(cell), "−", "-")
		want, err := strconv.ParseFloat(plain, 64)
		valid := err == nil && decimal.MatchString(plain)
		for point, typed := range map[byte]string{'.': cell, ',': strings.NewReplacer(".", ",", ",", ".").Replace(cell)} {
			if got, ok := Number([]byte(typed), point); ok != valid || ok && math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%q: got %v, %v, want %v, %v", typed, got, ok, want, valid)
			}
		}
	})
}
