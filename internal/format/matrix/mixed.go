package matrix

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// dropCodes leaves out the entries of an array that are codes for a missing value.
func (m *Matrix) dropCodes(codes []string) {
	var numbers []float64
	for _, code := range codes {
		if x, ok := text.Number([]byte(code), '.'); ok {
			numbers = append(numbers, x)
		}
	}
	if numbers == nil {
		return
	}
	kept := 0
	for k, x := range m.Values {
		if !slices.Contains(numbers, x) {
			m.Row[kept], m.Col[kept], m.Values[kept] = m.Row[k], m.Col[k], x
			kept++
		}
	}
	m.Row, m.Col, m.Values = m.Row[:kept], m.Col[:kept], m.Values[:kept]
}

// AsTable returns the entries of a table of numbers by column, with NaN for the blanks.
func (m *Matrix) AsTable() *problem.Table {
	t := &problem.Table{Rows: m.Rows, Columns: make([]problem.Column, len(m.Cols))}
	for j, name := range m.Cols {
		t.Columns[j] = problem.Column{Name: name, Values: slices.Repeat([]float64{math.NaN()}, len(m.Rows))}
	}
	for k, x := range m.Values {
		t.Columns[m.Col[k]].Values[m.Row[k]] = x
	}
	return t
}

// settled returns an array as the options Missing and Mixed ask for it.
func (s *Source) settled(o delimited.Options) (*Matrix, error) {
	const cellBytes = 8
	m := s.Array
	m.dropCodes(o.Missing)
	if !o.Mixed || m.Sparse {
		return m, nil
	}
	if err := text.Fits(s.Name, len(m.Rows)*len(m.Cols), "cells", cellBytes); err != nil {
		return nil, err
	}
	m.Table = m.AsTable()
	m.Row, m.Col, m.Values = nil, nil, nil
	return m, nil
}
