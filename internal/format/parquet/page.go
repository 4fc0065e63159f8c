package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/lowrank/lowrank/internal/machine/mem"
)

// A chunk reads one column of one group of rows, a page at a time.
type chunk struct {
	*Column
	codec      format.CompressionCodec
	rest       []byte // the file from the next page on
	left       int    // rows in those pages
	dictionary [][]byte
	room       *float64 // bytes that all the chunks of the file may still unpack to

	rows    int      // rows left in the current page
	present []uint32 // 0 for a null; nil if there can be none
	indices []uint32 // into the dictionary; nil if the page holds values
	values  [][]byte
	cell    []byte
}

// next returns the next row's cell as text, or nil for a null.
func (c *chunk) next() (cell []byte, err error) {
	for c.rows == 0 {
		if err := c.readPage(); err != nil {
			return nil, err
		}
	}
	c.rows--
	if c.present != nil {
		null := c.present[0] == 0
		c.present = c.present[1:]
		if null {
			return nil, nil
		}
	}
	if c.indices != nil {
		cell = c.dictionary[c.indices[0]]
		c.indices = c.indices[1:]
		return cell, nil
	}
	c.cell = c.spell(c.cell[:0], c.values[0])
	c.values = c.values[1:]
	return c.cell, nil
}

// readPage decodes the next page, which holds either the dictionary or some rows.
func (c *chunk) readPage() (err error) {
	var h format.PageHeader
	if c.rest, err = decode(c.rest, &h); err != nil {
		return err
	}
	body := c.rest[:h.CompressedPageSize:h.CompressedPageSize]
	size := int(h.UncompressedPageSize)
	c.rest = c.rest[len(body):]
	if h.CRC != 0 && crc32.ChecksumIEEE(body) != uint32(h.CRC) {
		return damaged("a page fails its checksum")
	}
	optional := c.schema.RepetitionType.V == format.Optional
	var levels []byte
	var encoding format.Encoding
	switch h.Type {
	case format.DictionaryPage:
		if body, err = c.unpack(body, size); err != nil {
			return err
		}
		const bytesEach = 48 // of an entry and its text
		count := int(h.DictionaryPageHeader.V.NumValues)
		if err := c.spend(bytesEach * float64(max(count, 0))); err != nil {
			return err
		}
		c.dictionary, err = c.decodeValues(format.Plain, body, count)
		for i, value := range c.dictionary {
			c.dictionary[i] = c.spell(nil, value)
		}
		return err
	case format.DataPage:
		page := h.DataPageHeader.V
		if body, err = c.unpack(body, size); err != nil {
			return err
		}
		c.rows = int(page.NumValues)
		encoding = page.Encoding
		if optional {
			if page.DefinitionLevelEncoding != format.RLE {
				return unsupported("encoding", page.DefinitionLevelEncoding)
			}
			end := 4 + int(binary.LittleEndian.Uint32(body))
			levels, body = body[4:end], body[end:]
		}
	case format.DataPageV2:
		page := h.DataPageHeaderV2.V
		end := int(page.RepetitionLevelsByteLength) + int(page.DefinitionLevelsByteLength)
		c.rows = int(page.NumValues)
		encoding = page.Encoding
		levels = body[page.RepetitionLevelsByteLength:end]
		body = body[end:]
		if len(body) > 0 && (!page.IsCompressed.Valid || page.IsCompressed.V) {
			if body, err = c.unpack(body, size-end); err != nil {
				return err
			}
		}
	default:
		return damaged("a page is of no known kind")
	}
	c.left -= c.rows
	if c.rows < 0 || c.left < 0 {
		return damaged("a page has more rows than the table")
	}
	count := c.rows
	c.present, c.indices = nil, nil
	if optional {
		c.present = runs(levels, 1, c.rows)
		count = 0
		for _, level := range c.present {
			count += int(min(level, 1))
		}
	}
	const oldDictionary = 2 // PLAIN_DICTIONARY, which older writers still use
	switch {
	case count == 0:
	case encoding == format.RLEDictionary || encoding == oldDictionary:
		c.indices = runs(body[1:], int(body[0]), count)
	default:
		c.values, err = c.decodeValues(encoding, body, count)
	}
	return err
}

func unsupported(what string, which fmt.Stringer) error {
	return fmt.Errorf("the %s %v is not supported; save the file with the default one", what, which)
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderConcurrency(1))
})

// spend counts bytes against the whole file's allowance, since pages that are each plausible may together be a bomb.
func (c *chunk) spend(bytes float64) error {
	*c.room -= bytes
	if *c.room < 0 {
		return errors.New("the pages unpack past the limit for a file of this size; if it is sound, save it uncompressed")
	}
	return mem.Check("a page", bytes)
}

// unpack undoes a page's compression, which must give size bytes.
func (c *chunk) unpack(body []byte, size int) (out []byte, err error) {
	if c.codec == format.Uncompressed {
		return body, nil
	}
	if size < 0 || float64(size) > maxUnpacked(len(body)) {
		return nil, damaged(fmt.Sprintf("a page of %d bytes claims to unpack to %d", len(body), size))
	}
	if err := c.spend(float64(size)); err != nil {
		return nil, err
	}
	out = make([]byte, size)
	n := 0
	switch c.codec {
	case format.Snappy:
		if n, err = s2.DecodedLen(body); err == nil && n == size {
			out, err = s2.Decode(out, body)
		}
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(body)); err == nil {
			n, err = io.ReadFull(r, out)
		}
		if err == nil {
			_, err = io.ReadAll(io.LimitReader(r, 1)) // Reaching the end checks the checksum.
		}
	case format.Zstd:
		var d *zstd.Decoder
		if d, err = zstdDecoder(); err == nil {
			out, err = d.DecodeAll(body, out[:0])
			n = len(out)
		}
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(body, out)
	default:
		return nil, fmt.Errorf("the compression %v is not supported; save the file with Snappy, zstd, gzip or raw LZ4", c.codec)
	}
	if err != nil || n != size {
		return nil, damaged("a page does not unpack")
	}
	return out, nil
}
