package shareddata

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"strconv"
	"strings"
)

// LoadLearning reads a set such as "wine" or "usps-test": a table by rows, its
// width, and each row's label.
func LoadLearning(name string) (data []float64, dim int, labels []string, err error) {
	path, err := Path("learning/" + name + ".csv")
	plain := err == nil
	if !plain {
		if path, err = Path("learning/" + name + ".txt.gz"); err != nil {
			return nil, 0, nil, err
		}
	}
	content, err := os.ReadFile(path)
	if plain {
		_, content, _ = bytes.Cut(content, []byte("\n"))
	} else if unzipped, failed := gzip.NewReader(bytes.NewReader(content)); failed != nil {
		err = failed
	} else {
		content, err = io.ReadAll(unzipped)
	}
	if err != nil {
		return nil, 0, nil, err
	}
	for line := range strings.Lines(strings.TrimSpace(string(content))) {
		cells := strings.Fields(strings.ReplaceAll(line, ",", " "))
		labels = append(labels, cells[0])
		dim = len(cells) - 1
		for _, cell := range cells[1:] {
			x, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, 0, nil, err
			}
			data = append(data, x)
		}
	}
	return data, dim, labels, nil
}

// Learning is LoadLearning for a test.
func Learning(t Test, name string) (data []float64, dim int, labels []string) {
	data, dim, labels, err := LoadLearning(name)
	Need(t, err)
	return data, dim, labels
}
