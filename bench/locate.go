package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/locate"
)

func locatePage(p *page) {
	const seeds, landmarks = 3, 50
	p.title("Locating points")
	p.text(`Unless a row says otherwise: 2,000 uniform points in the unit square, each with the distances to its 20
nearest, Gaussian noise of 1%% of each distance, and 10%% gross errors, half too long and half too short.
` + "`lowrank generate distances --help`" + ` defines the kinds. There are no anchors, and the dimension is not given.

The error is the root mean square distance from the true places, after the best shift, turn and mirroring.
The oracle is weighted least squares that starts at the truth and is told the gross errors and the noise of
each distance. The target is 1.5 times its error. Ratios are over three seeds. The last two columns are
ratios on the first seed: ` + "`--loss square`" + `, and landmark scaling of the shortest paths.`)
	p.table("Case | Error | Over the oracle's: median | Worst | Right dimension | Points in doubt | Seconds | " +
		"Squared loss | Shortest paths")
	for _, c := range []struct {
		name   string
		change func(*planted.Survey)
	}{
		{"As above", func(*planted.Survey) {}},
		{"Too long", func(s *planted.Survey) { s.Fault = "long" }},
		{"Too short", func(s *planted.Survey) { s.Fault = "short" }},
		{"Wild", func(s *planted.Survey) { s.Fault = "wild" }},
		{"Mislabelled", func(s *planted.Survey) { s.Fault = "mislabelled" }},
		{"C-shaped region", func(s *planted.Survey) { s.Region = "c" }},
		{"Three dimensions", func(s *planted.Survey) { s.Dim = 3 }},
		{"Full table of 400 points", func(s *planted.Survey) { s.Points, s.Neighbours = 400, 399 }},
		{"30% gross errors", func(s *planted.Survey) { s.Outliers = 0.3 }},
		{"10 neighbours", func(s *planted.Survey) { s.Neighbours = 10 }},
	} {
		var errors, ratios, times []float64
		var right, doubtful int
		var squared, paths float64
		for seed := range uint64(seeds) {
			s := planted.Survey{Points: 2000, Dim: 2, Neighbours: 20, Noise: 0.01, Outliers: 0.1, Seed: 101 + seed}
			c.change(&s)
			g := s.Draw()
			in := locate.Distances{Points: s.Points, From: g.From, To: g.To, Values: g.Values}
			oracle := planted.AlignedError(g.Oracle(), g.Truth)
			start := time.Now()
			res := must(locate.Solve(context.Background(), in, locate.Options{}))
			times = append(times, time.Since(start).Seconds())
			rmse := planted.AlignedError(res.Coordinates, g.Truth)
			errors = append(errors, rmse)
			ratios = append(ratios, rmse/oracle)
			if res.Rank == s.Dim {
				right++
			}
			doubtful += len(slices.DeleteFunc(res.Doubts, func(d locate.Doubt) bool { return d == "" }))
			if seed == 0 {
				plain := must(locate.Solve(context.Background(), in, locate.Options{Dim: s.Dim, Loss: loss.Square{}}))
				rng := rand.New(rand.NewPCG(0, 0))
				x := layout.New(s.Points, g.From, g.To, g.Values).Scale(context.Background(), 0, rng, s.Dim, landmarks)
				squared = planted.AlignedError(plain.Coordinates, g.Truth) / oracle
				paths = planted.AlignedError(problem.Factor{Rows: s.Points, Rank: s.Dim, Data: x}, g.Truth) / oracle
			}
		}
		p.row("%s | %.2g | %.2f | %.2f | %d of %d | %.1f | %.2f | %.0f | %.0f",
			c.name, median(errors), median(ratios), slices.Max(ratios),
			right, seeds, float64(doubtful)/seeds, median(times), squared, paths)
	}

	p.section("Size")
	p.text("The whole command, from a CSV file, on the first case.")
	p.table("Points | Seconds | Peak memory, MB")
	for _, points := range []int{2000, 20_000} {
		data := p.file("distances.csv")
		p.report("generate", "distances", "--points", strconv.Itoa(points), "-o", data)
		r := execute(time.Hour, p.lowrank, "locate", data, "-o", p.file("points.csv"))
		p.row("%d | %.1f | %.0f", points, r.seconds, r.megabytes)
	}
}
