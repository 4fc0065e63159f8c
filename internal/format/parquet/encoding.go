package parquet

import (
	"encoding/binary"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"
)

// The functions here panic on data that ends early, and guard turns that into an error.

// runs decodes count numbers of width bits from runs that are repeated or bit-packed.
func runs(data []byte, width, count int) []uint32 {
	if width > 32 {
		panic("a run is too wide")
	}
	out := make([]uint32, 0, min(count, 1<<16))
	for len(out) < count {
		head := uvarint(&data)
		n := int(min(head>>1, uint64(count-len(out))))
		size := (width + 7) / 8
		if head&1 == 0 {
			var value [4]byte
			copy(value[:], data[:size])
			for range n {
				out = append(out, binary.LittleEndian.Uint32(value[:]))
			}
			data = data[size:]
			continue
		}
		held := uint64(0)
		bits := 0
		for range min(8*n, count-len(out)) {
			for ; bits < width; bits += 8 {
				held |= uint64(data[0]) << bits
				data = data[1:]
			}
			out = append(out, uint32(held&(1<<width-1)))
			held >>= width
			bits -= width
		}
	}
	return out
}

func uvarint(data *[]byte) uint64 {
	x, n := binary.Uvarint(*data)
	if n <= 0 {
		panic("a page ends early")
	}
	*data = (*data)[n:]
	return x
}

// cutDeltas checks that data starts with count delta-packed integers, so that the library
// may allocate them, and returns what follows.
func cutDeltas(data []byte, count int) (rest []byte) {
	block := uvarint(&data) // values in a block
	parts := uvarint(&data) // miniblocks in a block
	total := uvarint(&data)
	uvarint(&data) // the first value
	if total != uint64(count) || parts == 0 || parts > block || block > 1<<16 {
		panic("a page's deltas do not match its rows")
	}
	each := int(block / parts)
	for left := count - 1; left > 0; {
		uvarint(&data) // the block's least delta
		widths := data[:parts]
		data = data[parts:]
		for _, width := range widths {
			if left > 0 {
				data = data[min(len(data), int(width)*each/8):]
				left -= each
			}
		}
	}
	return data
}

func deltas32(data []byte, count int) (values []int32, rest []byte) {
	rest = cutDeltas(data, count)
	values, err := new(delta.BinaryPackedEncoding).DecodeInt32(nil, data)
	if err != nil {
		panic(err)
	}
	return values[:count], rest
}

// decodeValues returns count values, each in the bytes that the plain encoding gives it.
// A truth value takes one byte.
func (c *chunk) decodeValues(encoding format.Encoding, data []byte, count int) (values [][]byte, err error) {
	kind := c.schema.Type.V
	size := [...]int{
		format.Boolean:           1,
		format.Int32:             4,
		format.Int64:             8,
		format.Int96:             12,
		format.Float:             4,
		format.Double:            8,
		format.FixedLenByteArray: int(c.schema.TypeLength.V),
	}[kind]
	values = make([][]byte, 0, min(count, len(data)))
	data = slices.Clip(data)
	switch {
	case kind == format.Boolean && encoding == format.Plain:
		var bits []byte
		for i := range count {
			bits = append(bits, data[i/8]>>(i%8)&1)
		}
		data = bits
	case kind == format.Boolean && encoding == format.RLE:
		var bits []byte
		for _, bit := range runs(data[4:], 1, count) {
			bits = append(bits, byte(bit&1))
		}
		data = bits
	case kind == format.ByteArray && encoding == format.Plain:
		for range count {
			end := 4 + int(binary.LittleEndian.Uint32(data))
			values = append(values, data[4:end])
			data = data[end:]
		}
		return values, nil
	case encoding == format.DeltaLengthByteArray, encoding == format.DeltaByteArray:
		return deltaStrings(data, count, encoding == format.DeltaByteArray), nil
	case encoding == format.DeltaBinaryPacked && kind == format.Int32:
		numbers, _ := deltas32(data, count)
		data, _ = binary.Append(nil, binary.LittleEndian, numbers)
	case encoding == format.DeltaBinaryPacked && kind == format.Int64:
		cutDeltas(data, count)
		numbers, err := new(delta.BinaryPackedEncoding).DecodeInt64(nil, data)
		if err != nil {
			return nil, damaged(err)
		}
		data, _ = binary.Append(nil, binary.LittleEndian, numbers)
	case encoding == format.ByteStreamSplit && size > 0:
		streams := data[:count*size]
		data = make([]byte, len(streams))
		for at, b := range streams {
			data[at%count*size+at/count] = b
		}
	case encoding != format.Plain:
		return nil, unsupported("encoding", encoding)
	}
	for value := range slices.Chunk(data[:count*size], size) {
		values = append(values, value)
	}
	return values, nil
}

// deltaStrings decodes strings that follow their lengths. With prefixes, each starts with
// some of the one before.
func deltaStrings(data []byte, count int, prefixes bool) (values [][]byte) {
	room := maxUnpacked(len(data))
	var shared []int32
	if prefixes {
		shared, data = deltas32(data, count)
	}
	lengths, data := deltas32(data, count)
	for i, n := range lengths {
		value := data[:n:n]
		data = data[n:]
		if prefixes && shared[i] != 0 {
			value = slices.Clip(slices.Concat(values[i-1][:shared[i]], value))
		}
		room -= float64(len(value))
		if room < 0 {
			panic("a page's text is far larger than the page")
		}
		values = append(values, value)
	}
	return values
}
