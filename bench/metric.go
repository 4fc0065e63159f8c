package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/metric"
)

func metricPage(p *page) {
	p.title("Metric learning")
	p.text("\"Default\" is `lowrank metric` with no flags. \"Square\" is `--loss square`: the convex problem of Xing et al.")
	metricAgainstCSDP(p)
	metricOnCorners(p)
	metricOnPublicSets(p)
	metricAtSize(p)
}

func metricSolve(d metric.Data, o metric.Options) (*metric.Result, float64) {
	start := time.Now()
	return must(metric.Solve(context.Background(), d, o)), time.Since(start).Seconds()
}

func metricAgainstCSDP(p *page) {
	p.section("The convex problem against CSDP")
	if !p.has("csdp") {
		return
	}
	p.text("The first rows of the synthetic set below, at deviation 1. CSDP gets a 2 by 2 block for each dissimilar pair.")
	p.table("Rows | Columns | Square | Status | CSDP | Relative difference | Seconds | CSDP's seconds")
	for _, c := range []planted.Corners{{Rows: 20, Cols: 5, Noise: 1}, {Rows: 40, Cols: 10, Noise: 1}} {
		set := c.Draw()
		sdp, factor := planted.MetricSDP(set.X, set.Stated)
		var content bytes.Buffer
		check(lowrank.WriteSDPA(&content, sdp))
		check(os.WriteFile(p.file("metric.dat-s"), content.Bytes(), 0o600))
		peer := execute(time.Minute, "csdp", p.file("metric.dat-s"))
		want := factor * peer.lastNumber(`Primal objective value: (\S+)`)
		res, took := metricSolve(metric.Data{X: set.X, Labels: set.Stated},
			metric.Options{Loss: loss.Square{}, SkipHeldOut: true})
		p.row("%d | %d | %.7e | %s | %.7e | %.0e | %.3f | %.2f",
			c.Rows, c.Cols, res.Objective, res.Status, want, math.Abs(res.Objective/want-1), took, peer.seconds)
	}
}

func metricOnCorners(p *page) {
	const seeds, fresh = 3, 400
	p.section("The synthetic sets")
	p.text("From Laue, \"A hybrid algorithm for convex semidefinite optimization\", which asks for quality above 0.99: the\n"+
		"share of triples in which a row's classmate is nearer than a row of the other class. The paper gives no number\n"+
		"of rows, and writes the noise as N(0, 0.25 I). We take four rows for each column, as it does on ionosphere, and\n"+
		"show both readings of the noise. At deviation 0.5 the classes overlap, so that even the true direction is far\n"+
		"from 0.99, and only a map that overfits can reach it.\n\n"+
		"Each cell is the quality on the fitted rows, as in the paper, then on %d new rows, both against the true labels.\n"+
		"Means of %d seeds.", fresh, seeds)
	p.table("Columns | Rows | Deviation | Wrong labels | Euclidean | True direction | Square | Default | " +
		"Wrong labels listed | Right labels listed | Seconds, square | Seconds, default")
	for _, c := range []planted.Corners{
		{Rows: 200, Cols: 50, Noise: 0.25}, {Rows: 400, Cols: 100, Noise: 0.25},
		{Rows: 200, Cols: 50, Noise: 0.25, WrongShare: 0.1}, {Rows: 400, Cols: 100, Noise: 0.25, WrongShare: 0.1},
		{Rows: 400, Cols: 100, Noise: 0.25, WrongShare: 0.2},
		{Rows: 200, Cols: 50, Noise: 0.5}, {Rows: 400, Cols: 100, Noise: 0.5}, {Rows: 100, Cols: 50, Noise: 0.5},
		{Rows: 100, Cols: 100, Noise: 0.5},
	} {
		var quality [4][2]float64
		var took [2]float64
		var wrong, found, listed int
		n := c.Rows
		c.Rows += fresh
		for c.Seed = 0; c.Seed < seeds; c.Seed++ {
			set := c.Draw()
			part := func(z problem.Factor, lo, hi int) problem.Factor {
				return problem.Factor{Rows: hi - lo, Rank: z.Rank, Data: z.Data[lo*z.Rank : hi*z.Rank]}
			}
			d := metric.Data{X: part(set.X, 0, n), Labels: set.Stated[:n]}
			square, tookSquare := metricSolve(d, metric.Options{Loss: loss.Square{}, SkipHeldOut: true})
			res, tookDefault := metricSolve(d, metric.Options{SkipHeldOut: true})
			took[0] += tookSquare / seeds
			took[1] += tookDefault / seeds
			listed += len(res.Outliers)
			mapped := func(m problem.Factor) problem.Factor { return must(metric.Apply(set.X, m)) }
			for k, z := range []problem.Factor{set.X, mapped(set.Best), mapped(square.Map), mapped(res.Map)} {
				quality[k][0] += planted.Quality(part(z, 0, n), set.Truth[:n]) / seeds
				quality[k][1] += planted.Quality(part(z, n, c.Rows), set.Truth[n:]) / seeds
			}
			for i, label := range d.Labels {
				if label != set.Truth[i] {
					wrong++
					if res.Expected[i] != "" {
						found++
					}
				}
			}
		}
		cells := ""
		for _, q := range quality {
			cells += fmt.Sprintf("%.4f, %.4f | ", q[0], q[1])
		}
		p.row("%d | %d | %g | %g%% | %s%d of %d | %d | %.2f | %.2f",
			c.Cols, n, c.Noise, 100*c.WrongShare, cells, found, wrong, listed-found, took[0], took[1])
	}
}

func metricOnPublicSets(p *page) {
	p.section("Held-out nearest-neighbour accuracy")
	p.text("As the command reports it, in percent: five folds, each classified by its nearest row in the other four, with\n" +
		"everything learned from those four. Large sets stop after the fold that brings the tested rows to 800. Each seed\n" +
		"draws other folds; the range is over seeds. Seconds are for one run of the default, with its folds. The\n" +
		"default's constants were chosen on these sets, with other seeds.\n\n" +
		"Wine is by Forina et al., ionosphere by Sigillito et al. and iris by Fisher, all from the UCI repository. Colon\n" +
		"is by Alon et al., and USPS by Hull, and LeCun et al.")
	p.table("Set | Rows | Columns | Seeds | As given | Standardised | Square | Default | Gain over standardised | Seconds")
	for _, set := range []struct {
		name  string
		seeds int
	}{{"wine", 5}, {"ionosphere", 5}, {"iris", 5}, {"colon", 2}, {"usps-test", 1}} {
		x, labels, ok := p.learning(set.name)
		if !ok {
			continue
		}
		var raw, standardised, square, learned, took float64
		d := metric.Data{X: x, Labels: labels}
		n := float64(set.seeds)
		least := math.Inf(1)
		most := math.Inf(-1)
		for seed := range uint64(set.seeds) {
			res, t := metricSolve(d, metric.Options{Options: lowrank.Options{Seed: seed}})
			convex, _ := metricSolve(d, metric.Options{Options: lowrank.Options{Seed: seed}, Loss: loss.Square{}})
			h := res.HeldOut
			raw += 100 * h.Raw / n
			standardised += 100 * h.Standardised / n
			learned += 100 * h.Learned / n
			square += 100 * convex.HeldOut.Learned / n
			took += t / n
			least = min(least, 100*(h.Learned-h.Standardised))
			most = max(most, 100*(h.Learned-h.Standardised))
		}
		p.row("%s | %d | %d | %d | %.1f | %.1f | %.1f | %.1f | %+.1f to %+.1f | %.1f",
			set.name, x.Rows, x.Rank, set.seeds, raw, standardised, square, learned, least, most, took)
	}
}

func metricAtSize(p *page) {
	p.section("Time and memory")
	p.text("The whole command, with reading and the held-out folds, on `generate corners`. 5%% of the labels are wrong,\n" +
		"held-out ones too, which caps the accuracy near 90%%.")
	p.table("Rows | Columns | Loss | Status | Standardised | Learned | Seconds | Peak MB")
	for _, size := range [][2]string{{"400", "100"}, {"4000", "100"}, {"200", "2000"}} {
		p.report("generate", "corners", "--rows", size[0], "--cols", size[1], "-o", p.file("corners.csv"))
		for _, name := range []string{"auto", "square"} {
			r := execute(time.Hour, p.lowrank, "metric", p.file("corners.csv"), "--loss", name, "--json")
			var out struct {
				Status       string
				Standardised float64 `json:"accuracy_standardised"`
				Learned      float64 `json:"accuracy_learned"`
			}
			check(json.Unmarshal(r.stdout, &out))
			p.row("%s | %s | %s | %s | %.1f | %.1f | %.1f | %.0f",
				size[0], size[1], name, out.Status, 100*out.Standardised, 100*out.Learned, r.seconds, r.megabytes)
		}
	}
}
