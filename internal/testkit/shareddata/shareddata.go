// Package shareddata finds the public data sets that tests and benchmarks use.
// They may not be redistributed, so they lie outside the repository: in
// ../shared/data beside the checkout, or wherever LOWRANK_DATA points.
package shareddata

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// Path returns the path of a file in the data folder, or says that it is absent.
func Path(name string) (string, error) {
	_, self, _, _ := runtime.Caller(0)
	path := filepath.Join(cmp.Or(os.Getenv("LOWRANK_DATA"), filepath.Join(self, "../../../../../shared/data")), name)
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("the public data set %s is absent; set LOWRANK_DATA to its folder", name)
	}
	return path, nil
}

// A Test is the part of testing.TB that Need uses.
type Test interface {
	Skip(args ...any)
	Fatal(args ...any)
}

// Need skips t if err says that something outside the repository is absent. Under
// .ci/run, which provides everything, it fails t.
func Need(t Test, err error) {
	if err != nil && os.Getenv("LOWRANK_REQUIRE_ALL") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
}

// File is Path for a test.
func File(t Test, name string) string {
	path, err := Path(name)
	Need(t, err)
	return path
}
