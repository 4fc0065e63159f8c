//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// A launcher runs an MPI build in one folder.
type launcher struct{ dir string }

func (l launcher) command(t *testing.T, processes int, line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute) // only a hang takes so long
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "mpirun", append([]string{"--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "mpi_yield_when_idle", "1",
		"-n", strconv.Itoa(processes), "./lowrank"}, strings.Fields(line)...)...)
	cmd.Dir = l.dir
	return cmd
}

// summary runs a line that must succeed, and returns the numbers of its JSON.
func (l launcher) summary(t *testing.T, processes int, line string) map[string]float64 {
	cmd := l.command(t, processes, line+" --json")
	stderr := new(bytes.Buffer)
	cmd.Stderr = stderr
	out, err := cmd.Output()
	var object map[string]any
	if err != nil || json.Unmarshal(out, &object) != nil {
		t.Fatalf("%d processes: %s: %v\n%s%s", processes, line, err, out, stderr)
	}
	numbers := map[string]float64{}
	for name, value := range object {
		if x, ok := value.(float64); ok {
			numbers[name] = x
		} else if value == true {
			numbers[name] = 1
		}
	}
	return numbers
}

func agree(t *testing.T, what string, got, want map[string]float64, keys ...string) {
	for _, key := range keys {
		if x, ok := got[key]; !ok || math.Abs(x-want[key]) > 1e-6*math.Abs(want[key]) {
			t.Errorf("%s: %s is %v, but %v in one process", what, key, x, want[key])
		}
	}
}

func TestUnderMPI(t *testing.T) {
	long.Test(t, "it builds the command with MPI and starts many processes")
	_, err := exec.LookPath("mpirun")
	shareddata.Need(t, err)
	shareddata.Need(t, exec.Command("pkg-config", "mpi-c").Run())
	l := launcher{t.TempDir()}
	mustRun(t, ".", "go build -tags mpi -o "+filepath.Join(l.dir, "lowrank"))
	mustRun(t, l.dir, "lowrank generate completion --rows 3000 --cols 400 --rank 4 --observed 0.1 -o data.csv --truth truth.csv")
	graph := []byte("2000 8000\n")
	rng := rand.New(rand.NewPCG(1, 1))
	for range 8000 {
		graph = fmt.Appendln(graph, 1+rng.IntN(2000), 1+rng.IntN(2000), 1)
	}
	if err := os.WriteFile(filepath.Join(l.dir, "graph.txt"), graph, 0o666); err != nil {
		t.Fatal(err)
	}
	const fit, bound = "complete data.csv --test truth.csv", "maxcut graph.txt --bound-only"

	t.Run("the answer does not depend on the process count", func(t *testing.T) {
		ratings := fmt.Sprint("complete ", shareddata.File(t, "movielens/u1.base"), " --test ", shareddata.File(t, "movielens/u1.test"))
		for line, keys := range map[string][]string{fit: {"test_rmse", "rank", "entries", "outliers"}, ratings: {"test_rmse", "rank"}, bound: {"bound", "edges"}} {
			want := l.summary(t, 1, line)
			for _, processes := range []int{2, 4} {
				got := l.summary(t, processes, line)
				agree(t, fmt.Sprint(line, " in ", processes), got, want, keys...)
				if got["processes"] != float64(processes) {
					t.Errorf("%v processes took part, not %d", got["processes"], processes)
				}
			}
		}
	})

	t.Run("a bad line stops all with one message", func(t *testing.T) {
		for command, name := range map[string]string{"complete": "data.csv", "maxcut": "graph.txt"} {
			content, _ := os.ReadFile(filepath.Join(l.dir, name))
			lines := bytes.Split(content, []byte("\n"))
			bad := len(lines) * 2 / 3
			lines[bad-1] = append(bytes.Clone(lines[bad-1]), "oops"...)
			if err := os.WriteFile(filepath.Join(l.dir, "bad"), bytes.Join(lines, []byte("\n")), 0o666); err != nil {
				t.Fatal(err)
			}
			cmd := l.command(t, 4, command+" bad")
			out, _ := cmd.CombinedOutput()
			if want := fmt.Sprintf("bad:%d:", bad); cmd.ProcessState.ExitCode() != exitInput || bytes.Count(out, []byte("oops")) != 1 || !bytes.Contains(out, []byte(want)) {
				t.Errorf("%s: exit code %d, and not one message at %s\n%s", command, cmd.ProcessState.ExitCode(), want, out)
			}
		}
	})

	t.Run("a killed job ends, and resumes with another count", func(t *testing.T) {
		for line, key := range map[string]string{fit: "test_rmse", bound: "bound"} {
			want := l.summary(t, 1, line)
			line := line + " --checkpoint " + key
			l.killOne(t, l.command(t, 4, line+" --verbose"), key)
			got := l.summary(t, 2, line)
			agree(t, line, got, want, key)
			if got["resumed"] != 1 {
				t.Errorf("%s started afresh", line)
			}
		}
	})
}

// killOne starts a job, and kills one process once the checkpoint is there. Until then
// it lets that process run only in short steps, so that the job cannot end first.
func (l launcher) killOne(t *testing.T, job *exec.Cmd, checkpoint string) {
	progress, _ := job.StderrPipe()
	if err := job.Start(); err != nil {
		t.Fatal(err)
	}
	progress.Read(make([]byte, 1)) // the first iteration is done
	go io.Copy(io.Discard, progress)
	listed, _ := exec.Command("pgrep", "--newest", "--parent", strconv.Itoa(job.Process.Pid)).Output()
	pid, err := strconv.Atoi(strings.TrimSpace(string(listed)))
	for pause := time.Second; ; pause = 5 * time.Millisecond { // a checkpoint is due after a second
		if err != nil || syscall.Kill(pid, syscall.SIGSTOP) != nil {
			t.Fatal("the job ended before a process could be killed")
		}
		time.Sleep(pause)
		if _, err := os.Stat(filepath.Join(l.dir, checkpoint)); err == nil {
			break
		}
		syscall.Kill(pid, syscall.SIGCONT)
		time.Sleep(time.Millisecond)
	}
	syscall.Kill(pid, syscall.SIGKILL)
	job.Wait()
	if job.ProcessState.ExitCode() != 128+int(syscall.SIGKILL) {
		t.Fatalf("the job ended with %v, not as its killed process", job.ProcessState)
	}
}
