package checkpoint

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

var sample = State{"a": []float64{1, -2.5}, "b": []float32{3}, "c": []byte("text")}

func saved(t testing.TB) (path string, content []byte) {
	path = filepath.Join(t.TempDir(), "c")
	section, _ := blank(path, Job{Data: 1 << 63}).Claim("method")
	section.Save(sample)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

func TestStateComesBackOnceAndAnyDamageIsRefused(t *testing.T) {
	path, content := saved(t)
	s, err := Open(path, Job{Data: 1 << 63})
	if err != nil {
		t.Fatal(err)
	}
	if _, got := s.Claim("method"); !reflect.DeepEqual(got, sample) {
		t.Errorf("got %v", got)
	}
	if again, _ := s.Claim("method"); again != nil {
		t.Error("a side problem got the section too")
	}
	for at := range content {
		flipped := slices.Clone(content)
		flipped[at] ^= 1 << (at % 8)
		for _, damaged := range [][]byte{flipped, content[:at]} {
			if _, _, err := read(bytes.NewReader(damaged)); err == nil {
				t.Fatalf("damage at byte %d passed", at)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	_, content := saved(f)
	f.Add(content[:len(content)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sealed := binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
		if _, state, err := read(bytes.NewReader(sealed)); err == nil && len(state) > len(body) {
			t.Errorf("%d arrays came from %d bytes", len(state), len(body))
		}
	})
}
