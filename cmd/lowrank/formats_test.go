package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// tableRuns use every input that is a table or a list, and every output that holds names.
// Their files come from testdata/tables.py. What follows "|" is for a file without names.
var tableRuns = []string{
	"complete table -o filled.csv --outliers wrong.tsv --factors f.csv",
	"complete triples --model m -o triples.tsv | --layout triples",
	"complete triples --test asked -o tested.csv | --layout triples",
	"predict m asked -o predicted.csv",
	"predict m --top 1 -o top.csv",
	"recover sensing values --shape 2x3 -o recovered.csv",
	"maxcut edges -o sides.csv",
	"kernel table links --test links --pairs edges --scores scores.csv --kernel kernel.csv -o embedding.csv --outliers links.csv",
	"unfold table --pairs links -o flat.csv --outliers stretched.csv",
	"metric classes -o map.csv --points points.csv --outliers labels.csv | --label-column 9",
	"metric table --links links -o linked.csv",
	"metric table --apply map.csv -o applied.csv",
	"spca table --components 1 -o loadings.csv --scores components.csv --outliers cells.csv",
	"symnmf near --rank 2 -o shares.csv --clusters clusters.csv --outliers unlike.csv",
	"symnmf edges --rank 2 --clusters groups.csv",
	"locate far --anchors anchors --truth anchors -o places.csv --outliers distances.csv",
	"nearcorr near --weights near -o valid.csv --factor factor.csv --outliers moved.csv",
	"separate table -o back.csv --foreground front.csv --mask mask.csv --outliers spots.csv",
}

// outputsIn makes the runs in a folder, and returns the tables that they wrote.
func outputsIn(t *testing.T, dir string, named bool) map[string][]byte {
	for _, line := range tableRuns {
		if line, more, _ := strings.Cut(line, "|"); named {
			mustRun(t, dir, "lowrank "+line)
		} else {
			mustRun(t, dir, "lowrank "+line+more)
		}
	}
	outputs := map[string][]byte{}
	paths, _ := filepath.Glob(filepath.Join(dir, "*.?sv"))
	for _, path := range paths {
		outputs[filepath.Base(path)], _ = os.ReadFile(path)
	}
	return outputs
}

func TestEveryCommandReadsEveryFormatAndWritesNoFormula(t *testing.T) {
	script, _ := filepath.Abs("testdata/tables.py")
	cmd := exec.Command(shareddata.Python(t, "scipy, openpyxl"), script)
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s%v", out, err)
	}
	// "guarded" has its labels as lowrank writes them, so it shows that they read back.
	for plain, others := range map[string][]string{"csv": {"guarded", "xlsx"}, "bare": {"npy", "mtx", "npz"}} {
		want := outputsIn(t, filepath.Join(cmd.Dir, plain), plain == "csv")
		for _, other := range others {
			got := outputsIn(t, filepath.Join(cmd.Dir, other), plain == "csv")
			for name := range want {
				if !bytes.Equal(got[name], want[name]) {
					t.Errorf("%s from %s:\n%.200s\nand from %s:\n%.200s", name, other, got[name], plain, want[name])
				}
			}
		}
		for name, content := range want {
			if plain == "csv" {
				checkInert(t, name, content)
			}
		}
	}
}

// checkInert holds that a table has guarded labels, and no cell that a spreadsheet would run.
func checkInert(t *testing.T, name string, content []byte) {
	r := csv.NewReader(bytes.NewReader(content))
	if filepath.Ext(name) == ".tsv" {
		r.Comma = '\t'
	}
	rows, err := r.ReadAll()
	if err != nil {
		t.Fatal(name, err)
	}
	guarded := 0
	for _, cell := range slices.Concat(rows...) {
		if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@") == 0 || strings.HasPrefix(cell, "''") {
			t.Errorf("%s has the cell %q", name, cell)
		} else if strings.HasPrefix(cell, "'") {
			guarded++
		}
	}
	if guarded == 0 && len(rows) > 1 && name != "recovered.csv" {
		t.Errorf("%s has no label", name)
	}
}
