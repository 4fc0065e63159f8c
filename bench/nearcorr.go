package main

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

func nearcorrPage(p *page) {
	p.title("Nearest correlation matrices")
	p.text("Invalid matrices from Higham and Strabic's collection. The reference is Higham's alternating projections, run to\n" +
		"1e-11. The trivial repair clips the negative eigenvalues and rescales. The least eigenvalue is that of the\n" +
		"written file, read back.")
	p.table("Matrix | n | Trivial repair | Alternating projections | Ours | Difference | Status | Least eigenvalue")
	table := delimited.Options{Layout: delimited.Table}
	for _, name := range []string{"high02", "tec03", "bhwi01", "beyu11"} {
		path, ok := p.data("correlation/" + name + ".csv")
		if !ok {
			return
		}
		r := p.report("nearcorr", path, "-o", p.file("near.csv"))
		m := must(delimited.ReadFile(path, table))
		n := len(m.Rows)
		written := must(delimited.ReadFile(p.file("near.csv"), table)).Values
		g := mat.NewDense(n, n, m.Values)
		distance := func(x []float64) float64 { return floats.Distance(x, m.Values, 2) }
		root, _ := linalg.Roots(m.Values, n, 1e-300)
		for i := range n {
			floats.Scale(1/linalg.Norm(root[i*n:][:n]), root[i*n:][:n])
		}
		reference := distance(planted.AlternatingProjections(g).RawMatrix().Data)
		values, _ := linalg.Eigen(written, n)
		p.row("%s | %d | %.6g | %.9g | %.9g | %.1e | %s | %.1e",
			name, n, distance(linalg.Mul(0, root, linalg.Transpose(root, n, n), n, n, n)),
			reference, distance(written), math.Abs(distance(written)-reference), r.Status, values[n-1])
	}
	p.text("Whole runs on `generate correlation`:")
	p.table("n | Flags | Seconds | Peak MB")
	for _, c := range []struct {
		n     int
		flags []string
	}{{100, nil}, {100, []string{"--loss", "l1"}}, {1000, nil}, {1000, []string{"--rank", "10"}}} {
		p.report("generate", "correlation", "--rows", strconv.Itoa(c.n), "-o", p.file("c.csv"))
		r := execute(time.Hour, append([]string{p.lowrank, "nearcorr", p.file("c.csv")}, c.flags...)...)
		p.row("%d | %s | %.2f | %.0f", c.n, strings.Join(c.flags, " "), r.seconds, r.megabytes)
	}
}
