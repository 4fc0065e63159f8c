package picture

import (
	"bytes"
	"encoding/binary"
)

// orientation finds the EXIF orientation in the start of a JPEG. It returns 1,
// upright, if there is none that can be read, as viewers do.
func orientation(head []byte) int {
	const (
		app1        = 0xe1 // the marker of the segment that holds EXIF data
		startOfScan = 0xda // the marker after which the pixels come
	)
	for rest := head[2:]; len(rest) >= 4 && rest[0] == 0xff && rest[1] != startOfScan; {
		if rest[1] == 0xff { // padding
			rest = rest[1:]
			continue
		}
		end := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		if end < 4 || end > len(rest) {
			break
		}
		if tiff, ok := bytes.CutPrefix(rest[4:end], []byte("Exif\x00\x00")); ok && rest[1] == app1 {
			return tiffOrientation(tiff)
		}
		rest = rest[end:]
	}
	return 1
}

// tiffOrientation reads the tag from the first directory of a TIFF structure.
func tiffOrientation(tiff []byte) int {
	const (
		tag       = 0x0112
		entrySize = 12
	)
	if len(tiff) < 8 {
		return 1
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	start := int64(order.Uint32(tiff[4:]))
	if start+2 > int64(len(tiff)) {
		return 1
	}
	entries := tiff[start+2:]
	for range min(int(order.Uint16(tiff[start:])), len(entries)/entrySize) {
		value := int(order.Uint16(entries[8:]))
		if order.Uint16(entries) == tag && value >= 1 && value <= 8 {
			return value
		}
		entries = entries[entrySize:]
	}
	return 1
}

// orient turns an opaque picture upright, given its EXIF orientation.
func (p *Picture) orient(orientation int) {
	if orientation == 1 {
		return
	}
	mirrorX := orientation == 2 || orientation == 3 || orientation >= 7
	mirrorY := orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7
	w, h, c := p.Width, p.Height, p.Channels
	across, down := 1, w // steps in the result for a step in the stored x and y
	if orientation >= 5 {
		across, down = h, 1
		p.Width, p.Height = h, w
	}
	turned := make([]float32, len(p.Samples))
	for i := range w * h {
		x, y := i%w, i/w
		if mirrorX {
			x = w - 1 - x
		}
		if mirrorY {
			y = h - 1 - y
		}
		copy(turned[(x*across+y*down)*c:], p.Samples[i*c:(i+1)*c])
	}
	p.Samples = turned
}
