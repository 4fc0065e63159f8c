package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// A judgement is the part of a JSON summary that says what a solution is worth.
type judgement struct {
	Status string
	Dimacs [6]float64
}

// verdict runs lowrank, which testscript has put on PATH, and returns its status and errors.
func verdict(t *testing.T, args ...string) (out judgement) {
	t.Helper()
	// The exit code only repeats the status.
	printed, _ := exec.Command("lowrank", append(args, "--json")...).Output()
	if err := json.Unmarshal(printed, &out); err != nil {
		t.Fatal(args, err)
	}
	return out
}

// A csdpRun is what CSDP printed. Steps counts its iterations after the starting point.
type csdpRun struct {
	steps  int
	dimacs [6]float64
}

// solveWithCSDP runs CSDP in dir, and fails t unless it reports full success. Its
// "Partial Success" has exit code 3, and does not count.
func solveWithCSDP(t *testing.T, dir string, args ...string) (run csdpRun) {
	t.Helper()
	cmd := exec.Command("csdp", args...)
	cmd.Dir = dir
	printed, err := cmd.Output()
	log := string(printed)
	measures := regexp.MustCompile(`DIMACS error measures: (.*)`).FindStringSubmatch(log)
	if err != nil || !strings.Contains(log, "\nSuccess: SDP solved\n") || measures == nil {
		t.Fatalf("CSDP does not succeed: %v\n%s", err, log)
	}
	words := strings.NewReader(measures[1])
	for n := range run.dimacs {
		if _, err := fmt.Fscan(words, &run.dimacs[n]); err != nil {
			t.Fatal(err)
		}
	}
	run.steps = strings.Count(log, "Iter:") - 1
	return run
}

// forEachCSDPProblem runs test on some files of SDPLIB, each with a folder of its own.
func forEachCSDPProblem(t *testing.T, test func(t *testing.T, file, dir string)) {
	_, err := exec.LookPath("csdp")
	shareddata.Need(t, err)
	for _, name := range []string{"control1", "arch0", "mcp124-1", "theta1", "truss3"} {
		t.Run(name, func(t *testing.T) {
			file, err := filepath.Abs(shareddata.File(t, "sdplib/"+name+".dat-s"))
			if err != nil {
				t.Fatal(err)
			}
			test(t, file, t.TempDir())
		})
	}
}

// wantOptimalWithErrors checks a judgement against the errors that CSDP prints, which have three digits.
func wantOptimalWithErrors(t *testing.T, got judgement, want [6]float64) {
	t.Helper()
	if got.Status != "optimal" {
		t.Errorf("the solution is %s", got.Status)
	}
	for n := range want {
		if math.Abs(got.Dimacs[n]-want[n]) > 0.01*math.Abs(want[n])+1e-11 {
			t.Errorf("error %d is %.2e; CSDP prints %.2e", n+1, got.Dimacs[n], want[n])
		}
	}
}

// spoilFirstMultiplier adds 0.01 to the first number of a solution file.
func spoilFirstMultiplier(t *testing.T, path string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	first, rest, _ := strings.Cut(string(content), " ")
	y, err := strconv.ParseFloat(first, 64)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, fmt.Appendf(nil, "%v %s", y+0.01, rest), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestVerifyAcceptsCSDPsSolutionsAndRefusesSpoiltOnes(t *testing.T) {
	forEachCSDPProblem(t, func(t *testing.T, file, dir string) {
		theirs := filepath.Join(dir, "theirs")
		run := solveWithCSDP(t, dir, file, theirs)
		wantOptimalWithErrors(t, verdict(t, "verify", file, theirs), run.dimacs)

		spoilFirstMultiplier(t, theirs)
		if status := verdict(t, "verify", file, theirs).Status; status != "stopped" {
			t.Errorf("a spoilt solution is %s", status)
		}
	})
}

// CSDP asks for 1e-8 by default, and often cannot take a step from a solution as near
// to the cone's boundary as ours. So this test gives it our tolerance.
func TestCSDPAcceptsOurSolutionsAsTheyStandAtOurTolerance(t *testing.T) {
	const parameters = "axtol=1e-6\natytol=1e-6\nobjtol=1e-6\n"
	forEachCSDPProblem(t, func(t *testing.T, file, dir string) {
		ours := filepath.Join(dir, "ours")
		if status := verdict(t, "solve", file, "-o", ours).Status; status != "optimal" {
			t.Fatalf("our solution is %s", status)
		}
		if err := os.WriteFile(filepath.Join(dir, "param.csdp"), []byte(parameters), 0o600); err != nil {
			t.Fatal(err)
		}
		run := solveWithCSDP(t, dir, file, filepath.Join(dir, "theirs"), ours)
		if run.steps != 0 {
			t.Errorf("CSDP took %d steps from our solution", run.steps)
		}
		wantOptimalWithErrors(t, verdict(t, "verify", file, ours), run.dimacs)
	})
}
