//go:build unix

package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/testkit/long"
)

func in(dir string, line string) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	return cmd
}

func mustRun(t *testing.T, dir, line string) {
	if out, err := in(dir, line).CombinedOutput(); err != nil {
		t.Fatalf("%s: %s%v", line, out, err)
	}
}

// The run resumes a finished checkpoint, so nearly all of it is spent writing its four files.
func TestKillsWhileWritingLeaveEveryFileWhole(t *testing.T) {
	long.Test(t, "it starts and kills the command many times")
	const run = "lowrank complete data.csv --checkpoint c --model m --outliers bad.csv -o filled.csv"
	dir := t.TempDir()
	files := map[string][]byte{"c": nil, "m": nil, "bad.csv": nil, "filled.csv": nil}
	mustRun(t, dir, "lowrank generate completion --rows 1000 --cols 300 --rank 2 --observed 0.1 -o data.csv")
	mustRun(t, dir, run)
	for name := range files {
		files[name], _ = os.ReadFile(filepath.Join(dir, name))
	}
	started := time.Now()
	mustRun(t, dir, run)
	span := time.Since(started)
	rng := rand.New(rand.NewPCG(1, 1))
	for kills := 0; kills < 100; {
		cmd := in(dir, run)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(rng.Float64() * float64(span)))
		cmd.Process.Kill()
		if cmd.Wait() != nil {
			kills++
		} else {
			span -= span / 10
		}
		for name, want := range files {
			if got, _ := os.ReadFile(filepath.Join(dir, name)); len(got) == 0 || !bytes.Equal(got, want) {
				t.Fatalf("after %d kills, %s has %d bytes, not its %d", kills, name, len(got), len(want))
			}
		}
	}
}

// A cap on the size of files fails a write just as a full disk does.
func TestAFullDiskLeavesTheOldFileWhole(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, dir, "lowrank generate completion -o data.csv")
	old := filepath.Join(dir, "old.csv")
	if err := os.WriteFile(old, []byte("precious"), 0o666); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("sh", "-c", "trap '' XFSZ; ulimit -f 16; exec lowrank complete data.csv -o old.csv")
	cmd.Dir = dir
	out, _ := cmd.CombinedOutput()
	kept, _ := os.ReadFile(old)
	if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != exitInput || !bytes.Contains(out, []byte("cannot write old.csv")) || string(kept) != "precious" || len(left) != 2 {
		t.Errorf("%s; the file holds %d bytes, in a folder of %d", out, len(kept), len(left))
	}
}

func TestAnInterruptWritesTheBestAnswerSoFar(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, dir, "lowrank generate completion --rows 2000 --cols 500 --noise 0 -o data.csv")
	cmd := in(dir, "lowrank complete data.csv --verbose --model m")
	progress, _ := cmd.StderrPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	progress.Read(make([]byte, 1)) // the first iteration is done
	cmd.Process.Signal(os.Interrupt)
	cmd.Wait()
	if cmd.ProcessState.ExitCode() != exitStopped {
		t.Errorf("the exit code is %d", cmd.ProcessState.ExitCode())
	}
	mustRun(t, dir, "lowrank predict m --top 1 -o top.csv")
}
