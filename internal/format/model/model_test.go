package model

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func written(t testing.TB, f *File) []byte {
	var b bytes.Buffer
	if err := Write(&b, f); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// FuzzRead seals each body with its checksum, which random changes would never pass.
func FuzzRead(f *testing.F) {
	for _, plain := range []bool{false, true} {
		side := &posterior.Side{Mean: []float64{1, 2, 3, 4}, Noise: []float32{1, 1}}
		side.Prior.Mean = []float64{0, 0}
		side.Prior.Slope = []float64{0, 0}
		side.Prior.Cov = []float64{1, 0, 0, 1}
		file := &File{Info: Info{PSD: plain}, Posterior: &posterior.Model{Rank: 1, Scale: 1, Variance: 1, Rows: side, Cols: side},
			Rows: Axis{Names: []string{"a", "é"}}, Cols: Axis{Names: []string{"a", "é"}}, SeenStart: []int{0, 2, 3}, Seen: []int32{0, 1, 1}}
		if !plain {
			side.Cov = make([]float32, 2*linalg.Packed(2))
			file.Cols.Centre = []float64{0, 5}
			file.Cols.Scale = []float64{1, 2}
		}
		seed := written(f, file)
		if _, _, err := Read(bytes.NewReader(seed)); err != nil {
			f.Fatal(err)
		}
		f.Add(seed[:len(seed)-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		sealed := binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
		file, table, err := Read(bytes.NewReader(sealed))
		if err != nil || table != nil { // task/complete fuzzes the models of tables, by predicting from them.
			return
		}
		if m := file.Posterior; len(m.Rows.Mean) != len(file.Rows.Names)*(m.Rank+1) || len(m.Cols.Mean) != len(file.Cols.Names)*(m.Rank+1) {
			t.Fatal("the factors do not fit the names")
		}
		first := written(t, file)
		if file, _, err = Read(bytes.NewReader(first)); err != nil || !bytes.Equal(written(t, file), first) {
			t.Fatalf("the model changes when it is saved and read: %v", err)
		}
	})
}
