package arrays

import (
	"bytes"
	"hash/crc32"
	"slices"
	"testing"
)

// FuzzDecoder seals each body with its checksum, which random changes would never pass.
// Whatever arrays it takes must be written back as the same bytes.
func FuzzDecoder(f *testing.F) {
	const magic = "TEST"
	var seed bytes.Buffer
	e := NewEncoder(&seed, magic, 1, []int{2, 1})
	Put(e, []float64{1.5, -2})
	Put(e, []int32{7})
	f.Add(seed.Bytes())
	f.Add([]byte(magic + "\x01\x00\x00\x00\x18\x00\x00\x00[4611686018427387904,-1]"))
	f.Add([]byte(magic + "\x01\x00\x00\x00\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, body []byte) {
		sealed := order.AppendUint32(slices.Clone(body), crc32.Checksum(body, castagnoli()))
		var counts [2]int
		d, err := NewDecoder(bytes.NewReader(sealed), magic, 1, &counts)
		if err != nil {
			return
		}
		rest := body[len(body)-d.Left():]
		x := Take[float64](d, counts[0])
		n := Take[int32](d, counts[1])
		fits := min(counts[0], counts[1]) >= 0 && 8*float64(counts[0])+4*float64(counts[1]) <= float64(len(rest))
		if d.Bad == fits {
			t.Fatalf("%v numbers from %d bytes: Bad is %v", counts, len(rest), d.Bad)
		}
		var again bytes.Buffer
		e := &Encoder{w: &again}
		Put(e, x)
		Put(e, n)
		if fits && !bytes.Equal(again.Bytes(), rest[:len(rest)-d.Left()]) {
			t.Fatalf("%x was written back as %x", rest, again.Bytes())
		}
	})
}
