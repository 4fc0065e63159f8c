package released

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// facts is a set of lines, each of which states one thing that a user may rely on.
type facts map[string]bool

func (f facts) add(format string, args ...any) { f[fmt.Sprintf(format, args...)] = true }

// lostIn returns the facts of f that now lacks, in order.
func (f facts) lostIn(now facts) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(f)), func(fact string) bool { return now[fact] })
}

// releases returns the facts in the file of that name, for each release's folder.
func releases(t *testing.T, file string) map[string]facts {
	paths, err := filepath.Glob(filepath.Join("testdata", "*", file))
	must(t, err)
	found := map[string]facts{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		must(t, err)
		recorded := facts{}
		for line := range strings.Lines(string(content)) {
			recorded[strings.TrimSpace(line)] = true
		}
		if len(recorded) == 0 {
			t.Fatalf("%s is empty", path)
		}
		found[filepath.Base(filepath.Dir(path))] = recorded
	}
	return found
}

// hold fails for each fact of a release that is not true now. With LOWRANK_RECORD it first writes a new release's file.
func hold(t *testing.T, file string, now facts) {
	if name := os.Getenv("LOWRANK_RECORD"); name != "" {
		record(t, filepath.Join("testdata", name, file), now)
	}
	all := releases(t, file)
	if len(all) == 0 {
		t.Fatalf("no release in testdata has %s", file)
	}
	for name, recorded := range all {
		for _, fact := range recorded.lostIn(now) {
			t.Errorf("release %s has this in %s, but it has gone or changed: %s", name, file, fact)
		}
	}
}

func record(t *testing.T, path string, now facts) {
	if _, err := os.Stat(path); err == nil {
		t.Fatalf("%s is already recorded; give LOWRANK_RECORD the name of a new release", path)
	}
	lines := slices.Sorted(maps.Keys(now))
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666))
}

// checkout returns the root of the source under test. It also looks at every source file there, because go test
// reuses a cached result unless a file that the test itself has touched has changed.
func checkout(t *testing.T) string {
	root, err := filepath.Abs(cmp.Or(os.Getenv("LOWRANK_SOURCE"), "../../.."))
	must(t, err)
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), "."):
			return filepath.SkipDir
		case filepath.Ext(path) == ".go":
			_, err = os.Stat(path)
		}
		return err
	}))
	return root
}

// goTool runs the go command in dir and returns its output.
func goTool(t *testing.T, dir string, args ...string) string {
	var stderr bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Dir = dir
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(out)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// An edit replaces a piece of a text, and either breaks users or does not.
type edit struct {
	old, new string
	breaks   bool
}

// tryEdits checks that describe loses a fact of the original text for just those edits that break users.
func tryEdits(t *testing.T, original string, describe func(text string) facts, edits []edit) {
	before := describe(original)
	for _, e := range edits {
		if !strings.Contains(original, e.old) {
			t.Fatalf("the text lacks %q", e.old)
		}
		lost := before.lostIn(describe(strings.ReplaceAll(original, e.old, e.new)))
		if e.breaks && len(lost) == 0 {
			t.Errorf("changing %q to %q went unnoticed", e.old, e.new)
		}
		if !e.breaks && len(lost) > 0 {
			t.Errorf("changing %q to %q is harmless, but loses %q", e.old, e.new, lost)
		}
	}
}
