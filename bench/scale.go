package main

import (
	"io"
	"math/rand/v2"
	"time"

	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

func scalePage(p *page) {
	p.title("The largest problems")
	largeCompletion(p)
	largeSDP(p)
	largeCut(p)
}

func largeCompletion(p *page) {
	p.section("Completion")
	p.text("Generated matrices of rank 20, with noise of deviation 0.1 and 5%% gross errors, read as CSV. No flags. The RMSE\n" +
		"is on clean hidden values. The time of a sweep is the median between two lines of `--verbose`.")
	p.table("Shape | Entries | Status | Rank | RMSE | Sweeps | Seconds | For a sweep | Peak MB")
	var sweep, memory []float64
	for _, rows := range []int{100_000, 1_000_000} {
		train, test := p.generate(rows, rows/10, 100*float64(rows))
		r := execute(time.Hour, p.lowrank, "complete", train, "--test", test, "--json", "--verbose")
		got := r.report()
		sweep = append(sweep, median(r.pauses))
		memory = append(memory, r.megabytes)
		p.row("%d by %d | %.2g | %s | %d | %.4f | %d | %.1f | %.2f | %.0f",
			rows, rows/10, got.Entries, got.Status, got.Rank, got.RMSE,
			got.Iterations, r.seconds, median(r.pauses), r.megabytes)
	}
	p.text("Ten times the entries take %.1f times the time for a sweep, and %.1f times the memory.",
		sweep[1]/sweep[0], memory[1]/memory[0])
}

func largeSDP(p *page) {
	p.section("A sparse SDP")
	p.text("`planted.SparseSDP`: each constraint has two random entries off the diagonal, and the planted answer has rank 3.\n" +
		"It is solved with `--tol 1e-4`.")
	p.table("n | m | Status | Worst DIMACS error | Objective | Planted optimum | Seconds | Peak MB")
	for _, n := range []int{10_000, 100_000} {
		sdp, optimum := planted.SparseSDP(n, 10*n, 3, 2)
		check(atomicfile.Write(p.file("sparse.dat-s"), func(w io.Writer) error { return sdpa.Write(w, sdp) }))
		r := execute(time.Hour, p.lowrank, "solve", p.file("sparse.dat-s"), "--tol", "1e-4", "--json")
		got := r.report()
		p.row("%d | %d | %s | %.1e | %.3f | %.3f | %.0f | %.0f",
			n, 10*n, got.Status, worst(got.Dimacs), got.Objective, optimum, r.seconds, r.megabytes)
	}
	p.text("At the larger size, the check that the dual slack is PSD is probabilistic.")
}

func largeCut(p *page) {
	p.section("Max-cut on a million nodes")
	const nodes, edges = 1_000_000, 5_000_000
	rng := rand.New(rand.NewPCG(1, 1))
	p.writeGraph(nodes, edges, func(int) (int32, int32, float64) { return rng.Int32N(nodes), rng.Int32N(nodes), 1 })
	p.text("A random graph with 5,000,000 unit edges, bound and search included. At this size the bound is probabilistic.")
	p.table("Flags | Status | Relaxation | Bound | Their gap | Cut | Seconds | Peak MB")
	r := execute(time.Hour, p.lowrank, "maxcut", p.file("graph"), "--json")
	got := r.report()
	p.row("none | %s | %.0f | %.0f | %.1e | %.0f | %.0f | %.0f",
		got.Status, got.Relaxation, got.Bound, 1-got.Relaxation/got.Bound, got.Objective, r.seconds, r.megabytes)
}
