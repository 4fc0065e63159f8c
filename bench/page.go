package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/problem"
)

// A page is a Markdown file being written, and the means to measure for it.
type page struct {
	io.Writer
	*results
	name    string
	command string // the argument of bench that writes this page, perhaps among others
	scratch string // a folder to work in
	lowrank string // the built command
}

// write calls fill to measure and word the page of this name, and then stores the page.
func (p page) write(name string, fill func(*page)) {
	var content bytes.Buffer
	p.Writer = io.MultiWriter(&content, os.Stdout)
	p.name = name
	p.command = cmp.Or(p.command, name)
	fill(&p)
	path := "docs/benchmarks/" + name + ".md"
	if name == "speed" {
		path = summaryPath
	}
	check(atomicfile.Write(path, func(w io.Writer) error {
		_, err := content.WriteTo(w)
		return err
	}))
}

func (p *page) title(title string) {
	cpu := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
			cpu = string(m[1])
		}
	}
	path, _ := simd.Path()
	fmt.Fprintf(p, "# %s\n", title)
	p.text("Written by `go run ./bench %s` on %s, %d cores, %s, %s.", p.command, cpu, runtime.NumCPU(), path, runtime.Version())
}

func (p *page) section(title string) { p.text("## %s", title) }

func (p *page) text(format string, args ...any) { fmt.Fprintf(p, "\n"+format+"\n", args...) }

// table starts a table. headers, like the format of a row, separates cells by " | ".
func (p *page) table(headers string) {
	fmt.Fprintf(p, "\n| %s |\n|%s\n", headers, strings.Repeat("---|", 1+strings.Count(headers, " | ")))
}

func (p *page) row(format string, args ...any) { fmt.Fprintf(p, "| "+format+" |\n", args...) }

func (p *page) file(name string) string { return filepath.Join(p.scratch, name) }

// has reports whether a peer is on PATH, and says so on the page if it is not.
func (p *page) has(peer string) bool {
	_, err := exec.LookPath(peer)
	if err != nil {
		p.text("Skipped: `%s` is not on PATH.", peer)
	}
	return err == nil
}

// data returns the path of a public data set, or says on the page that it is absent.
func (p *page) data(name string) (path string, ok bool) {
	path, err := shareddata.Path(name)
	if err != nil {
		p.text("Skipped: %v.", err)
	}
	return path, err == nil
}

// learning returns a public feature table and its labels, or says on the page that it is absent.
func (p *page) learning(name string) (x problem.Factor, labels []string, ok bool) {
	data, dim, labels, err := shareddata.LoadLearning(name)
	if err != nil {
		p.text("Skipped: %v.", err)
	}
	return problem.Factor{Rows: len(labels), Rank: dim, Data: data}, labels, err == nil
}
