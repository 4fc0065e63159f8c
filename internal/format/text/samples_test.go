package text_test

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
)

// A reader lists what it finds in a file, with the options that stand for the command's flags.
type reader func(*text.File, delimited.Options) (string, error)

func (read reader) stream(r io.Reader, o delimited.Options) (string, error) {
	f, err := text.New("f", r)
	if err != nil {
		return "", err
	}
	return read(f, o)
}

func (read reader) content(s string, o delimited.Options) (string, error) {
	return read.stream(strings.NewReader(s), o)
}

func asMatrix(f *text.File, o delimited.Options) (string, error) {
	m, err := matrix.Read(f, o)
	if err != nil {
		return "", err
	}
	found := []string{fmt.Sprintf("%dx%d%s", len(m.Rows), len(m.Cols), strings.Join(m.Classes, ""))}
	for k, i := range m.Row {
		found = append(found, m.Rows[i]+":"+m.Cols[m.Col[k]])
		if m.Values != nil {
			found[k+1] += fmt.Sprint("=", m.Values[k])
		}
	}
	return strings.Join(found, " "), nil
}

func asPairs(f *text.File, o delimited.Options) (string, error) {
	o.Layout = delimited.Pairs
	return asMatrix(f, o)
}

func asRecords(f *text.File, o delimited.Options) (string, error) {
	var found []string
	err := delimited.EachRecord(f, o, func(r *delimited.Record) error {
		if len(r.Cells) != 3 {
			return r.Errorf("%d cells", len(r.Cells))
		}
		x, err := r.Number(2)
		found = append(found, fmt.Sprint(r.Label(0), ":", r.Label(1), "=", x))
		return err
	})
	return strings.Join(found, " "), err
}

func asGraph(f *text.File, o delimited.Options) (string, error) {
	g, err := graph.ReadWith(f, graph.Options{Header: o.Header, Decimal: o.Decimal, Separator: o.Separator, Skip: o.Skip, Warn: o.Warn})
	if err != nil {
		return "", err
	}
	found := []string{fmt.Sprint(len(g.Names))}
	for e, w := range g.Weight {
		found = append(found, fmt.Sprint(g.Names[g.From[e]], ":", g.Names[g.To[e]], "=", w))
	}
	return strings.Join(found, " "), nil
}

func asSDP(f *text.File, _ delimited.Options) (string, error) {
	p, err := sdpa.Read(f)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(p.Blocks, p.Values, p.Terms), nil
}

// The traits of a sample, which say what variants it has.
const (
	csv      = "csv"      // its cells are separated by commas
	headed   = "headed"   // its first line is a header
	decimals = "decimals" // it has the number 1234.5
	gaps     = "gaps"     // it has missing values
	unnamed  = "unnamed"  // a table without labels, in which a row of separators is a row
	spec     = "spec"     // its format is fixed by a specification
	lax      = "lax"      // but it may have decimal commas
)

type sample struct {
	name          string
	read          reader
	traits        string
	content, want string
}

func (s sample) has(traits ...string) bool {
	return !slices.ContainsFunc(traits, func(trait string) bool {
		trait, not := strings.CutPrefix(trait, "!")
		return slices.Contains(strings.Fields(s.traits), trait) == not
	})
}

const marketFile = "%%MatrixMarket matrix coordinate real general\n% café\n3 3 3\n1 2 1.5\n2 3 -2\n3 1 1234.5\n"

var samples = []sample{
	{"triples", asMatrix, "csv headed decimals", "user,item,rating\nZoë,Up,4.5\nann,Up,3\nZoë,Heat,1234.5\nbob lee,Heat,-2.25\n",
		"3x2 Zoë:Up=4.5 ann:Up=3 Zoë:Heat=1234.5 bob lee:Heat=-2.25"},
	{"bare triples", asMatrix, "csv decimals", "1,10,4.5\n1,20,3\n2,10,1234.5\n3,20,-2.25\n", "3x2 1:10=4.5 1:20=3 2:10=1234.5 3:20=-2.25"},
	{"table", asMatrix, "csv headed decimals gaps", "city,2a,2b,2c\nMálaga,1.5,,4\nNew York,2.25,1234.5,8\nOslo,-3,,9.5\nRome,4,8.5,1\n",
		"4x3 Málaga:2a=1.5 Málaga:2c=4 New York:2a=2.25 New York:2b=1234.5 New York:2c=8 Oslo:2a=-3 Oslo:2c=9.5 Rome:2a=4 Rome:2b=8.5 Rome:2c=1"},
	// One more column would make the first square, and two more rows the second.
	{"tall bare table", asMatrix, "csv decimals gaps unnamed", "1.5,,4\n2.25,1234.5,8\n-3,,9.5\n4,8.5,1\n",
		"4x3 1:1=1.5 1:3=4 2:1=2.25 2:2=1234.5 2:3=8 3:1=-3 3:3=9.5 4:1=4 4:2=8.5 4:3=1"},
	{"wide bare table", asMatrix, "csv decimals gaps unnamed", "1.5,,4,2,7\n2.25,1234.5,-8,1,7\n3,5,,6,7\n",
		"3x5 1:1=1.5 1:3=4 1:4=2 1:5=7 2:1=2.25 2:2=1234.5 2:3=-8 2:4=1 2:5=7 3:1=3 3:2=5 3:4=6 3:5=7"},
	{"pairs", asPairs, "csv headed", "user,item\nZoë,Up\nann,Up\nbob lee,Heat\n", "3x2 Zoë:Up ann:Up bob lee:Heat"},
	{"bare pairs", asPairs, "csv", "1,10\n2,10\n3,20\n", "3x2 1:10 2:10 3:20"},
	{"links", asRecords, "csv decimals", "1,2,1.5\n2,3,-1\n3,1,1234.5\n", "1:2=1.5 2:3=-1 3:1=1234.5"},
	{"edges", asGraph, "csv headed decimals", "source,target,weight\nZoë,ann,1.5\nann,bob lee,-2\nbob lee,Zoë,1234.5\n", "3 Zoë:ann=1.5 ann:bob lee=-2 bob lee:Zoë=1234.5"},
	{"bare edges", asGraph, "csv decimals", "1,2,1.5\n2,3,-1\n3,1,1234.5\n", "3 1:2=1.5 2:3=-1 3:1=1234.5"},
	{"Gset", asGraph, "csv decimals", "5,3\n1,2,1.5\n2,3,-1\n3,4,1234.5\n", "5 1:2=1.5 2:3=-1 3:4=1234.5"},
	{"DIMACS", asGraph, "spec decimals lax", "c café\np edge 5 2\ne 1 2 -1\ne 2 3 1234.5\n", "5 1:2=-1 2:3=1234.5"},
	{"SDPA", asSDP, "spec decimals", "\"café\n2\n1\n2\n1.5 1\n0 1 1 2 -1.25\n1 1 1 1 1\n2 1 2 2 1234.5\n", "[2] [1.5 1] [{0 0 0 1 -1.25} {1 0 0 0 1} {2 0 1 1 1234.5}]"},
	{"LIBSVM", asMatrix, "spec decimals", "+1 1:0.5 4:-2 # café\n0 2:1234.5\n+1 1:1 3:2.25\n", "3x4+10+1 1:1=0.5 1:4=-2 2:2=1234.5 3:1=1 3:3=2.25"},
	{"Matrix Market", asMatrix, "spec decimals", marketFile, "3x3 1:2=1.5 2:3=-2 3:1=1234.5"},
	{"Matrix Market graph", asGraph, "spec decimals", marketFile, "3 1:2=1.5 2:3=-2 3:1=1234.5"},
}
