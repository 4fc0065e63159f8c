package main

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/symnmf"
)

func symnmfPage(p *page) {
	p.title("Symmetric NMF")
	p.text("The task of Yao, Yang, Hu and Kwok. V is exponential with rank 5, or the one-hot labels of the USPS test set\n"+
		"(Hull; LeCun et al.). A share 2r·ln(m)/m of V Vᵀ is seen, with noise of variance 0.1 and +10 on 5%% of it. RMSE\n"+
		"is against the whole clean matrix, with seconds, as means of %d seeds. No run is told the rank. The trivial\n"+
		"answer is the clean matrix's mean.", seeds)
	p.table("V | Trivial | Squared loss | Paper, MCP | Default | Least factor")
	var classes []int
	_, labels, _ := p.learning("usps-test")
	for _, label := range labels {
		classes = append(classes, int(must(strconv.ParseFloat(label, 64)))%10)
	}
	for _, c := range []struct {
		name    string
		m, rank int
		classes []int
		paper   float64
	}{{"m = 1000", 1000, 5, nil, .119}, {"m = 2000", 2000, 5, nil, .112}, {"USPS", len(classes), 10, classes, .194}} {
		if c.m == 0 {
			continue
		}
		var trivial, square, auto mean
		least := 1.0
		for seed := range uint64(seeds) {
			in := planted.Similarity(c.m, c.rank, c.classes, 100+seed)
			total := linalg.Cross(0, slices.Repeat([]float64{1 / float64(c.m)}, c.m), in.U.Data, 1, c.rank, nil)
			level := linalg.Dot(total, total)
			rmse, _ := in.Error(func(int, int) float64 { return level })
			trivial.add(rmse, 0)
			for m, l := range map[*mean]loss.Loss{&square: loss.Square{}, &auto: nil} {
				start := time.Now()
				data := &symnmf.Data{Size: c.m, Row: in.Row, Col: in.Col, Values: in.Values}
				res := must(symnmf.Solve(context.Background(), data, symnmf.Options{Loss: l}))
				took := time.Since(start).Seconds()
				rmse, _ = in.Error(func(i, j int) float64 { return linalg.Dot(res.H.Row(i), res.H.Row(j)) })
				m.add(rmse, took)
				least = min(least, slices.Min(res.H.Data))
			}
		}
		p.row("%s | %.3g | %v | %.3f | %v | %g", c.name, trivial.error/trivial.draws, square, c.paper, auto, least)
	}
	p.text("Whole runs on `generate similarity --rank 5`:")
	p.table("m | Seconds | Peak MB | One m by m array, MB")
	for _, m := range []int{2000, 20_000} {
		p.report("generate", "similarity", "--rank", "5", "--rows", strconv.Itoa(m), "-o", p.file("s.csv"))
		r := execute(time.Hour, p.lowrank, "symnmf", p.file("s.csv"))
		p.row("%d | %.2f | %.0f | %d", m, r.seconds, r.megabytes, m*m*8/1e6)
	}
}
