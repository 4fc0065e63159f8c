//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func TestTheArm64BuildSolvesUnderQemu(t *testing.T) {
	long.Test(t, "it builds the command for arm64 and runs it in an emulator")
	_, err := exec.LookPath("qemu-aarch64")
	shareddata.Need(t, err)
	binary := filepath.Join(t.TempDir(), "lowrank")
	build := exec.Command("go", "build", "-trimpath", "-o", binary, ".")
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/arm64",
		Setup: func(e *testscript.Env) error {
			e.Setenv("ARM64", binary)
			return os.CopyFS(filepath.Join(e.WorkDir, "examples"), os.DirFS("../../examples"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"key": key},
	})
}
