// Package model reads and writes the file that holds a fitted completion model.
// docs/stored-files.md specifies it.
package model

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

const magic = "LOWRANK\x00MODEL\r\n\x1a"

// The versions. A low-rank model is still written as the first, so that older releases read it.
const (
	lowRankVersion = 1
	tableVersion   = 2
)

// ErrDamaged is the error for a model's file that cannot be read whole.
var ErrDamaged = errors.New("the model file is damaged or cut short; copy it again, or fit the model again")

// A File is a low-rank model.
type File struct {
	Info
	Posterior  *posterior.Model
	Rows, Cols Axis
	// Row i was observed in the columns Seen[SeenStart[i]:SeenStart[i+1]].
	SeenStart []int
	Seen      []int32
}

// Info describes the fit that made a model.
type Info struct {
	Status     string  `json:"status"`
	Method     string  `json:"method"`
	Loss       string  `json:"loss"`
	Iterations int     `json:"iterations"`
	Objective  float64 `json:"objective"`
	PSD        bool    `json:"psd"`
	// Range holds the least and greatest prediction allowed, or nothing.
	Range []float64 `json:"range"`
	// Headers are those of the row, column and value columns of the data, if it had any.
	Headers [3]string `json:"headers"`
	// Described lists, in rising order, the columns that have features but no values.
	Described []int `json:"described,omitempty"`
}

// An Axis names the rows or the columns. If they were brought to common units
// before the fit, a value of theirs is Centre + Scale times the model's.
type Axis struct {
	Names         []string
	Centre, Scale []float64
}

type header struct {
	Info
	Rank       int     `json:"rank"`
	Rows       int     `json:"rows"`
	Cols       int     `json:"cols"`
	RowUnits   bool    `json:"row_units"`
	ColUnits   bool    `json:"col_units"`
	Plain      bool    `json:"plain"`
	Pooled     bool    `json:"pooled,omitempty"`
	Centre     float64 `json:"centre"`
	Scale      float64 `json:"scale"`
	Variance   float64 `json:"variance"`
	GrossShare float64 `json:"gross_share"`
	GrossWidth float64 `json:"gross_width"`
}

// Write writes a low-rank model.
func Write(w io.Writer, f *File) error {
	e := arrays.NewEncoder(w, magic, lowRankVersion, headerOf(f))
	putFile(e, f)
	return e.Close()
}

func headerOf(f *File) header {
	m := f.Posterior
	return header{
		Info:       f.Info,
		Rank:       m.Rank,
		Rows:       len(f.Rows.Names),
		Cols:       len(f.Cols.Names),
		RowUnits:   f.Rows.Scale != nil,
		ColUnits:   f.Cols.Scale != nil,
		Plain:      m.Rows.Cov == nil && m.Rows.Doubt == nil,
		Pooled:     m.Rows.Doubt != nil,
		Centre:     m.Centre,
		Scale:      m.Scale,
		Variance:   m.Variance,
		GrossShare: m.Gross.Share,
		GrossWidth: m.Gross.Width,
	}
}

func putFile(e *arrays.Encoder, f *File) {
	m := f.Posterior
	putSide(e, f.Rows, m.Rows)
	if !f.PSD {
		putSide(e, f.Cols, m.Cols)
	}
	counts := make([]uint32, len(f.Rows.Names))
	for i := range counts {
		counts[i] = uint32(f.SeenStart[i+1] - f.SeenStart[i])
	}
	arrays.Put(e, counts)
	arrays.Put(e, f.Seen)
}

func putSide(e *arrays.Encoder, a Axis, s *posterior.Side) {
	arrays.PutNames(e, a.Names)
	p := s.Prior
	arrays.Put(e, slices.Concat(a.Centre, a.Scale, []float64{p.Least, p.Typical, p.Most}, p.Mean, p.Slope, p.Cov))
	arrays.Put(e, s.Mean)
	arrays.Put(e, s.Cov)
	arrays.Put(e, s.Doubt)
	arrays.Put(e, s.Noise)
}

// Read reads a model file of any version. It holds a low-rank model, a table's model, or both.
func Read(r io.Reader) (f *File, t *Table, err error) {
	var h fileHeader
	d, err := arrays.NewDecoder(r, magic, tableVersion, &h)
	if err == nil {
		f, t = h.take(d)
		if !d.Bad && d.Left() == 0 {
			return f, t, nil
		}
	}
	switch {
	case errors.Is(err, arrays.ErrOther):
		return nil, nil, errors.New("this is not a lowrank model; make one with: lowrank complete DATA --model FILE")
	case err == nil, errors.Is(err, arrays.ErrDamaged):
		return nil, nil, ErrDamaged
	}
	return nil, nil, err
}

// A fileHeader is the header of either version.
type fileHeader struct {
	header
	Table *tableHeader `json:"table"`
}

// take reads the arrays that the header announces, and sets d.Bad if they are not there.
func (h fileHeader) take(d *arrays.Decoder) (f *File, t *Table) {
	lowRank := &h.header
	if h.Table != nil {
		lowRank = h.Table.LowRank
	}
	if lowRank != nil {
		if !lowRank.plausible(d.Left()) {
			d.Bad = true
			return nil, nil
		}
		f = takeFile(d, *lowRank)
	}
	if h.Table != nil && !d.Bad {
		t = takeTable(d, h.Table)
		d.Bad = d.Bad || !t.sound(f)
	}
	return f, t
}

// plausible reports whether a file of size bytes can hold what h claims.
func (h header) plausible(size int) bool {
	validShape := h.Rank >= 0 && h.Rank < 1<<15 && h.Rows > 0 && h.Cols > 0 && (!h.PSD || h.Rows == h.Cols)
	fits := max(h.Rows, h.Cols) <= min(size, math.MaxInt32)
	validRange := len(h.Range) == 0 || len(h.Range) == 2
	validDescribed := len(h.Described) == 0 || slices.IsSorted(h.Described) && h.Described[0] >= 0
	return validShape && validDescribed && fits && validRange && h.Scale > 0 && h.Variance > 0
}

func takeFile(d *arrays.Decoder, h header) *File {
	m := &posterior.Model{
		Centre:   h.Centre,
		Scale:    h.Scale,
		Rank:     h.Rank,
		Variance: h.Variance,
		Gross:    posterior.Mixture{Share: h.GrossShare, Width: h.GrossWidth},
	}
	f := &File{Info: h.Info, Posterior: m, SeenStart: []int{0}}
	f.Rows, m.Rows = takeSide(d, h, h.Rows, h.RowUnits)
	f.Cols, m.Cols = f.Rows, m.Rows
	if !h.PSD {
		f.Cols, m.Cols = takeSide(d, h, h.Cols, h.ColUnits)
	}
	for i, count := range arrays.Take[uint32](d, h.Rows) {
		f.SeenStart = append(f.SeenStart, f.SeenStart[i]+int(count))
	}
	f.Seen = arrays.Take[int32](d, f.SeenStart[len(f.SeenStart)-1])
	d.Bad = d.Bad || slices.ContainsFunc(f.Seen, func(j int32) bool { return j < 0 || int(j) >= h.Cols })
	return f
}

func takeSide(d *arrays.Decoder, h header, n int, units bool) (a Axis, s *posterior.Side) {
	p := h.Rank + 1
	a.Names = arrays.TakeNames(d, n)
	if units {
		a.Centre = arrays.Take[float64](d, n)
		a.Scale = arrays.Take[float64](d, n)
	}
	s = &posterior.Side{}
	trend := arrays.Take[float64](d, 3)
	if !d.Bad {
		s.Prior.Least = trend[0]
		s.Prior.Typical = trend[1]
		s.Prior.Most = trend[2]
	}
	s.Prior.Mean = arrays.Take[float64](d, p)
	s.Prior.Slope = arrays.Take[float64](d, p)
	s.Prior.Cov = arrays.Take[float64](d, p*p)
	s.Mean = arrays.Take[float64](d, n*p)
	if h.Pooled {
		s.Doubt = arrays.Take[float32](d, n)
	} else if !h.Plain {
		s.Cov = arrays.Take[float32](d, n*linalg.Packed(p))
	}
	s.Noise = arrays.Take[float32](d, n)
	return a, s
}
