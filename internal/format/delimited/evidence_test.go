package delimited

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestAFileIsAListOnlyOnEvidence(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	type cells = []any
	for _, c := range []struct {
		want   Layout
		header string
		lines  int
		line   func(i int) cells
	}{
		{Triples, "", 900, func(i int) cells { return cells{r.IntN(200), r.IntN(300), r.IntN(5), 880000000 + r.IntN(1e7)} }},
		{Triples, "who,what,n,timestamp", 900, func(i int) cells { return cells{r.IntN(200), r.IntN(300), r.IntN(5), i} }},
		{Triples, "sensor,day,temp", 60, func(i int) cells { return cells{i / 10, i % 10, r.NormFloat64()} }},
		{Triples, "sensor,day,temp,unit", 66, func(i int) cells { return cells{i % 60 / 10, i % 10, r.NormFloat64(), "C"} }},
		{Triples, "a,b,c", 3000, func(i int) cells { return cells{r.IntN(1e7), r.IntN(1e7), r.NormFloat64()} }},
		{Triples, "source,target,weight,km", 50, func(i int) cells { return cells{i, i + 1, r.Float64(), r.Float64()} }},
		{Triples, "user,item,rating", 50, func(i int) cells { return cells{i % 2, i % 3, r.IntN(5)} }},
		{Triples, "", 60, func(i int) cells { return cells{i % 5, i % 6, r.Float64()} }},
		{Table, "sex,town,age", 60, func(i int) cells { return cells{"mf"[i%2:][:1], "ABC"[i%3:][:1], 20 + r.IntN(50)} }},
		{Table, "age,height,weight", 3000, func(i int) cells { return cells{20 + r.IntN(60), 150 + r.IntN(40), 50 + r.IntN(50)} }},
		{Table, "pulls,situps,jumps", 20, func(i int) cells { return cells{r.IntN(15), 50 + r.IntN(200), r.IntN(250)} }},
		{Table, "age,pay,hours,kids", 900, func(i int) cells { return cells{r.IntN(60), r.IntN(1e5), r.IntN(60), r.IntN(4)} }},
		{Table, "sensor,day,temp,rain", 60, func(i int) cells { return cells{i / 10, i % 10, r.NormFloat64(), r.Float64()} }},
		{Table, "customer,age,score,pay", 60, func(i int) cells { return cells{i, r.IntN(60), r.IntN(9), r.IntN(1e5)} }},
		{Table, "", 60, func(i int) cells { return cells{r.IntN(60), r.IntN(99), r.IntN(60), r.IntN(9)} }},
	} {
		content := c.header + "\n"
		for i := range c.lines {
			content += strings.ReplaceAll(fmt.Sprintln(c.line(i)...), " ", ",")
		}
		for _, mixed := range []bool{false, true} {
			m, err := read(content, Options{Mixed: mixed})
			if err != nil || m.Layout != c.want {
				t.Errorf("%.60q is not read as %s: %v", content, c.want, err)
			}
		}
	}
}

func TestAListNamesTheColumnsThatItDrops(t *testing.T) {
	for _, c := range []struct {
		content string
		o       Options
		want    string
	}{
		{"user,note,item,rating,time\n1,a,2,3,4\n", Options{}, `leaves out columns "note", "time";`},
		{"1,2,3,880000000\n1,3,3,880000001\n", Options{}, "leaves out column 4;"},
		{"1,2,3,\n1,3,3,\n", Options{}, ""},
		{"1,2,3,4\n", Options{Layout: Triples, Like: &Arrangement{}}, ""},
		{"1,2,3,4\n", Options{Layout: Pairs}, ""},
		{"site,x\na,1\nb,2\nTotal,3\n", Options{}, "the last row"},
		{"site,x\na,1\nb,2\nTotal,3\n", Options{Mixed: true}, ""},
	} {
		var warnings []string
		c.o.Warn = func(s string) { warnings = append(warnings, s) }
		_, err := read(c.content, c.o)
		if err != nil || len(warnings) != min(1, len(c.want)) || !strings.Contains(strings.Join(warnings, ""), c.want) {
			t.Errorf("%q: got %q and %v, want %q", c.content, warnings, err, c.want)
		}
	}
}

func TestNumbersThatMirrorAroundABlankCornerAreNames(t *testing.T) {
	for _, o := range []Options{{}, {PreferSquare: true}, {Layout: Table, Full: true}} {
		expect(t, ",2001,2002\n2001,1,.9\n2002,.9,1\n", o, "table 2001:2001=1 2001:2002=0.9 2002:2001=0.9 2002:2002=1")
		expect(t, ",30,7\n30,1,.9\n7,.9,1\n", o, "table 30:30=1 30:7=0.9 7:30=0.9 7:7=1")
	}
	expect(t, ",3,4\n3,,2.5\n4,2.5,\n", Options{PreferSquare: true}, "table 1:2=3 1:3=4 2:1=3 2:3=2.5 3:1=4 3:2=2.5")
}
