package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// A race is one job, run by us and by a peer to the same accuracy.
type race struct {
	job, peer, page string
	target          float64
	over            string // what the heats are: "files" or "rounds"
	heats           []heat
}

// A heat's gain is the peer's time over ours.
type heat struct {
	name string
	gain float64
}

// results is what the pages of the races leave for the summary.
type results struct {
	races []*race
	plots []string // in Markdown
}

// race enters a race whose details are on this page.
func (p *page) race(job, peer, over string, target float64) *race {
	r := &race{job: job, peer: peer, page: p.name, over: over, target: target}
	p.races = append(p.races, r)
	return r
}

func (r *race) add(name string, theirs, ours float64) {
	r.heats = append(r.heats, heat{name, theirs / ours})
}

// plot draws time against accuracy for the summary.
func (p *page) plot(name string, c plot.Chart) {
	c.X = "seconds, whole process"
	path := "benchmarks/" + name + ".svg"
	check(atomicfile.Write("docs/"+path, func(w io.Writer) error { return c.SVG(w) }))
	p.plots = append(p.plots, fmt.Sprintf("![%s: %s against time](%s)", c.Title, c.Y, path))
}

func speedPage(p *page) {
	p.title("Benchmarks")
	p.write("libmf", libmfPage)
	p.write("maxcut-bound", boundsPage)
	p.write("sdp", sdpPage)
	p.text("Each peer and lowrank run in turn, as whole processes that read the same file, with all cores on offer. Mixing, LoRADS and\n" +
		"SDPLR use one, apart from OpenBLAS. The gain is the peer's time over ours, to the same accuracy or a better one of ours,\n" +
		"as a geometric mean. Each job links to its flags and its times.")
	p.table("Job | Peer | Gain | Its range | Target | Met")
	var lost []string
	for _, r := range p.races {
		var logs float64
		var gains []float64
		var behind []string
		for _, h := range r.heats {
			logs = logs + math.Log(h.gain)
			gains = append(gains, h.gain)
			if h.gain < 0.995 {
				behind = append(behind, strings.TrimSpace(fmt.Sprintf("%s %.2f", h.name, h.gain)))
			}
		}
		mean := math.Exp(logs / float64(len(gains)))
		p.row("[%s](benchmarks/%s.md) | %s | %.2f | %.2f to %.1f over %d %s | %v | %s", r.job, r.page, r.peer, mean,
			slices.Min(gains), slices.Max(gains), len(gains), r.over, r.target, yesNo(mean >= r.target))
		if behind != nil {
			lost = append(lost, fmt.Sprintf("- %s: %s.", r.job, strings.Join(behind, ", ")))
		}
	}
	p.text("The figures were taken with LIBMF at commit 1498368, Mixing at e7d84e7, LoRADS 2.0.1 and SDPLR 1.03, built with\n" +
		"`-O3 -march=native`, and with Debian's CSDP 6.2.0 and OpenBLAS.")
	p.section("Time against accuracy")
	p.text("Each point is one run, cut short or given a tolerance. Lower and further left is better.")
	p.text("%s", strings.Join(p.plots, "\n"))
	if lost != nil {
		p.section("Where we lose")
		p.text("Every gain below 1:\n\n%s", strings.Join(lost, "\n"))
	}
	p.section("Other measurements")
	var links []string
	for _, name := range slices.Sorted(maps.Keys(pages)) {
		links = append(links, fmt.Sprintf("[%s](benchmarks/%[1]s.md)", name))
	}
	p.text("`go run ./bench NAME` writes each of these: %s.", strings.Join(links, ", "))
}

func yesNo(yes bool) string { return map[bool]string{true: "yes", false: "**no**"}[yes] }
