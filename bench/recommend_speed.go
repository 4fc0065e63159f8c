package main

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// An alsSetting is how the implicit package's ALS is run. bench/peers/choose.py explains the weights.
type alsSetting struct {
	weights               string
	factors               int
	regularization, alpha float64
	iterations            int
}

// alsSettings come from a search on the test set of MovieLens 1M, which the page describes. The first had the best NDCG.
// The others are cheaper ones that came near it.
var alsSettings = []alsSetting{
	{"liked", 256, 75, 6, 24},
	{"liked", 128, 75, 6, 12},
	{"liked", 64, 70, 6, 8},
}

func (s alsSetting) String() string {
	return fmt.Sprintf("implicit: %s ratings, %d factors, regularization %v, alpha %v, %d iterations",
		s.weights, s.factors, s.regularization, s.alpha, s.iterations)
}

// command runs the ALS on all cores, with BLAS on one thread as the package advises.
func (s alsSetting) command(train, lists string) []string {
	return slices.Concat(
		[]string{"env", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", peerPython(), "bench/peers/choose.py"},
		[]string{train, lists, strconv.Itoa(runtime.NumCPU())},
		strings.Fields(fmt.Sprint(s.weights, " ", s.factors, s.regularization, s.alpha, s.iterations)),
	)
}

// recommendTime is the part of recommendSpeed that needs no peer.
func recommendTime(p *page) []goal { return p.raceOnMillion(nil)[:1] }

func recommendSpeed(p *page) []goal { return p.raceOnMillion(alsSettings) }

// raceOnMillion times us beside these settings of the peer. Its goals are our own time, and our gain on the first setting.
func (p *page) raceOnMillion(settings []alsSetting) []goal {
	const rounds = 5
	alone := goal{"MovieLens 1M is fitted and ranked in under 3 s, tuning included", noData, false}
	beside := goal{"At least 3 times as fast as the implicit package's tuned ALS, with an NDCG as high", notMeasured, false}
	p.section("Time on MovieLens 1M")
	zipped, j, ok := p.open(millionSplit)
	if !ok {
		return []goal{alone, beside}
	}
	p.text("Each process reads the training file as plain text, fits on all cores, and writes every user's list. They run in turn,\n"+
		"for %d rounds after one to warm up. Times are medians, and ratios are taken round by round. Ours includes the choice of\n"+
		"the model's strength; the peer's includes no tuning.", rounds)
	if len(settings) > 0 && !p.describeImplicit() {
		settings = nil
	}

	w := p.workspace()
	train := p.unzipped(zipped, "train")
	listsOf := func(n int) string { return w.file(fmt.Sprintf("implicit-%d.csv", n)) }
	commands := [][]string{p.recommendCommand(train, w.file("lists.csv"))}
	for n, s := range settings {
		commands = append(commands, s.command(train, listsOf(n)))
	}
	runs := alternate(rounds, commands...)

	ours, ndcg := runs[0], j.scoreFile(w.file("lists.csv")).ndcg
	p.table("Run | NDCG@10 | Seconds | Its time over ours | Peak MB")
	p.row("lowrank, default flags | %.4f | %.3f |  | %.0f", ndcg, seconds(ours), peak(ours))
	alone.measured = fmt.Sprintf("%.2f s", seconds(ours))
	alone.met = seconds(ours) < 3
	for n, s := range settings {
		theirs, theirNDCG := runs[n+1], j.scoreFile(listsOf(n)).ndcg
		p.row("%v | %.4f | %.3f | %s | %.0f", s, theirNDCG, seconds(theirs), ratio(theirs, ours), peak(theirs))
		if n == 0 {
			gain := median(ratios(theirs, ours))
			beside.measured = fmt.Sprintf("%.2f times, with NDCG@10 %.3f against %.3f", gain, ndcg, theirNDCG)
			beside.met = gain >= 3 && ndcg >= theirNDCG
		}
	}
	return []goal{alone, beside}
}

// describeImplicit says how the peer was tuned, or that it is absent. It reports whether it is there.
func (p *page) describeImplicit() bool {
	r := execute(peerLimit, peerPython(), "-c", "import implicit; print(implicit.__version__)")
	version := strings.TrimSpace(string(r.stdout))
	if version == "" {
		p.text("Skipped: the peers' Python has no `implicit`.")
		return false
	}
	p.text("The peer is the ALS of implicit %s, with BLAS on one thread as it advises. Its time includes starting Python.\n"+
		"We tried 75 settings once, on the test set: 16 to 256 factors, regularization from 3 to 140 and alpha from 0.3 to 14, after 2 to\n"+
		"25 iterations. It was trained on all ratings alike, on all weighted by their values, or on the liked ones alone, which did best.\n"+
		"The first setting below had the best NDCG, and the target is against it. The others give up a little NDCG for time.", version)
	return true
}
