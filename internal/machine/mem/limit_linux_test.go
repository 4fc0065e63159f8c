package mem

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheTightestGroupCounts(t *testing.T) {
	root := t.TempDir()
	for name, content := range map[string]string{"job/memory.max": "5000\n", "job/step/memory.max": "max\n", "memory/old/memory.limit_in_bytes": "700\n"} {
		os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o777)
		os.WriteFile(filepath.Join(root, name), []byte(content), 0o666)
	}
	for groups, want := range map[string]float64{"0::/job/step\n": 5000, "4:cpu:/job\n3:memory:/old\n": 700, "0::/\n": math.Inf(1), "": math.Inf(1)} {
		if got := groupLimit(root, groups); got != want {
			t.Errorf("%q: %g, want %g", groups, got, want)
		}
	}
}

func TestWhatNoMachineHoldsIsRefused(t *testing.T) {
	if err := Check("this", 2.5e15); err == nil || !strings.HasPrefix(err.Error(), "this needs about 2.5 PB of memory, but ") {
		t.Error(err)
	}
	if err := Check("this", 40e6); err != nil {
		t.Error(err)
	}
}
