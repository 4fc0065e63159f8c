package xlsx

import (
	"encoding/xml"
	"errors"
	"io"
)

// A shallow reader refuses nesting deeper than any workbook has, since each open element takes memory.
type shallow struct {
	raw   *xml.Decoder
	depth int
}

func (s *shallow) Token() (xml.Token, error) {
	const maxDepth = 100
	token, err := s.raw.Token()
	switch token.(type) {
	case xml.StartElement:
		s.depth++
		if s.depth > maxDepth {
			return nil, errors.New("its XML nests too deeply")
		}
	case xml.EndElement:
		s.depth--
	}
	return token, err
}

func newDecoder(r io.Reader) *xml.Decoder {
	return xml.NewTokenDecoder(&shallow{raw: xml.NewDecoder(r)})
}

// parse reads a part, unless its name is empty.
func (b *Book) parse(part string, into any) error {
	if part == "" {
		return nil
	}
	f, err := b.zip.Open(part)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := newDecoder(f).Decode(into); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, f) // Reaching the end checks the checksum.
	return err
}
