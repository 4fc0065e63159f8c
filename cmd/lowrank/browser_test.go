//go:build unix

package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// markup is a name that would run, and fetch a file, if a page took it for HTML.
const markup = `</title></text><script>ran=1</script><img/src=absent.png/onerror=ran=1>`

// pageCases holds commands, of which the last writes a page, and the page's headings.
var pageCases = []struct{ name, lines, headings string }{
	{"complete", "complete examples/readings.csv", "Converged|The matrix|Given against fitted|Spectrum|Residuals|Convergence|The worst values"},
	{"mixed", "complete examples/orchard.csv", "Converged|The table|The check, column by column|The worst values"},
	{"series", "complete examples/sensors.csv", "The sensors over time|The check, column by column|The worst faults"},
	{"long", "generate series --rows 5000 -o long.csv; complete long.csv", "The sensors over time|A closer look"},
	{"wide", "generate table --rows 100 --cols 60 -o wide.csv; complete wide.csv", "The table|The check, column by column"},
	{"headers", "complete labels.csv", "The table|The check, column by column"},
	{"recover", "generate recovery --rows 10 --cols 12 --rank 2 -o A.csv --values b.csv; recover A.csv b.csv --shape 10x12", "The matrix|Spectrum|Residuals|The worst measurements"},
	{"solve", "solve examples/pentagon.dat-s", "Optimal|DIMACS errors|Spectrum|Convergence"},
	{"maxcut", "maxcut ring.txt", "Cut against bound"},
	{"kernel", "generate classes -o f.csv --links l.csv; kernel f.csv l.csv", "The embedding|The kernel|Spectrum|Residuals|The worst links"},
	{"unfold", "generate roll --rows 300 -o roll.csv; unfold roll.csv --plain", "The unfolded rows|Spectrum|Residuals|Convergence"},
	{"metric", "generate corners -o c.csv; metric c.csv", "The mapped rows|Held-out score|Spectrum|The worst labels"},
	{"spca", "generate spikes -o t.csv; spca t.csv", "Loadings of pc1|Loadings of pc3|Scores|Spectrum"},
	{"symnmf", "generate similarity --rows 100 --rank 4 -o s.csv; symnmf s.csv", "The clusters|Spectrum|Residuals|The worst values"},
	{"locate", "generate distances --points 200 -o d.csv --anchors a.csv; locate d.csv --anchors a.csv", "The layout|Residuals|The worst distances"},
	{"nearcorr", "generate correlation --rows 30 -o e.csv; nearcorr e.csv", "Before and after|The change|Spectrum|The worst values"},
	{"inpaint", "generate picture --width 64 --height 48 --scratches 2 -o p.png --mask m.png; inpaint p.png --mask m.png", "Before and after|Residuals|The worst samples"},
	{"separate", "generate clip --width 40 --height 30 --frames 40 -o clip; separate clip", "Before and after|Spectrum|The frames with the most foreground"},
	{"table", "generate spikes -o u.csv; separate u.csv", "Before and after|The worst cells"},
	{"names", "complete <script>ran=1<!--.csv", "The worst values"},
	{"labels", "spca labels.csv --components 2", "Loadings of pc1|Scores"},
}

// inspect returns what is wrong with the open page.
const inspect = `(() => {
	const faults = [], all = query => [...document.querySelectorAll(query)], box = e => e.getBoundingClientRect()
	if (window.ran || all("script,[onerror]").length) faults.push("a name became markup")
	if (document.documentElement.scrollWidth > innerWidth) faults.push("the page overflows")
	for (const e of all("section *")) {
		const outer = box(e.closest("svg") || e.closest("section"))
		if (box(e).width && (box(e).left < outer.left - 1 || box(e).right > outer.right + 1)) faults.push("outside its frame: " + e.outerHTML.slice(0, 90))
	}
	for (const e of all("img")) if (!e.naturalWidth) faults.push("a broken image")
	for (const e of all("svg text")) if (e.getScreenCTM().a * parseFloat(getComputedStyle(e).fontSize) < 10.5) faults.push("small text")
	if (/NaN|Inf\b|ZgotmplZ|%!/.test(document.body.innerHTML.replace(/"data:[^"]*"/g, ""))) faults.push("a value is not printed")
	return faults
})()`

func writePageInputs(t *testing.T, dir string) {
	readings, err := os.ReadFile("../../examples/readings.csv")
	if err != nil {
		t.Fatal(err)
	}
	long := markup + strings.Repeat("W", 300)
	labels := fmt.Sprintf("%sa,%[1]sb,%[1]sc,label\n", long)
	for i := range 40 {
		labels += fmt.Sprintf("%d,%d,%d,%d%s\n", i, i*i%17, i%7, i%3, []string{"<script>ran=1</script>", long, strings.Repeat("漢", 50)}[i%3])
	}
	for name, content := range map[string]string{"labels.csv": labels, "ring.txt": "a b\nb c\nc d\nd e\ne a\n",
		"<script>ran=1<!--.csv": regexp.MustCompile(`(?m)^(\d+),`).ReplaceAllString(string(readings), long+"$1,"+long)} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
}

// With -artifacts, the test keeps a screenshot of each page.
func TestPagesFitTheScreenAndStayInert(t *testing.T) {
	long.Test(t, "it opens every report in a browser")
	chromium, err := exec.LookPath("chromium")
	shareddata.Need(t, err)
	dir := t.TempDir()
	writePageInputs(t, dir)
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(chromedp.Do(ctx, chromedp.Navigate("about:blank")))
	var requests sync.Map
	must(chromedp.Listen(ctx, func(event any) {
		if e, ok := event.(*network.EventRequestWillBeSent); ok && !strings.HasPrefix(e.Request.URL, "data:") {
			requests.Store(e.Request.URL, true)
		}
	}))
	for _, c := range pageCases {
		for line := range strings.SplitSeq(c.lines+" --report "+c.name+".html", "; ") {
			mustRun(t, dir, "lowrank "+line)
		}
		url := "file://" + filepath.Join(dir, c.name+".html")
		must(chromedp.Do(ctx, chromedp.Navigate(url)))
		for _, width := range []int64{390, 1280} {
			must(chromedp.Do(ctx, chromedp.EmulateViewport(width, 800)))
			faults, err := chromedp.Run(ctx, chromedp.Evaluate[[]string](inspect))
			must(err)
			if len(faults) > 0 {
				t.Errorf("%s at %d px: %q", c.name, width, faults)
			}
			if flag.Lookup("test.artifacts").Value.String() == "true" {
				shot, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
				must(err)
				must(os.WriteFile(filepath.Join(t.ArtifactDir(), fmt.Sprintf("%s-%d.png", c.name, width)), shot, 0o666))
			}
		}
		shown, err := chromedp.Run(ctx, chromedp.Evaluate[[]string](`[...document.querySelectorAll("h2")].map(e => e.textContent)`))
		must(err)
		for want := range strings.SplitSeq(c.headings, "|") {
			if !slices.Contains(shown, want) {
				t.Errorf("%s has the headings %q, and not %q", c.name, shown, want)
			}
		}
		if _, seen := requests.LoadAndDelete(url); !seen {
			t.Errorf("the request for %s was not seen, so others would not be", url)
		}
	}
	for url := range requests.Range {
		t.Errorf("a page asked for %s", url)
	}
}
