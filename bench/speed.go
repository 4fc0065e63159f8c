package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

const summaryPath = "docs/benchmarks.md"

// results is what the pages of the races leave for the summary.
type results struct {
	races []race
	plots []string // in Markdown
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
	summarise(p)
}

func summarise(p *page) {
	p.text("Each peer and lowrank run in turn, as whole processes that read the same file. Both may use all cores, though\n" +
		"Mixing, LoRADS and SDPLR use only one outside OpenBLAS. Each job links to its flags, its accuracy and its times.")
	p.text("The gain is the peer's time over ours, as a geometric mean, so a gain above 1 means that lowrank is faster.\n" +
		"A file or a round counts only if both sides reach the job's accuracy. `mixing` is our method for SDPs that\n" +
		"constrain only the diagonal, as the max-cut relaxation does; Mixing is a peer.")
	p.table("Job | Peer | " + gainHeaders + " | Target | Met")
	var losses, uncounted []string
	for _, r := range p.races {
		p.row("%s", r.summaryRow())
		losses = append(losses, r.losses()...)
		uncounted = append(uncounted, r.uncounted()...)
	}
	p.text("With `--max-iterations`, lowrank is stopped at the first sweep at which its test RMSE is as low as LIBMF's.\n" +
		"Choosing that number takes the test set. With default flags it runs on to convergence.")
	p.text("The figures were taken with LIBMF at commit 1498368, Mixing at e7d84e7, LoRADS 2.0.1 and SDPLR 1.03, built with\n" +
		"`-O3 -march=native`, and with Debian's CSDP 6.2.0 and OpenBLAS.")
	if losses != nil {
		p.section("Where we lose")
		p.text("Every counted gain below 1:\n\n%s", strings.Join(losses, "\n"))
	}
	if uncounted != nil {
		p.section("What is not counted")
		p.text("Each number is the time that the peer ran, until it ended or was cut off, over the time that lowrank ran.\n"+
			"An infeasible or unbounded SDP has no optimum, so it stands among those that neither side reaches.\n\n%s",
			strings.Join(uncounted, "\n"))
	}
	p.section("Time against accuracy")
	p.text("Each point is one run, cut short or given a tolerance. Lower and further left is better.")
	p.text("%s", strings.Join(p.plots, "\n"))
	for _, s := range goalSections {
		_, section, _ := splitSummary(storedSummary(), s.page)
		fmt.Fprint(p, section)
	}
	p.section("Other measurements")
	var links []string
	for _, name := range slices.Sorted(maps.Keys(pages)) {
		links = append(links, fmt.Sprintf("[%s](benchmarks/%[1]s.md)", name))
	}
	p.text("`go run ./bench NAME` writes each of these: %s.", strings.Join(links, ", "))
}
