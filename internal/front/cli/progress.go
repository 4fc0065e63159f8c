package cli

import (
	"fmt"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/lowrank/lowrank/method"
)

const (
	barSteps  = 1000
	barPause  = 50 * time.Millisecond // The bar is redrawn no more often.
	linePause = 5 * time.Second       // Lines come this far apart where stderr is not a terminal.
)

// progress shows a solve on stderr: a bar on a terminal, and occasional lines elsewhere.
type progress struct {
	*session
	bar      *progressbar.ProgressBar
	last     time.Time
	farthest float64 // The largest logarithm of Remaining so far.
	done     float64 // The share of that which is behind.
}

func newProgress(s *session) *progress {
	p := &progress{session: s, last: time.Now()}
	if f, ok := s.stderr.(*os.File); ok && !s.quiet && !s.verbose && term.IsTerminal(int(f.Fd())) {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(f), progressbar.OptionSetWidth(20),
			progressbar.OptionSetPredictTime(false), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(barPause))
	}
	return p
}

func (p *progress) report(at method.Progress) {
	if p.page != "" {
		p.Report.History.Record(at)
	}
	state := fmt.Sprintf("iteration %d, rank %d, noise %.3g", at.Iteration, at.Rank, at.Noise)
	if at.Noise == 0 {
		state = fmt.Sprintf("iteration %d, rank %d, objective %.8g", at.Iteration, at.Rank, at.Objective)
	}
	switch {
	case p.quiet:
	case at.Searched > 0 && p.bar != nil:
		p.bar.Describe("searching")
		p.bar.Set(int(at.Searched * (barSteps - 1)))
	case at.Searched > 0:
		if time.Since(p.last) > linePause {
			p.last = time.Now()
			fmt.Fprintf(p.stderr, "%.2f s: searching, %.0f%% done\n", time.Since(p.Started).Seconds(), 100*at.Searched)
		}
	case p.bar != nil:
		// Iterations converge about geometrically, so the logarithm falls evenly.
		if left := math.Log(max(at.Remaining, 1)); left < math.Inf(1) {
			p.farthest = max(p.farthest, left, 1)
			p.done = max(p.done, 1-left/p.farthest)
		}
		p.bar.Describe(state)
		p.bar.Set(int(p.done * (barSteps - 1)))
	case p.verbose || time.Since(p.last) > linePause:
		p.last = time.Now()
		fmt.Fprintf(p.stderr, "%.2f s: %s, %.3g times the tolerance\n", time.Since(p.Started).Seconds(), state, at.Remaining)
	}
}

func (p *progress) finish() {
	if p.bar != nil {
		p.bar.Finish()
	}
}
