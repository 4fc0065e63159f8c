package released

import (
	"bytes"
	"errors"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestTheCommandStays(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "lowrank.exe") // Windows needs the extension, and others do not mind it.
	goTool(t, checkout(t), "build", "-buildvcs=false", "-o", binary, "./cmd/lowrank")
	t.Run("flags", func(t *testing.T) {
		t.Parallel()
		f := facts{}
		describeCommand(f, commandIn(t, binary, t.TempDir()), nil)
		hold(t, "flags.txt", f)
	})
	t.Run("JSON keys and exit codes", func(t *testing.T) {
		t.Parallel()
		dir := t.TempDir()
		keys, codes := describeCalls(t, commandIn(t, binary, dir), unpackCalls(t, dir))
		hold(t, "json.txt", keys)
		hold(t, "exit-codes.txt", codes)
	})
}

// A command runs lowrank with some arguments.
type command func(args ...string) outcome

type outcome struct {
	stdout, stderr string
	code           int
}

func commandIn(t *testing.T, binary, dir string) command {
	return func(args ...string) outcome {
		var stdout, stderr bytes.Buffer
		cmd := exec.Command(binary, args...)
		cmd.Dir = dir
		cmd.Stdout, cmd.Stderr = &stdout, &stderr
		if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
			must(t, err)
		}
		return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
	}
}
