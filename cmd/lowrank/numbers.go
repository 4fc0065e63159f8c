package main

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/market"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/recovery"
)

// readNumbers reads a matrix with no gaps from CSV, .npy or Matrix Market, told
// apart by content. For a stack of matrices, each becomes a row, and inner is their shape.
func readNumbers(path string) (m *recovery.Matrix, inner []int, err error) {
	f, err := text.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	if f.HasPrefix(npy.Magic) {
		shape, data, err := npy.Read(f)
		if err != nil {
			return nil, nil, err
		}
		if len(shape) == 3 {
			inner = shape[1:]
		}
		return &recovery.Matrix{Rows: shape[0], Cols: len(data) / shape[0], Values: data}, inner, nil
	}
	if err := f.Decode(); err != nil {
		return nil, nil, err
	}
	if f.HasPrefix(market.Magic) {
		listed, err := market.Read(f)
		if err != nil {
			return nil, nil, err
		}
		return &recovery.Matrix{Rows: listed.Rows, Cols: listed.Cols, Row: append([]int32{}, listed.Row...), Col: listed.Col, Values: listed.Values}, nil, nil
	}
	table, err := delimited.Read(f, delimited.Options{Layout: delimited.Table, Full: true})
	if err != nil {
		return nil, nil, err
	}
	return &recovery.Matrix{Rows: len(table.Rows), Cols: len(table.Cols), Values: table.Values}, nil, nil
}

// readDense is readNumbers for a small matrix that is needed whole.
func readDense(path string) (problem.Factor, error) {
	m, _, err := readNumbers(path)
	if err != nil {
		return problem.Factor{}, err
	}
	data, err := m.Dense()
	if err != nil {
		return problem.Factor{}, fmt.Errorf("%s: %w", path, err)
	}
	return problem.Factor{Rows: m.Rows, Rank: m.Cols, Data: data}, nil
}

// rowsOf writes a matrix as bare lines of numbers.
func rowsOf(m problem.Factor) func(*delimited.Writer) error {
	return func(w *delimited.Writer) (err error) {
		for i := 0; i < m.Rows && err == nil; i++ {
			if m.Rank == 0 {
				w.Number(0)
			}
			err = w.Number(m.Row(i)...).End()
		}
		return err
	}
}
