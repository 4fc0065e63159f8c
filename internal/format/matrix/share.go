package matrix

import (
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/libsvm"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// ReadShare is ReadFile for one process, and delimited.ReadShare for several.
func ReadShare(g *cluster.Group, path string, o delimited.Options) (*Matrix, error) {
	if g == nil {
		return ReadFile(path, o)
	}
	if err := Shareable(g, path); err != nil {
		return nil, err
	}
	m, err := delimited.ReadShare(g, path, o)
	if err != nil {
		return nil, err
	}
	return &Matrix{Matrix: *m}, nil
}

// Shareable refuses, from the top of the file, the formats that are not delimited text.
func Shareable(g *cluster.Group, path string) error {
	_, err := text.With(path, func(f *text.File) (any, error) {
		if path == "-" || f.HasPrefix(npy.Magic) || f.HasPrefix(zipMagic) || isParquet(f) {
			return nil, text.NotShareable(f.Name)
		}
		if err := f.Decode(); err != nil {
			return nil, err
		}
		if head, _ := f.Peek(f.Size()); isMarket(f) || libsvm.Starts(head) {
			return nil, text.NotShareable(f.Name)
		}
		return nil, nil
	})
	return g.Agree(err)
}
