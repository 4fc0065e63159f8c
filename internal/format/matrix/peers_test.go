package matrix

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/market"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func TestWhatNumPySciPyAndOpenpyxlSaveReadsExactly(t *testing.T) {
	cmd := exec.Command(shareddata.Python(t, "scipy, openpyxl"), must(filepath.Abs("testdata/peers.py")))
	cmd.Dir = t.TempDir()
	cmd.Stderr = os.Stderr
	var truth map[string]struct {
		Dense      [][]float64
		Rows, Cols []string
		Missing    int
		Fault      string
	}
	if err := json.Unmarshal(must(cmd.Output()), &truth); err != nil || len(truth) != len(must(os.ReadDir(cmd.Dir))) {
		t.Fatalf("%d files described: %v", len(truth), err)
	}
	t.Log(len(truth), "files")
	for name, want := range truth {
		m, err := ReadFile(filepath.Join(cmd.Dir, name), delimited.Options{})
		if err != nil || want.Fault != "" {
			if want.Fault == "" || !strings.Contains(fmt.Sprint(err), want.Fault) {
				t.Errorf("%s: got %v, want %q", name, err, want.Fault)
			}
			continue
		}
		if got := must(m.Dense()); len(m.Rows) != len(want.Dense) || !slices.Equal(got, slices.Concat(want.Dense...)) {
			t.Errorf("%s: %d rows of %v, want %v", name, len(m.Rows), got, want.Dense)
		}
		if want.Rows != nil && !(slices.Equal(m.Rows, want.Rows) && slices.Equal(m.Cols, want.Cols) && len(m.Rows)*len(m.Cols)-len(m.Values) == want.Missing) {
			t.Errorf("%s: %d values in rows %q and columns %q", name, len(m.Values), m.Rows, m.Cols)
		}
	}
}

func TestNumPyAndSciPyReadWhatWeWriteExactly(t *testing.T) {
	python := shareddata.Python(t, "scipy")
	rows := [][]float64{{0.1, -1.0 / 3, 5e-324}, {math.MaxFloat64, 0, 1e21}}
	for load, write := range map[string]func(io.Writer, int, int, func(int, []float64)) error{"numpy.load": npy.Write, "scipy.io.mmread": market.Write} {
		var file bytes.Buffer
		if err := write(&file, 2, 3, func(i int, row []float64) { copy(row, rows[i]) }); err != nil {
			t.Fatal(err)
		}
		cmd := exec.Command(python, "-c", "import io, sys, numpy, scipy.io; print("+load+"(io.BytesIO(sys.stdin.buffer.read())).tolist())")
		cmd.Stdin, cmd.Stderr = &file, os.Stderr
		var got [][]float64
		if err := json.Unmarshal(must(cmd.Output()), &got); err != nil || !slices.EqualFunc(got, rows, slices.Equal) {
			t.Errorf("%s gives %v, %v", load, got, err)
		}
	}
}
