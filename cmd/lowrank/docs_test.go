package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestManualExamplesRun runs the lowrank lines of each page's sh blocks, in a folder
// that holds only a copy of examples. Blocks marked shell show usage, and are not run.
func TestManualExamplesRun(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	scripts := t.TempDir()
	block := regexp.MustCompile("(?s)```sh\n(.*?)```")
	for _, page := range append(pages, "../../README.md") {
		content, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		script := ""
		for _, found := range block.FindAllStringSubmatch(string(content), -1) {
			for line := range strings.Lines(strings.ReplaceAll(found[1], "\\\n", "")) {
				line = strings.TrimPrefix(line, "go run ./cmd/")
				if strings.HasPrefix(line, "lowrank ") {
					script += "exec " + line
				}
			}
		}
		if script == "" {
			continue
		}
		if err := os.WriteFile(filepath.Join(scripts, strings.TrimSuffix(filepath.Base(page), ".md")+".txtar"), []byte(script), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	testscript.Run(t, testscript.Params{Dir: scripts, Setup: func(e *testscript.Env) error {
		return os.CopyFS(filepath.Join(e.WorkDir, "examples"), os.DirFS("../../examples"))
	}})
}

func TestManualLinksAndNamedFilesExist(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	link := regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
	source := regexp.MustCompile("`([a-z_]+/[a-z_/]+\\.go)`")
	for _, page := range append(pages, "../../README.md", "../../CONTRIBUTING.md") {
		content, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for pattern, base := range map[*regexp.Regexp]string{link: filepath.Dir(page), source: "../.."} {
			for _, found := range pattern.FindAllStringSubmatch(string(content), -1) {
				if _, err := os.Stat(filepath.Join(base, found[1])); err != nil {
					t.Errorf("%s: %v", page, err)
				}
			}
		}
	}
}
