package long_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/long"
)

// A recorder keeps the message with which it was skipped.
type recorder struct{ message string }

func (r *recorder) Helper() {}

func (r *recorder) Skipf(format string, args ...any) { r.message = fmt.Sprintf(format, args...) }

func TestALongTestRunsOnlyWhenSwitchedOn(t *testing.T) {
	for value, wantSkip := range map[string]bool{"": true, "0": true, "1": false} {
		t.Setenv("LOWRANK_LONG", value)
		var r recorder
		long.Test(&r, "it is slow")
		if skipped := strings.Contains(r.message, "it is slow"); skipped != wantSkip {
			t.Errorf("with LOWRANK_LONG=%q the message is %q", value, r.message)
		}
	}
}
