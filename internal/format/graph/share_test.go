package graph

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// listed returns the triples of all processes as sorted text.
func listed(g *cluster.Group, rows, cols []string, row, col []int32, values []float64) (lines []string) {
	row, col = cluster.All(g, row), cluster.All(g, col)
	for k, x := range cluster.All(g, values) {
		lines = append(lines, fmt.Sprintln(rows[row[k]], cols[col[k]], x))
	}
	slices.Sort(lines)
	return lines
}

func TestSharesAddUpToTheWholeFile(t *testing.T) {
	asGraph := func(g *cluster.Group, path string) []string {
		r, err := ReadShare(g, path, Options{})
		if err != nil {
			return []string{err.Error()}
		}
		return listed(g, r.Names, r.Names, r.From, r.To, r.Weight)
	}
	asTriples := func(g *cluster.Group, path string) []string {
		m, err := matrix.ReadShare(g, path, delimited.Options{Layout: delimited.Triples})
		if err != nil {
			return []string{err.Error()}
		}
		return listed(g, m.Rows, m.Cols, m.Row, m.Col, m.Values)
	}
	path := filepath.Join(t.TempDir(), "list")
	for _, content := range []string{
		"a,b,1\nb,c,2\nc,a,3\nd,a,4",
		"\ufefffrom;to;weight\r\na;b;1,5\r\n\r\nb;c;2\r\nc;a;3\r\n",
		"A title\n\nfrom,to,weight\ncaf\xe9,b,1\nb,c,2\nc,caf\xe9,3\n",
		"a,b,1\nb,c,2\nc,a,3\nd,a,4\ne,a,5\nf,a,x\ng,a,y\n",
		"4 3\n1 2 1\n2 3 1\n3 1 -1\n",
		"4 4\n1 2 1\n2 3 1\n3 1 -1\n",
		"c note\np edge 3 2\ne 1 2\nc note\ne 2 3\n",
		"1 2\n2 3\n3 4\n",
		"",
	} {
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		for _, read := range []func(*cluster.Group, string) []string{asGraph, asTriples} {
			want := read(nil, path)
			for _, size := range []int{2, 3, 7} {
				cluster.Simulate(size, func(g *cluster.Group) {
					if got := read(g, path); !slices.Equal(got, want) {
						t.Errorf("%q in %d: got %q, want %q", content, size, got, want)
					}
				})
			}
		}
	}
}
