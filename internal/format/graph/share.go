package graph

import (
	"errors"

	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// ReadShare is ReadWith that keeps only this process's run of the edges. Names and
// Edges are those of the whole file. Each process reads the top of it to learn its format.
func ReadShare(g *cluster.Group, path string, o Options) (*Graph, error) {
	if g == nil {
		return text.With(path, func(f *text.File) (*Graph, error) { return ReadWith(f, o) })
	}
	if err := matrix.Shareable(g, path); err != nil {
		return nil, err
	}
	f, err := text.Open(path)
	if err != nil {
		return nil, g.Agree(err)
	}
	defer f.Close()
	r := &reader{Options: o, file: f, group: g}
	graph, err := r.read()
	if !r.shared { // This process failed before the file was divided, and the others are waiting to hear of it.
		return nil, g.Agree(err)
	}
	return graph, err
}

// body calls read on the lines that hold the edges, which follow the first skip lines.
// In a cluster each process reads its own part, and they then agree on the names and the counts.
func (r *reader) body(skip int, read func() error) error {
	g := r.group
	if g == nil {
		return read()
	}
	r.shared = true
	readPart := func() error {
		r.Scanner = text.Lines(r.file, text.MaxLine)
		r.ahead = nil
		r.line = 0
		r.Graph = Graph{Format: r.Format}
		r.place = map[string]int32{}
		r.bare = 0
		r.doubtful = nil
		return read()
	}
	if err := r.file.Share(g, skip, nil, readPart); err != nil {
		return err
	}
	if r.doubtful != nil { // Its line is known only within this process's part, so the message names none.
		r.doubtful = text.Fail(r.name, errDoubtful)
	}
	point := g.Any(r.point)
	comma := g.Any(r.comma)
	r.comma = comma
	r.doubtful = g.Agree(r.doubtful)
	if point && comma {
		return text.Fail(r.name, errTwoMarks)
	}
	r.Names = g.Names(r.Names, r.From, r.To)
	r.Edges = cluster.Total(g, r.Edges)
	r.bare = cluster.Total(g, r.bare)
	for i, name := range r.Names {
		r.place[name] = int32(i)
	}
	return nil
}

var (
	errDoubtful = errors.New("a weight such as 1,234 is not a number; " +
		"if its comma is a decimal mark pass --decimal comma, and otherwise remove it")
	errTwoMarks = errors.New("some weights have a decimal point and some a comma; " +
		"use one decimal mark, and none between the thousands")
)
