package graph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/text"
)

// show reads a file with a bar for each line break, and lists its node count and sorted edges.
func show(content string, header *bool) string {
	f, err := text.New("g", strings.NewReader(strings.ReplaceAll(content, "|", "\n")))
	if err != nil {
		return err.Error()
	}
	g, err := Read(f, header)
	if err != nil {
		return err.Error()
	}
	var edges []string
	for e, w := range g.Weight {
		edges = append(edges, fmt.Sprintf("%s-%s=%v", g.Names[g.From[e]], g.Names[g.To[e]], w))
	}
	return fmt.Sprint(len(g.Names), slices.Sorted(slices.Values(edges)))
}

var samples = map[string]string{
	"4 2|1 2 1|2 3 -0.5":                    "4 [1-2=1 2-3=-0.5]",
	"# note\r|3 2 \r|0 1 1\r|1\t2 2\r|":     "3 [0-1=1 1-2=2]",
	"5 0":                                   "5 []",
	"1 2|2 3|3 1":                           "3 [1-2=1 2-3=1 3-1=1]",
	"0 1|1 2 2.5|2 0":                       "3 [0-1=1 1-2=2.5 2-0=1]",
	"1 2 3|2 3 4":                           "3 [1-2=3 2-3=4]",
	`source,target,weight|New York,"a,b",2`: "2 [New York-a,b=2]",
	"New York\tRome|007\t7|7\tRome":         "4 [007-7=1 7-Rome=1 New York-Rome=1]",
	"c a|c b":                               "3 [c-a=1 c-b=1]",
	"c one, two|p edge 4 2|e 1 2|c x|e 2 3 -2|":                       "4 [1-2=1 2-3=-2]",
	"%%MatrixMarket matrix coordinate real symmetric|3 3 1|2 1 5":     "3 [2-1=5]",
	"%%MatrixMarket matrix coordinate real general|2 2 2|2 1 5|1 2 5": "2 [2-1=5]",
	"%%MatrixMarket matrix coordinate pattern general|3 3 1|1 2":      "3 [1-2=1]",

	"":                    "g:1: the file has no edges",
	"3 3|1 2 1|2 3 1":     "g:1: the header promises 3 edges, but the file has 2",
	"3 1|1 4 1":           `g:1: the header promises the nodes 1 to 3, but the file has the node "4"`,
	"p edge 3 2|e 1 2":    "g:1: the header promises 2 edges",
	"3 2|1 2|2 3":         `g:1: "3 2" could be the counts of nodes and edges, or an edge; pass --header`,
	"1 2 1|2 3 nan":       `g:2: the weight "nan" is not a finite number`,
	"1 2 1|2 3 4,5":       `3 [1-2=1 2-3=4.5]`,
	`a,b|b,"c|d"`:         "g:2: a quote does not close",
	`a,b|"b""|c",d`:       "g:2: a quote does not close",
	`a,12"|"b ""x""",a`:   `3 [a-12"=1 b "x"-a=1]`,
	"1 2 1|2":             "g:2: an edge is two nodes",
	"1000000000000 0":     "g:1: the header gives 1000000000000 nodes",
	"p edge 2 1|x|e 1 2|": "g:2: a DIMACS file has",
}

func TestEachFormatReadsAndEachFaultIsNamed(t *testing.T) {
	for content, want := range samples {
		if got := show(content, nil); !strings.HasPrefix(got, want) {
			t.Errorf("%q:\n got %s\nwant %s", content, got, want)
		}
	}
	for header, want := range map[bool]string{true: "3 [1-2=1 2-3=1]", false: "3 [1-2=1 2-3=1 3-2=1]"} {
		if got := show("3 2|1 2|2 3", &header); got != want {
			t.Errorf("header %v: got %s", header, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for content := range samples {
		f.Add(strings.ReplaceAll(content, "|", "\n"))
	}
	f.Add("sep=|\nTitle\n\nweight|to|from\n1,5|\"a\"|b\n")
	large := regexp.MustCompile(`(\A|\D)\d{6,8}(\D|\z)`) // a count of nodes that is allowed, but slow
	f.Fuzz(func(t *testing.T, content string) {
		file, err := text.New("g", strings.NewReader(content))
		if err != nil || large.MatchString(content) {
			return
		}
		Starts(file)
		g, err := Read(file, nil)
		if err != nil {
			return
		}
		for e, w := range g.Weight {
			if min(g.From[e], g.To[e]) < 0 || int(max(g.From[e], g.To[e])) >= len(g.Names) || math.IsNaN(w) || math.IsInf(w, 0) {
				t.Fatalf("edge %d joins %d and %d of %d nodes with weight %v", e, g.From[e], g.To[e], len(g.Names), w)
			}
		}
	})
}

// A space at the end of each line sends it the long way.
func TestPlainLinesReadAsAnyOther(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	names := []string{"0", "1", "2", "7", "07", "007", "12", "9999", "123456789", "a", "-1"}
	weights := []string{"1", "-1", "0.5", "-.25", "1e3", "12345678901234567", "2,5", "-", "3 4"}
	for trial := range 2000 {
		var plain, padded string
		separator := []string{" ", ",", "\t", ";"}[trial%4]
		for range 2 + rng.IntN(12) {
			line := names[rng.IntN(len(names))] + separator + names[rng.IntN(len(names))] + separator + weights[rng.IntN(1+trial%len(weights))]
			plain, padded = plain+line+"\n", padded+line+" \n"
		}
		var graphs [2]*Graph
		var errs [2]string
		for k, content := range []string{plain, padded} {
			f, _ := text.New("g", strings.NewReader(content))
			g, err := Read(f, nil)
			graphs[k] = g
			errs[k] = fmt.Sprint(err)
		}
		if !reflect.DeepEqual(graphs[0], graphs[1]) || errs[0] != errs[1] {
			t.Fatalf("%q reads as %v, %s, but padded as %v, %s", plain, graphs[0], errs[0], graphs[1], errs[1])
		}
	}
}
