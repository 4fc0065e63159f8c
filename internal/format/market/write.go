package market

import (
	"fmt"
	"io"
	"strconv"
)

// Write writes a general real array whose rows fill makes.
func Write(w io.Writer, height, width int, fill func(i int, row []float64)) error {
	const maxHeld = 1 << 25 // numbers: 270 MB
	return write(w, height, width, fill, maxHeld)
}

// write passes over the rows once for each band of columns, since the format runs by columns.
func write(w io.Writer, height, width int, fill func(i int, row []float64), maxHeld int) error {
	_, err := fmt.Fprintf(w, "%s matrix array real general\n%d %d\n", Magic, height, width)
	band := max(1, min(width, maxHeld/max(height, 1)))
	row := make([]float64, width)
	held := make([]float64, band*height)
	var line []byte
	for first := 0; first < width && err == nil; first += band {
		part := row[first:min(width, first+band)]
		for i := range height {
			fill(i, row)
			for j, x := range part {
				held[j*height+i] = x
			}
		}
		for k := 0; k < len(part)*height && err == nil; k++ {
			line = append(strconv.AppendFloat(line[:0], held[k], 'g', -1, 64), '\n')
			_, err = w.Write(line)
		}
	}
	return err
}
