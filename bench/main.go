// Command bench measures lowrank and writes the pages under docs/benchmarks.
//
//	go run ./bench            every page
//	go run ./bench speed      the races with the peers, and their summary, docs/benchmarks.md
//	go run ./bench NAME...    some; the name tasks stands for those of the nine applications
//	go run ./bench PAGE/PART  a part of the page tables, series or recommend; it prints, and writes no page
//
// The parts of tables are errors, intervals, suspects, draws and scale. Those of series
// are errors, intervals, faults, shuffled, smooth and scale. Those of recommend are
// lists, features, time, race and scale. Only race runs a peer.
//
// Run it from the root of the checkout, on an idle machine. Peers are looked up on
// PATH; one that is absent is skipped by name. The page tables runs Rscript. It and
// recommend run the Python that LOWRANK_PEER_PYTHON names, or else python3.
package main

import (
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

var pages = map[string]func(*page){
	"completion":  completionPage,
	"python":      pythonPage,
	"papers":      papersPage,
	"kernels":     kernelsPage,
	"reading":     readingPage,
	"scale":       scalePage,
	"cluster":     clusterPage,
	"maxcut-cuts": cutsPage,
	"spca":        spcaPage,
	"locate":      locatePage,
	"inpaint":     inpaintPage,
	"separate":    separatePage,
	"kernel":      kernelPage,
	"metric":      metricPage,
	"unfold":      unfoldPage,
	"nearcorr":    nearcorrPage,
	"symnmf":      symnmfPage,
	"tables":      tablesPage,
	"series":      seriesPage,
	"recommend":   recommendPage,
}

// parts are those of a page that run alone.
var parts = map[string]func(*page) []goal{
	"tables/errors":    func(p *page) []goal { return tableErrors(p, nil) },
	"tables/intervals": tableIntervals,
	"tables/suspects":  tableSuspects,
	"tables/draws":     tableDraws,
	"tables/scale":     tableScale,
	"series/errors":    seriesErrors,
	"series/smooth":    seriesSmooth,
	"series/intervals": seriesIntervals,
	"series/faults":    seriesFaults,
	"series/shuffled":  seriesShuffled,
	"series/scale":     seriesScale,

	"recommend/lists":    recommendLists,
	"recommend/features": ratingFeatures,
	"recommend/time":     recommendTime,
	"recommend/race":     recommendSpeed,
	"recommend/scale":    recommendScale,
}

func main() {
	log.SetFlags(0)
	names := os.Args[1:]
	if len(names) == 0 {
		names = append(slices.Sorted(maps.Keys(pages)), "speed")
	}
	if at := slices.Index(names, "tasks"); at >= 0 {
		names = slices.Replace(names, at, at+1, "kernel", "unfold", "metric", "spca", "symnmf", "locate", "nearcorr",
			"inpaint", "separate")
	}
	scratch := must(os.MkdirTemp("", "lowrank-bench"))
	defer os.RemoveAll(scratch)
	lowrank := filepath.Join(scratch, "lowrank")
	mustRun("env", "CGO_ENABLED=0", "go", "build", "-o", lowrank, "./cmd/lowrank") // as the README installs it
	root := &page{scratch: scratch, lowrank: lowrank, results: new(results)}
	for _, name := range names {
		if fill, ok := pages[name]; ok {
			root.write(name, fill)
		} else if part, ok := parts[name]; ok {
			root.printPart(part)
		} else if name == "speed" {
			root.write(name, speedPage)
		} else {
			log.Fatalf("unknown page %q; use speed, tasks, one of %v or one of %v",
				name, slices.Sorted(maps.Keys(pages)), slices.Sorted(maps.Keys(parts)))
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
