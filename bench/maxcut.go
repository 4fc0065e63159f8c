package main

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// gset lists the graphs, their best known cuts, and the cuts of Yang, Zhao and Xu.
var gset = []struct {
	name        string
	best, paper float64
}{
	{"G1", 11624, 11518}, {"G2", 11620, 11550}, {"G3", 11622, 11540}, {"G11", 564, 528}, {"G14", 3064, 2980},
	{"G15", 3050, 2969}, {"G16", 3052, 2974}, {"G22", 13359, 0}, {"G32", 1410, 0}, {"G43", 6660, 6519}, {"G45", 6654, 6564},
	{"G52", 3851, 3713}, {"G55", 10299, 0}, {"G67", 6950, 0}, {"G70", 9595, 0}, {"G81", 14060, 0},
}

// copyGraph writes a Gset graph to the scratch folder as plain text and as an SDP.
// Peers read no UTF-16, and one writes beside its input.
func (p *page) copyGraph(path string) (plain, sdp string) {
	g := must(text.With(path, func(f *text.File) (*graph.Graph, error) { return graph.Read(f, nil) }))
	p.writeGraph(len(g.Names), len(g.From), func(e int) (int32, int32, float64) { return g.From[e], g.To[e], g.Weight[e] })
	linked, _ := cut.NewGraph(0, len(g.Names), g.From, g.To, g.Weight)
	relaxation, _ := cut.Relaxation(linked, 1)
	check(atomicfile.Write(p.file("graph.dat-s"), func(w io.Writer) error { return sdpa.Write(w, relaxation) }))
	return p.file("graph"), p.file("graph.dat-s")
}

func (p *page) writeGraph(nodes, edges int, edge func(e int) (from, to int32, weight float64)) {
	check(atomicfile.Write(p.file("graph"), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, nodes, edges)
		for e := 0; e < edges && err == nil; e++ {
			from, to, weight := edge(e)
			_, err = fmt.Fprintln(w, from+1, to+1, weight)
		}
		return err
	}))
}

func cutsPage(p *page) {
	p.title("Max-cut: the cuts")
	folder, ok := p.data("gset")
	if !ok || !p.has("MQLib") {
		return
	}
	p.text("The Gset graphs of Helmberg and Rendl, and of Ye. One run each. MQLib's BURER2002 uses one core, so two\n" +
		"copies run side by side with different seeds, for as long as our whole process took, and the better counts.")
	p.table("Graph | Best known | `--time 10` | Short by | Seconds | BURER2002 | No `--time` | Seconds | " +
		"`--method dc` | The paper's dc")
	for _, g := range gset {
		plain, _ := p.copyGraph(folder + "/" + g.name + ".txt")
		timed := execute(peerLimit, p.lowrank, "maxcut", plain, "--time", "10", "--json")
		theirs := make(chan float64)
		for seed := range 2 {
			go func() {
				r := execute(peerLimit, "MQLib", "-fM", plain, "-h", "BURER2002",
					"-s", strconv.Itoa(seed+1), "-r", fmt.Sprint(timed.seconds))
				theirs <- r.lastNumber(`BURER2002,"[^"]*",([^,]+),`)
			}()
		}
		peer := max(<-theirs, <-theirs)
		ours := timed.report().Objective
		fixed := p.report("maxcut", plain)
		dc := p.report("maxcut", plain, "--method", "dc")
		paper := ""
		if g.paper > 0 {
			paper = fmt.Sprint(g.paper)
		}
		p.row("%s | %v | %v | %.2f%% | %.1f | %v | %v | %.1f | %v | %s",
			g.name, g.best, ours, 100*(1-ours/g.best), timed.seconds, peer,
			fixed.Objective, fixed.Seconds, dc.Objective, paper)
	}
}

func boundsPage(p *page) {
	p.title("Max-cut: the bound")
	folder, ok := p.data("gset")
	if ok && p.has("mixing") && p.has("lorads") {
		besideMixing(p, folder)
	}
}

const (
	boundLimit = 12 * time.Second
	plotted    = "G55"
)

func within(value, optimum float64) bool { return math.Abs(value/optimum-1) <= 1e-6 }

// loradsAttempt runs LoRADS at ever tighter tolerances until its value is close enough.
func loradsAttempt(sdp string, optimum float64, limit time.Duration) (a attempt) {
	for _, tolerance := range []string{"1e-5", "1e-6", "1e-7", "1e-8"} {
		r := execute(limit, "lorads", sdp, "--phase2Tol", tolerance)
		a = attempt{r.seconds, within(-r.lastNumber(loradsObjective), optimum)}
		if a.reached || r.timedOut {
			break
		}
	}
	return a
}

// mixingAttempt reads from Mixing's log the first sweep that is close enough, and times a run of that many.
func mixingAttempt(plain string, optimum float64) attempt {
	command := func(tolerance, sweeps string) []string {
		return []string{"mixing", "-s", "maxcut", "-e", tolerance, "-t", sweeps, plain}
	}
	var r run
	for _, limit := range []time.Duration{time.Second / 2, boundLimit} {
		r = execute(limit, command("1e-9", "max")...)
		for _, m := range regexp.MustCompile(`iter +(\d+) .*fval (\S+)\s`).FindAllSubmatch(r.stdout, -1) {
			if within(-must(strconv.ParseFloat(string(m[2]), 64)), optimum) {
				return attempt{medianRuns(command("1e-9", string(m[1])))[0].seconds, true}
			}
		}
	}
	return attempt{r.seconds, false}
}

func besideMixing(p *page, folder string) {
	p.text("The seconds that each whole process takes to find the relaxation's value within 1e-6, as a median of five where\n" +
		"a run is short. lowrank runs with `--bound-only`, and its time includes the certificate. The peers give no\n" +
		"certificate. Mixing is told the first sweep at which it is close enough, and stops there. LoRADS runs at ever\n" +
		"tighter tolerances, and only its first run that is close enough is timed. Mixing is cut off at 12 s, and LoRADS\n" +
		"a second after Mixing's time. \"Over\" marks a peer that was cut off or never came close enough. A graph on which\n" +
		"both peers have that mark is not counted in the summary.")
	p.table("Graph | Bound | Our seconds | Mixing's | LoRADS's")
	var trials []trial
	for _, g := range gset {
		plain, sdp := p.copyGraph(folder + "/" + g.name + ".txt")
		ours := medianRuns([]string{p.lowrank, "maxcut", plain, "--bound-only", "--json"})[0]
		got := ours.report()
		mixing := mixingAttempt(plain, got.Relaxation)
		lorads := loradsAttempt(sdp, got.Relaxation, time.Duration((1+mixing.seconds)*float64(time.Second)))
		trials = append(trials, trial{g.name, attempt{ours.seconds, got.Status == "optimal"}, better(mixing, lorads)})
		if g.name == plotted {
			plotBound(p, plain, sdp)
		}
		p.row("%s | %.4f | %v | %v | %v", g.name, got.Bound, ours, mixing, lorads)
	}
	p.races = append(p.races, boundRace(trials))
}

func boundRace(trials []trial) race {
	return race{
		job:    "Max-cut relaxation",
		peer:   "the faster of Mixing and LoRADS",
		page:   "maxcut-bound",
		unit:   "graph",
		target: 5,
		trials: trials,
	}
}

// plotBound draws how the relaxation's value nears the one found at a tolerance of 1e-10.
func plotBound(p *page, plain, sdp string) {
	ours := func(tolerance string) run {
		return medianRuns([]string{p.lowrank, "maxcut", plain, "--bound-only", "--json", "--tol", tolerance})[0]
	}
	optimum := ours("1e-10").report().Relaxation
	curves := []plot.Series{
		{Name: "lowrank", Style: plot.Line},
		{Name: "Mixing", Style: plot.Line},
		{Name: "LoRADS", Style: plot.Line},
	}
	add := func(curve int, r run, value float64) { curves[curve].Add(r.seconds, math.Abs(value/optimum-1)) }
	for _, tolerance := range []string{"1e-2", "1e-3", "1e-4", "1e-5", "1e-6"} {
		r := ours(tolerance)
		add(0, r, r.report().Relaxation)
	}
	for sweeps := 10; sweeps < 2000; sweeps *= 2 {
		r := medianRuns([]string{"mixing", "-s", "maxcut", "-e", "1e-9", "-t", strconv.Itoa(sweeps), plain})[0]
		add(1, r, -r.lastNumber(`fval (\S+)\s`))
	}
	for _, tolerance := range []string{"1e-4", "1e-5", "1e-6"} {
		if r := execute(boundLimit, "lorads", sdp, "--phase2Tol", tolerance); !r.timedOut {
			add(2, r, -r.lastNumber(loradsObjective))
		}
	}
	p.plot("maxcut", plot.Chart{Title: "Max-cut relaxation of " + plotted, Y: "relative error", LogY: true, Series: curves})
}
