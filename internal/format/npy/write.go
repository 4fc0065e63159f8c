package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
)

// Write writes a matrix of float64 in C order, as fill makes its rows.
func Write(w io.Writer, height, width int, fill func(i int, row []float64)) error {
	const (
		alignment = 64
		preamble  = len(Magic) + 4 // with the version and the header's length
	)
	head := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", height, width)
	head += strings.Repeat(" ", alignment-1-(preamble+len(head))%alignment) + "\n"
	line := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(head)))
	_, err := w.Write(append(line, head...))
	row := make([]float64, width)
	for i := 0; i < height && err == nil; i++ {
		fill(i, row)
		line = line[:0]
		for _, x := range row {
			line = binary.LittleEndian.AppendUint64(line, math.Float64bits(x))
		}
		_, err = w.Write(line)
	}
	return err
}
