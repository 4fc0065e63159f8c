//go:build unix

package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// fitPlanted fits a noisy matrix of rank 2, whose columns have the given units, and returns the folder and the warnings.
func fitPlanted(t *testing.T, unit func(col int) float64, flags string) (dir, said string) {
	const side = 30
	rng := rand.New(rand.NewPCG(1, 2))
	data := "row,col,value\n"
	var u [side][2]float64
	for i := range u {
		u[i] = [2]float64{rng.NormFloat64(), rng.NormFloat64()}
	}
	for k := range side * side {
		if i, j := k/side, k%side; i == 0 || j == 0 || rng.IntN(4) > 0 {
			data += fmt.Sprintf("%d,%d,%v\n", i+1, j+1, unit(j)*(3+u[i][0]*u[j][0]+u[i][1]*u[j][1]+0.05*rng.NormFloat64()))
		}
	}
	dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "data.csv"), []byte(data), 0o666); err != nil {
		t.Fatal(err)
	}
	out, err := in(dir, "lowrank complete data.csv --model m --factors f.csv "+flags).CombinedOutput()
	if err != nil {
		t.Fatalf("%s%v", out, err)
	}
	return dir, string(out)
}

func sameUnit(int) float64 { return 1 }

// linesOf returns the lines of a CSV file below its header.
func linesOf(t *testing.T, dir, name string) [][]string {
	content, _ := os.ReadFile(filepath.Join(dir, name))
	lines, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil || len(lines) < 2 {
		t.Fatal(name, err)
	}
	return lines[1:]
}

func TestExportedFactorsMultiplyOutToThePredictions(t *testing.T) {
	for name, c := range map[string]struct {
		unit        func(int) float64
		flags, said string
	}{
		"offsets":    {sameUnit, "", ""},
		"no offsets": {sameUnit, "--no-offsets", ""},
		"psd":        {sameUnit, "--psd", ""},
		"units":      {func(j int) float64 { return math.Pow(10, float64(j%5)) }, "", "own scale"},
	} {
		dir, said := fitPlanted(t, c.unit, c.flags)
		if !strings.Contains(said, c.said) {
			t.Fatalf("%s: %s", name, said)
		}
		mustRun(t, dir, "lowrank predict m data.csv -o predicted.csv --factors again.csv")
		sides := [2]map[string][]float64{{}, {}}
		for side, suffix := range []string{"-rows.csv", "-cols.csv"} {
			lines := linesOf(t, dir, "f"+suffix)
			if !slices.EqualFunc(lines, linesOf(t, dir, "again"+suffix), slices.Equal) {
				t.Errorf("%s: complete and predict write different factors", name)
			}
			for _, line := range lines {
				for _, cell := range line[1:] {
					x, _ := strconv.ParseFloat(cell, 64)
					sides[side][line[0]] = append(sides[side][line[0]], x)
				}
			}
		}
		for _, line := range linesOf(t, dir, "predicted.csv") {
			u, v := sides[0][line[0]], sides[1][line[1]]
			rank := len(u) - 1
			got := u[rank] + v[rank]
			for k := range rank {
				got += u[k] * v[k]
			}
			if want, err := strconv.ParseFloat(line[2], 64); err != nil || !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				t.Fatalf("%s: the factors give %v for %v", name, got, line)
			}
		}
	}
}

func TestNumPyAndSciPyReadWhatIsWritten(t *testing.T) {
	python := shareddata.Python(t, "scipy")
	dir, _ := fitPlanted(t, sameUnit, "-o filled.csv")
	for _, format := range []string{".npy", ".mtx", ".tsv.gz"} {
		mustRun(t, dir, "lowrank complete data.csv --factors f"+format+" -o filled"+format)
	}
	cmd := exec.Command(python, "-c", `
import numpy, scipy.io
for stem in "filled", "f-rows", "f-cols":
    want = numpy.loadtxt(stem + ".csv", delimiter=",", skiprows=1)[:, 1:]
    for got in numpy.load(stem + ".npy"), scipy.io.mmread(stem + ".mtx"), numpy.loadtxt(stem + ".tsv.gz", delimiter="\t", skiprows=1)[:, 1:]:
        numpy.testing.assert_array_equal(got, want)
`)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s%v", out, err)
	}
}

func TestADamagedModelIsRefusedWithAdvice(t *testing.T) {
	dir, _ := fitPlanted(t, sameUnit, "")
	sound, _ := os.ReadFile(filepath.Join(dir, "m"))
	const framing = 20 // the magic and the version, which have messages of their own
	for at := framing; at < len(sound); at += len(sound) / 20 {
		flipped := slices.Clone(sound)
		flipped[at] ^= 1 << (at % 8)
		for _, content := range [][]byte{flipped, sound[:at]} {
			cmd := in(dir, "lowrank predict - --top 1")
			cmd.Stdin = bytes.NewReader(content)
			if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != exitInput || !bytes.Contains(out, []byte("damaged or cut short; copy it again")) {
				t.Errorf("at byte %d of %d: %.200s", at, len(content), out)
			}
		}
	}
}
