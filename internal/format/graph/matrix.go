package graph

import (
	"cmp"
	"fmt"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
)

// FromSource reads a sparse or square array as an adjacency matrix, and anything else as a list of edges.
func FromSource(s *matrix.Source, o Options) (g *Graph, err error) {
	const widestEdge = 3
	if m := s.Array; m != nil && (m.Sparse || len(m.Rows) == s.Width || s.Width > widestEdge) {
		return fromMatrix(s.Name, m)
	}
	form := delimited.Options{Layout: delimited.Pairs, Header: o.Header, Decimal: o.Decimal, Skip: o.Skip}
	err = s.List(form, func(f *text.File, form delimited.Options) (err error) {
		g, err = fromText(f, Options{
			Header:    form.Header,
			Decimal:   form.Decimal,
			Separator: form.Separator,
			Skip:      form.Skip,
			Warn:      o.Warn,
		})
		return err
	})
	return g, err
}

// fromMatrix reads an adjacency matrix.
func fromMatrix(name string, m *matrix.Matrix) (*Graph, error) {
	if len(m.Rows) != len(m.Cols) || len(m.Rows) > MaxNodes {
		return nil, fmt.Errorf("%s: a graph's matrix is square with at most %d rows, but this is %d by %d",
			name, MaxNodes, len(m.Rows), len(m.Cols))
	}
	if err := text.Fits(name, len(m.Rows), "nodes", nodeBytes); err != nil {
		return nil, err
	}
	g := FromEntries(m.Row, m.Col, m.Values)
	g.Format = "a " + m.Format + " file"
	g.Names = m.Rows
	return g, nil
}

// FromEntries returns the edges of an adjacency matrix. If it is symmetric, an entry and its mirror image are one edge.
func FromEntries(row, col []int32, values []float64) *Graph {
	g := &Graph{Mirrored: true}
	excess := map[[2]int32]float64{} // for each pair of nodes, the entry below the diagonal less the one above
	for k, i := range row {
		if values[k] != 0 {
			pair := [2]int32{min(i, col[k]), max(i, col[k])}
			excess[pair] += float64(cmp.Compare(i, col[k])) * values[k]
		}
	}
	for _, x := range excess {
		g.Mirrored = g.Mirrored && x == 0
	}
	for k, i := range row {
		if values[k] != 0 && (!g.Mirrored || i >= col[k]) {
			g.From = append(g.From, i)
			g.To = append(g.To, col[k])
			g.Weight = append(g.Weight, values[k])
		}
	}
	g.Edges = len(g.From)
	return g
}
