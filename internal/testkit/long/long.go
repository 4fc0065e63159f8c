// Package long keeps slow tests out of a plain go test, so that it stays quick
// enough to run after every change. Setting LOWRANK_LONG=1 runs them too, and
// .ci/run does that.
package long

import "os"

// A Skipper is the part of testing.TB that Test uses.
type Skipper interface {
	Helper()
	Skipf(format string, args ...any)
}

// Test skips t unless long tests are switched on. The reason says what takes the
// time, as in "it builds the command for arm64".
func Test(t Skipper, reason string) {
	t.Helper()
	if os.Getenv("LOWRANK_LONG") != "1" {
		t.Skipf("this test is long, because %s; set LOWRANK_LONG=1 to run it", reason)
	}
}
