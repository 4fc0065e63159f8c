package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

// codePage is nil unless SetCodePage chose one.
var codePage encoding.Encoding

// SetCodePage names the encoding of input that is neither UTF-8 nor UTF-16. Like a
// locale, it holds for the whole process, and is set before any file is opened.
func SetCodePage(name string) error {
	// key drops the punctuation and the prefixes in which the names of one code page differ.
	key := strings.NewReplacer("-", "", "_", "", " ", "", "windows", "", "cp", "", "ibmcodepage", "", "codepage", "").Replace
	pages := map[string]encoding.Encoding{
		"auto":     nil,
		"utf8":     nil,
		"utf16":    nil,
		"latin1":   charmap.Windows1252,
		"macroman": charmap.Macintosh,
		"932":      japanese.ShiftJIS,
		"shiftjis": japanese.ShiftJIS,
		"eucjp":    japanese.EUCJP,
		"949":      korean.EUCKR,
		"euckr":    korean.EUCKR,
		"936":      simplifiedchinese.GBK,
		"gbk":      simplifiedchinese.GBK,
		"gb18030":  simplifiedchinese.GB18030,
		"950":      traditionalchinese.Big5,
		"big5":     traditionalchinese.Big5,
	}
	for _, page := range charmap.All {
		pages[key(strings.ToLower(fmt.Sprint(page)))] = page
	}
	page, ok := pages[key(strings.ToLower(name))]
	if !ok {
		return errors.New("use a code page such as windows-1251, iso-8859-2, macintosh, shift-jis, gbk, big5 or euc-kr")
	}
	codePage = page
	return nil
}

// Decode makes the rest of f read as UTF-8 without a byte-order mark, and with LF for
// CR if that is how its lines end. It refuses a file that is not text. A second call changes nothing.
func (f *File) Decode() error {
	if !f.decoded {
		d := &decoder{from: f.Reader, line: 1}
		head, _ := f.Peek(512)
		if order, ok := utf16Order(head); ok {
			d.from = unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(f.Reader)
			d.state = isUTF8
		} else if f.HasPrefix("\xef\xbb\xbf") {
			f.Discard(3)
			d.state = isUTF8
		}
		f.Reader = bufio.NewReader(d)
		f.decoded = true
	}
	if _, err := f.Peek(1); err != nil && err != io.EOF {
		return Fail(f.Name, err)
	}
	return nil
}

// utf16Order recognises UTF-16 by its mark, or by ASCII in most of its units.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	little, big := 0, 0
	for i := 0; i+1 < len(head); i += 2 {
		switch a, b := head[i], head[i+1]; {
		case i == 0 && (a == 0xff && b == 0xfe || a == 0xfe && b == 0xff):
			return unicode.LittleEndian, true // The decoder takes the true order from the mark.
		case b == 0 && a >= '\t' && a < utf8.RuneSelf:
			little++
		case a == 0 && b >= '\t' && b < utf8.RuneSelf:
			big++
		}
	}
	if big > little {
		order = unicode.BigEndian
	} else {
		order = unicode.LittleEndian
	}
	return order, 4*max(little, big) > len(head)
}

// What a decoder knows of its text.
const (
	allASCII = iota
	isUTF8
	isWestern // taken for Windows-1252
)

// A decoder settles the encoding at the first byte beyond ASCII, however late that comes, and requires
// the rest of the file to match. It returns its error again on every call, since bufio's Peek reports one only once.
type decoder struct {
	from     io.Reader
	state    int // allASCII, isUTF8 or isWestern
	line     int // of the next chunk's start
	buffer   []byte
	ready    []byte // decoded text that has not been read
	held     []byte // the start of a character that the last chunk cut
	seenEnd  bool   // whether any line has ended
	endsInCR bool   // whether lines end in CR alone
	afterCR  bool   // whether the last byte was CR
	err      error
}

const chunkBytes = 1 << 16

func (d *decoder) Read(p []byte) (int, error) {
	for len(d.ready) == 0 {
		if d.err != nil {
			return 0, d.err
		}
		d.advance()
	}
	n := copy(p, d.ready)
	d.ready = d.ready[n:]
	return n, nil
}

// advance makes the next chunk ready, or sets d.err.
func (d *decoder) advance() {
	chunk := d.read()
	if at := bytes.IndexByte(chunk, 0); at >= 0 {
		d.refuse(chunk, at, "this is not a text file, for it has a NUL byte; unpack it, or save it as CSV in UTF-8")
		return
	}
	if d.state == allASCII && !ascii(chunk) {
		switch {
		case utf8.Valid(chunk):
			d.state = isUTF8
		case codePage == nil:
			d.state = isWestern
		default: // The chunk is read again, through the code page.
			again := bytes.NewReader(append(bytes.Clone(chunk), d.held...))
			if d.err == nil || d.err == io.EOF {
				d.from = codePage.NewDecoder().Reader(io.MultiReader(again, d.from))
				d.err = nil
			}
			d.state = isUTF8
			d.held = nil
			return
		}
	}
	switch {
	case d.state == isUTF8 && !utf8.Valid(chunk):
		at := firstInvalidUTF8(chunk)
		d.refuse(chunk, at, fmt.Sprintf("the byte 0x%X is not UTF-8, as the text before it is; "+
			"retype it, or save the file again as UTF-8",
			chunk[at]))
		return
	case d.state == isWestern:
		if at := notWestern(chunk); at >= 0 {
			d.refuse(chunk, at, "the text is neither all UTF-8 nor plainly Windows-1252; "+
				"name its code page, as in --encoding windows-1251, or save it again as UTF-8")
			return
		}
		chunk, _ = charmap.Windows1252.NewDecoder().Bytes(chunk) // This cannot fail: every byte has a character.
	}
	d.ready = d.lineEnds(chunk)
	d.line += bytes.Count(d.ready, []byte{'\n'})
}

// firstInvalidUTF8 returns the place of the first byte of b that starts no UTF-8 character.
func firstInvalidUTF8(b []byte) int {
	at := 0
	for {
		r, n := utf8.DecodeRune(b[at:])
		if r == utf8.RuneError && n <= 1 {
			return at
		}
		at += n
	}
}

// read returns the next chunk, which does not end within a UTF-8 character.
func (d *decoder) read() []byte {
	if d.buffer == nil {
		d.buffer = make([]byte, chunkBytes)
	}
	n := copy(d.buffer, d.held)
	for n < len(d.buffer) && d.err == nil {
		var got int
		got, d.err = d.from.Read(d.buffer[n:])
		n += got
	}
	end := n
	for at := n - 1; d.err != io.EOF && at > n-utf8.UTFMax && at >= 0; at-- {
		if !utf8.FullRune(d.buffer[at:n]) {
			end = at
		}
	}
	d.held = d.buffer[end:n]
	return d.buffer[:end]
}

func (d *decoder) refuse(chunk []byte, at int, cause string) {
	d.err = lineFault{d.line + bytes.Count(d.lineEnds(chunk[:at]), []byte{'\n'}), cause}
}

// lineEnds turns CR and CRLF into LF if the file starts with lines that end in CR alone.
// Other files are left as they are, since a quoted cell may hold a CR.
func (d *decoder) lineEnds(chunk []byte) []byte {
	if !d.seenEnd {
		hasLF := bytes.IndexByte(chunk, '\n') >= 0
		d.endsInCR = !hasLF && bytes.IndexByte(chunk, '\r') >= 0
		d.seenEnd = hasLF || d.endsInCR
	}
	if !d.endsInCR {
		return chunk
	}
	out := chunk[:0]
	for _, c := range chunk {
		if c == '\r' {
			out = append(out, '\n')
		} else if c != '\n' || !d.afterCR {
			out = append(out, c)
		}
		d.afterCR = c == '\r'
	}
	return out
}

func ascii(b []byte) bool {
	var bits uint64
	for le := binary.LittleEndian; len(b) >= 32; b = b[32:] {
		bits |= le.Uint64(b) | le.Uint64(b[8:]) | le.Uint64(b[16:]) | le.Uint64(b[24:])
	}
	for _, c := range b {
		bits |= uint64(c)
	}
	return bits&0x8080808080808080 == 0
}

// notWestern returns the place of the first sign that b is not Windows-1252, or −1: a byte
// that it lacks, a UTF-8 character, or a whole word beyond ASCII, as other scripts have.
func notWestern(b []byte) int {
	const word = 4
	run := 0
	for at, c := range b {
		run++
		if c < utf8.RuneSelf || c == 0xa0 { // 0xa0 is the no-break space.
			run = 0
			continue
		}
		_, size := utf8.DecodeRune(b[at:])
		if size > 1 || run == word || charmap.Windows1252.DecodeByte(c) == utf8.RuneError {
			return at
		}
	}
	return -1
}
