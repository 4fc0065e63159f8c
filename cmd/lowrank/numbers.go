package main

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/recovery"
)

// readNumbers reads a matrix with no gaps. For a stack of matrices, each becomes
// a row, and inner is their shape.
func (t *textFlags) readNumbers(s *session, path string) (numbers *recovery.Matrix, inner []int, err error) {
	o := t.options(s)
	o.Layout, o.Full = delimited.Table, true
	m, err := matrix.ReadFile(path, o)
	if err != nil {
		return nil, nil, err
	}
	numbers = &recovery.Matrix{Rows: len(m.Rows), Cols: len(m.Cols), Values: m.Values}
	if m.Sparse {
		numbers.Row = append([]int32{}, m.Row...)
		numbers.Col = m.Col
	}
	return numbers, m.Inner, nil
}

// readDense is readNumbers for a small matrix that is needed whole.
func (t *textFlags) readDense(s *session, path string) (problem.Factor, error) {
	m, _, err := t.readNumbers(s, path)
	if err != nil {
		return problem.Factor{}, err
	}
	data, err := m.Dense()
	if err != nil {
		return problem.Factor{}, fmt.Errorf("%s: %w", path, err)
	}
	return problem.Factor{Rows: m.Rows, Rank: m.Cols, Data: data}, nil
}
