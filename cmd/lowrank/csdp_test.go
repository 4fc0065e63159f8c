package main

import (
	"encoding/json"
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

// verdict runs lowrank, which testscript has put on PATH, and returns its status and errors.
func verdict(t *testing.T, args ...string) (out struct {
	Status string
	Dimacs [6]float64
}) {
	printed, _ := exec.Command("lowrank", append(args, "--json")...).Output()
	if err := json.Unmarshal(printed, &out); err != nil {
		t.Fatal(args, err)
	}
	return out
}

func TestSolutionsPassBothWaysBetweenUsAndCSDP(t *testing.T) {
	_, err := exec.LookPath("csdp")
	shareddata.Need(t, err)
	for _, name := range []string{"control1", "arch0", "mcp124-1", "theta1", "truss3"} {
		file := shareddata.File(t, "sdplib/"+name+".dat-s")
		dir := t.TempDir()
		theirs := filepath.Join(dir, "theirs")
		ours := filepath.Join(dir, "ours")
		log, err := exec.Command("csdp", file, theirs).Output()
		if err != nil {
			t.Fatal(err)
		}
		got := verdict(t, "verify", file, theirs)
		for n, word := range strings.Fields(string(regexp.MustCompile(`DIMACS error measures: (.*)`).FindSubmatch(log)[1])) {
			if want, _ := strconv.ParseFloat(word, 64); math.Abs(got.Dimacs[n]-want) > 0.01*math.Abs(want)+1e-11 || got.Status != "optimal" {
				t.Errorf("%s is %s with error %d at %.2e; CSDP prints %s", name, got.Status, n+1, got.Dimacs[n], word)
			}
		}

		content, _ := os.ReadFile(theirs)
		first, rest, _ := strings.Cut(string(content), " ")
		y, _ := strconv.ParseFloat(first, 64)
		if os.WriteFile(theirs, []byte(strconv.FormatFloat(y+0.01, 'g', -1, 64)+" "+rest), 0o600) != nil || verdict(t, "verify", file, theirs).Status != "stopped" {
			t.Errorf("%s: a perturbed solution was accepted", name)
		}

		if verdict(t, "solve", file, "-o", ours).Status != "optimal" || verdict(t, "verify", file, ours).Status != "optimal" {
			t.Errorf("%s: our own solution does not verify", name)
		}
		log, _ = exec.Command("csdp", file, theirs, ours).Output()
		if !strings.Contains(string(log), "Success") {
			t.Errorf("%s: CSDP does not succeed from our solution:\n%s", name, log)
		}
	}
}
