// Package graph reads weighted graphs: Gset and rudy files, plain edge lists, DIMACS
// files and Matrix Market files. docs/maxcut.md says how they are told apart.
package graph

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// MaxNodes bounds what a header may claim.
const MaxNodes = 20_000_000

// A Graph lists edges as the file gave them, loops and repeats included.
type Graph struct {
	Format   string
	Names    []string
	From, To []int32
	Weight   []float64
	Edges    int // in the whole file
	// Mirrored says that the file was a symmetric matrix, of which one triangle is listed.
	Mirrored bool
}

// Options settle what would otherwise be guessed. The zero value guesses everything.
type Options struct {
	// Header says whether the first line is a header.
	Header *bool
	// Decimal is the decimal mark, and Separator the byte between cells.
	Decimal, Separator byte
	// Skip is the number of lines above the header or the edges.
	Skip *int
	// Warn, if not nil, is told of what reads without a fault, but is seldom meant.
	Warn func(string)
}

// The bytes that a node and an edge take while they are read.
const (
	nodeBytes = 96
	edgeBytes = 40
)

// A reader builds a Graph from the lines of a text file.
type reader struct {
	*bufio.Scanner
	Graph
	Options
	file   *text.File
	name   string // the file's, for messages
	group  *cluster.Group
	shared bool // whether the processes have divided the file

	line     int    // the number of the last line read
	ahead    []line // lines that were read but not yet handed out
	last     byte   // the separator of the line before
	unclosed []int  // the lines that end within quotes
	quick    bool   // whether next may add plain edges itself; see plainEdge

	place    map[string]int32 // each name's place in Names
	byNumber []int32          // 1 + the place of the name that spells each number, or 0

	point, comma bool  // whether a weight has shown this decimal mark
	doubtful     error // the error for a weight such as 1,234, unless another shows a decimal comma
	bare         int   // the number of edges without a weight
	bareLine     int   // the line of the first of them
}

// fail returns an error at a line, unless reading the file failed, which is then the likelier cause.
func (r *reader) fail(line int, format string, args ...any) error {
	if r.Err() != nil {
		return text.Fail(r.name, r.Err())
	}
	return text.Errorf(r.name, max(line, 1), format, args...)
}

// Read is ReadWith with no option but Header, which may be nil.
func Read(f *text.File, header *bool) (*Graph, error) { return ReadWith(f, Options{Header: header}) }

// ReadWith reads a whole file.
func ReadWith(f *text.File, o Options) (*Graph, error) {
	s, err := matrix.Open(f, delimited.Options{Full: true, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	if s != nil {
		return FromSource(s, o)
	}
	return fromText(f, o)
}

func fromText(f *text.File, o Options) (*Graph, error) {
	r := &reader{Options: o, file: f}
	return r.read()
}

func (r *reader) read() (*Graph, error) {
	f, o := r.file, r.Options
	if err := f.Decode(); err != nil {
		return nil, err
	}
	if err := text.RefuseMarket(f); err != nil {
		return nil, err
	}
	head, _ := f.Peek(f.Size())
	r.Scanner = text.Lines(f, text.MaxLine)
	r.name = f.Name
	r.place = map[string]int32{}
	read := r.edgeList
	if dimacsStart().Match(head) {
		read = r.dimacs
		r.Separator = ' '
	}
	for o.Skip != nil && r.line < *o.Skip && r.Scan() {
		r.line++
	}
	if err := read(); err != nil {
		return nil, err
	}
	if r.doubtful != nil && !r.comma {
		return nil, r.doubtful
	}
	if len(r.Names) == 0 {
		return nil, r.fail(1, "the file has no edges")
	}
	if o.Warn != nil && r.bare > 0 && r.bare < len(r.From) {
		o.Warn(fmt.Sprintf("%s:%d: this edge has no weight, though others have; it counts as 1 (%s in all)",
			f.Name, r.bareLine, text.Count(r.bare, "such edge")))
	}
	text.WarnOfTwins(f.Name, r.Names, o.Warn)
	return &r.Graph, nil
}

// dimacsStart matches a DIMACS problem line after any comments, or a start that is nothing but 20 or more comments.
var dimacsStart = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\A(\s*c\b.*\n)*\s*p\s+[a-z]+\s+\d+\s+\d+|\A(c\b.*\n){20,}(c.*)?\z`)
})

// node returns the place of a name in Names, and adds it if it is new.
func (r *reader) node(name string) int32 {
	name = delimited.Unescape(name)
	i, ok := r.place[name]
	if !ok {
		name = strings.Clone(name)
		i = int32(len(r.Names))
		r.Names = append(r.Names, name)
		r.place[name] = i
	}
	return i
}

// edge adds the edge that the cells of a line give.
func (r *reader) edge(cells []string, line int) error {
	if slices.Contains(r.unclosed, line) {
		return r.fail(line, "a quote does not close on this line; a node's name cannot hold a line break")
	}
	if len(cells) < 2 || len(cells) > 3 || cells[0] == "" || cells[1] == "" {
		return r.fail(line, "an edge is two nodes and perhaps a weight, but this line is %s", text.Quote(strings.Join(cells, " ")))
	}
	weight := 1.0
	if len(cells) == 2 {
		r.bare++
		r.bareLine = cmp.Or(r.bareLine, line)
	} else {
		var err error
		if weight, err = r.weight(cells[2], line); err != nil {
			return err
		}
	}
	r.Edges++
	r.From = append(r.From, r.node(cells[0]))
	r.To = append(r.To, r.node(cells[1]))
	r.Weight = append(r.Weight, weight)
	bytesEach := edgeBytes + nodeBytes*float64(len(r.Names))/float64(len(r.From))
	return text.Room(r.name, len(r.From), "edges", bytesEach)
}

// weight reads a number. One such as 1,234 needs another in the file to show that its comma is a decimal mark.
func (r *reader) weight(typed string, line int) (float64, error) {
	cell := []byte(typed)
	x, ok := text.Number(cell, cmp.Or(r.Decimal, '.'))
	if !ok && r.Decimal == 0 {
		x, ok = text.Number(cell, ',')
		r.comma = r.comma || text.ShowsComma(cell)
		if ok && !r.comma && r.doubtful == nil {
			r.doubtful = r.fail(line,
				"the weight %s is not a number; if its comma is a decimal mark pass --decimal comma, and otherwise remove it",
				text.Quote(cell))
		}
	}
	r.point = r.point || ok && strings.Contains(typed, ".")
	switch {
	case !ok:
		return 0, r.fail(line,
			"the weight %s is not a finite number; write it in plain digits, without marks between the thousands",
			text.Quote(cell))
	case r.point && r.comma:
		return 0, r.fail(line,
			"the weight %s is not written like those before it; use one decimal mark, and none between the thousands",
			text.Quote(cell))
	}
	return x, nil
}

// counts parses a header's "nodes edges".
func counts(cells []string) (nodes, edges int, ok bool) {
	if len(cells) != 2 {
		return 0, 0, false
	}
	nodes, errNodes := strconv.Atoi(cells[0])
	edges, errEdges := strconv.Atoi(cells[1])
	return nodes, edges, errNodes == nil && errEdges == nil && nodes >= 0 && edges >= 0
}

// edgeList reads a plain edge list or a Gset file. A first line of two whole numbers may be
// a Gset header or an edge, so it is held back until the rest of the file has been read.
func (r *reader) edgeList() error {
	if r.Skip == nil {
		r.skipTitle()
	}
	top := r.next()
	header := r.Header
	first, firstLine := top.cells, top.number
	if first == nil {
		return r.fail(1, "the file has no edges and no header")
	}
	nodes, edges, counted := counts(first)
	named := top.named() || len(first) == 3 && role(first[2]) == weightRole
	held := counted || named // whether the first line is, or may be, a header
	if header != nil {
		held = *header
	}
	r.Format = "an edge list"
	var columns []int
	above := firstLine // the lines above the edges
	if held {
		columns = top.columns()
	} else {
		above--
		err := r.edge(first, firstLine)
		if r.Err() != nil {
			return text.Fail(r.name, r.Err())
		}
		if err != nil {
			return fmt.Errorf("%w; if it is a header, pass --header, and if it is a title, --skip", err)
		}
	}
	readEdges := func() error {
		r.quick = columns == nil
		r.byNumber = nil
		for l := r.next(); l.cells != nil; l = r.next() {
			if err := r.edge(l.pick(columns, len(first)), l.number); err != nil {
				return err
			}
		}
		return r.failure()
	}
	if err := r.body(above, readEdges); err != nil {
		return err
	}
	if header == nil && !held && len(first) == 2 && r.wordsAboveNumbers() {
		return r.fail(firstLine, "%s could be a header, or an edge; pass --header or --header=false",
			text.Quote(strings.Join(first, " ")))
	}
	if !held || !counted {
		return nil
	}

	// If every edge has a weight, then a line of two numbers is no edge.
	allWeighted := r.bare == 0 && (r.Edges > 0 || edges == 0)
	if header != nil || allWeighted {
		r.Format = "a Gset file"
		return r.number(nodes, edges, firstLine)
	}
	if _, _, stray := r.numbering(nodes); edges == r.Edges && stray == "" {
		return r.fail(firstLine, "%s could be the counts of nodes and edges, or an edge; pass --header or --header=false",
			text.Quote(strings.Join(first, " ")))
	}
	// The first line does not fit as a header, so it is an edge after all.
	kept := len(r.From)
	err := r.edge(first, firstLine)
	if r.group.Rank() > 0 { // The first process keeps the edge. The others keep only its nodes.
		r.From = r.From[:kept]
		r.To = r.To[:kept]
		r.Weight = r.Weight[:kept]
	}
	return err
}

// failure returns the error that ended the lines, if any.
func (r *reader) failure() error {
	if r.Err() == nil {
		return nil
	}
	return text.Fail(r.name, r.Err())
}

// wordsAboveNumbers reports whether the first edge joins two words that never come again, and the others join numbers.
func (r *reader) wordsAboveNumbers() bool {
	word := func(name string) bool { return !isNumber(name) }
	if len(r.Names) <= 2 || !word(r.Names[0]) || !word(r.Names[1]) || slices.ContainsFunc(r.Names[2:], word) {
		return false
	}
	uses := 0
	for e, i := range r.From {
		if min(i, r.To[e]) <= 1 {
			uses++
		}
	}
	return cluster.Total(r.group, uses) == 1
}

func (r *reader) dimacs() error {
	const form = `a DIMACS file has one line "p edge NODES EDGES", then lines "e FROM TO [WEIGHT]"`
	r.Format = "a DIMACS file"
	next := func() (kind string, rest []string) {
		for cells := r.next().cells; cells != nil; cells = r.next().cells {
			kind = strings.ToLower(cells[0])
			if !strings.HasPrefix(kind, "c") {
				return cmp.Or(kind, "blank"), cells[1:]
			}
		}
		return "", nil
	}
	kind, rest := next()
	nodes, edges, ok := counts(rest[min(1, len(rest)):])
	headerLine := r.line
	if kind != "p" || !ok {
		return r.fail(headerLine, form)
	}
	readEdges := func() error {
		for kind, rest := next(); kind != ""; kind, rest = next() {
			if kind != "e" && kind != "a" {
				return r.fail(r.line, form)
			}
			if err := r.edge(rest, r.line); err != nil {
				return err
			}
		}
		return r.failure()
	}
	if err := r.body(headerLine, readEdges); err != nil {
		return err
	}
	return r.number(nodes, edges, headerLine)
}

// numbering reads the names as the numbers of nodes that count from base, which is 0 or 1. It returns
// them less base, or else the first name that is not such a number.
func (r *reader) numbering(nodes int) (numbers []int32, base int, stray string) {
	if _, zero := r.place["0"]; !zero {
		base = 1
	}
	for _, name := range r.Names {
		n, err := strconv.Atoi(name)
		if err != nil || n < base || n >= nodes+base {
			return nil, base, name
		}
		numbers = append(numbers, int32(n-base))
	}
	return numbers, base, ""
}

// number checks the graph against a header's counts, and lists its nodes in order, isolated ones too.
func (r *reader) number(nodes, edges, line int) error {
	numbers, base, stray := r.numbering(nodes)
	switch {
	case nodes < 1 || nodes > MaxNodes:
		return r.fail(line, "the header gives %d nodes; there must be from 1 to %d", nodes, MaxNodes)
	case edges != r.Edges:
		return r.fail(line, "the header promises %d edges, but the file has %d; if the line is an edge, pass --header=false",
			edges, r.Edges)
	case stray != "":
		return r.fail(line, "the header promises the nodes %d to %d, but the file has the node %s",
			base, nodes+base-1, text.Quote(stray))
	}
	if err := r.group.Agree(text.Fits(r.name, nodes, "nodes", nodeBytes)); err != nil {
		return err
	}
	for e := range r.From {
		r.From[e], r.To[e] = numbers[r.From[e]], numbers[r.To[e]]
	}
	r.Names = matrix.Numbered(nodes, base)
	return nil
}

// Starts reports whether f can only be a graph: a DIMACS file, or one whose first line has two cells.
func Starts(f *text.File) bool {
	if f.Decode() != nil {
		return false
	}
	head, _ := f.Peek(f.Size())
	r := &reader{Scanner: bufio.NewScanner(bytes.NewReader(head))}
	r.skipTitle()
	first := r.next().cells
	twoCells := len(first) == 2 && first[0] != "" && !strings.Contains(first[1], ".")
	return dimacsStart().Match(head) || twoCells && !text.MarketBanner(head)
}
