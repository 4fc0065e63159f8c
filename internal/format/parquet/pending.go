package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/format"
)

// A pending column gathers the cells of a group of rows, in the encoding of a page.
type pending struct {
	element format.SchemaElement
	// seed, if not empty, starts a dictionary of text. Readers take the order of categories from it.
	seed [][]byte

	rows    int
	count   int    // rows that are not null
	present []byte // a bit for each row
	values  []byte // plain values, or indices of four bytes into the dictionary

	dictionary []byte
	entries    int
	indexOf    map[string]int
}

func (c *pending) reset() {
	*c = pending{element: c.element, seed: c.seed, present: c.present[:0], values: c.values[:0]}
	if len(c.seed) > 0 {
		c.indexOf = map[string]int{}
	}
	for _, word := range c.seed {
		c.index(word)
	}
}

// index returns a word's place in the dictionary, where it is added if it is new.
func (c *pending) index(word []byte) int {
	at, known := c.indexOf[string(word)]
	if !known {
		at = c.entries
		c.indexOf[string(word)] = at
		c.dictionary = appendSized(c.dictionary, word)
		c.entries++
	}
	return at
}

func (c *pending) addNull() {
	c.present = appendBit(c.present, c.rows, 0)
	c.rows++
}

func (c *pending) add(value []byte) {
	switch {
	case c.indexOf != nil:
		c.values = binary.LittleEndian.AppendUint32(c.values, uint32(c.index(value)))
	case c.element.Type.V == format.Boolean:
		c.values = appendBit(c.values, c.count, value[0])
	case c.element.Type.V == format.ByteArray:
		c.values = appendSized(c.values, value)
	default:
		c.values = append(c.values, value...)
	}
	c.present = appendBit(c.present, c.rows, 1)
	c.rows++
	c.count++
}

// page returns the body of a data page. Its levels and its indices are each one bit-packed run.
func (c *pending) page() (body []byte) {
	if c.element.RepetitionType.V == format.Optional {
		body = appendSized(body, append(appendRunHeader(nil, c.rows), c.present...))
	}
	if c.indexOf == nil {
		return append(body, c.values...)
	}
	size := 1 // bytes of an index
	for c.entries > 1<<(8*size) {
		size++
	}
	body = append(body, byte(8*size))
	body = appendRunHeader(body, c.count)
	for k := range c.count {
		body = append(body, c.values[4*k:4*k+size]...)
	}
	padding := (8 - c.count%8) % 8
	return append(body, make([]byte, size*padding)...)
}

// appendRunHeader starts a bit-packed run, which holds its values in groups of eight.
func appendRunHeader(to []byte, count int) []byte {
	groups := (count + 7) / 8
	return binary.AppendUvarint(to, uint64(groups)<<1|1)
}

// appendBit appends to bits, which has count of them so far.
func appendBit(bits []byte, count int, bit byte) []byte {
	if count%8 == 0 {
		bits = append(bits, 0)
	}
	bits[count/8] |= bit << (count % 8)
	return bits
}

func appendSized(to, value []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(to, uint32(len(value))), value...)
}
