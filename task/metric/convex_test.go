package metric

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

var squared = Options{Loss: loss.Square{}, SkipHeldOut: true}

// sums returns Σ d² over similar pairs and Σ d over the others, by brute force.
func sums(z problem.Factor, labels []string) (similar, apart float64) {
	for i := range z.Rows {
		for j := range i {
			if d := floats.Distance(z.Row(i), z.Row(j), 2); labels[i] == labels[j] {
				similar += d * d
			} else {
				apart += d
			}
		}
	}
	return similar, apart
}

func TestConvexOptimumAgreesWithCSDP(t *testing.T) {
	_, err := exec.LookPath("csdp")
	shareddata.Need(t, err)
	d := Data{X: problem.Factor{Rows: 18, Rank: 4, Data: linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), 72)}}
	for i := range d.X.Rows {
		d.Labels = append(d.Labels, strconv.Itoa(i%3))
	}
	p, factor := planted.MetricSDP(d.X, d.Labels)
	var content bytes.Buffer
	file := filepath.Join(t.TempDir(), "metric.dat-s")
	if lowrank.WriteSDPA(&content, p) != nil || os.WriteFile(file, content.Bytes(), 0o600) != nil {
		t.Fatal("cannot write", file)
	}
	log, err := exec.Command("csdp", file).Output()
	if err != nil {
		t.Fatal(err, string(log))
	}
	want, _ := strconv.ParseFloat(string(regexp.MustCompile(`Primal objective value: (\S+)`).FindSubmatch(log)[1]), 64)
	want *= factor

	linked := Data{X: d.X}
	for i := range int32(d.X.Rows) {
		for j := range i {
			linked.Links = append(linked.Links, Link{i, j, d.Labels[i] == d.Labels[j]})
		}
	}
	for _, form := range []Data{d, linked} {
		res := solved(t, form, squared)
		similar, apart := sums(times(1, d.X, res.Map), d.Labels)
		if res.Status != method.Optimal || res.Rank < 2 || math.Abs(similar/want-1) > 1e-6 || math.Abs(apart-1) > 1e-9 || math.Abs(res.Objective/similar-1) > 1e-9 {
			t.Errorf("%s at rank %d: objective %g, by brute force %g with constraint %g; CSDP has %g", res.Status, res.Rank, res.Objective, similar, apart, want)
		}
	}
	capped := squared
	capped.Rank = 1
	if res := solved(t, d, capped); res.Status == method.Optimal || res.Certificate.Bound > want || res.Objective < want {
		t.Errorf("rank 1 is %s, with %g to %g around the optimum %g", res.Status, res.Certificate.Bound, res.Objective, want)
	}
}

func TestSampledPairsGiveNoCertificate(t *testing.T) {
	set := planted.Corners{Rows: 1100, Cols: 3, Noise: 0.25}.Draw()
	res := solved(t, Data{X: set.X, Labels: set.Stated}, squared)
	if _, apart := sums(times(1, set.X, res.Map), set.Stated); math.Abs(apart-1) > 0.01 || res.Certificate != nil || res.Status != method.Converged || len(res.Warnings) != 1 {
		t.Errorf("%s, with constraint %g, certificate %v and warnings %q", res.Status, apart, res.Certificate, res.Warnings)
	}
}

func TestWideTablesReachZeroAndWarn(t *testing.T) {
	set := planted.Corners{Rows: 20, Cols: 3000, Noise: 0.25}.Draw()
	res := solved(t, Data{X: set.X, Labels: set.Stated}, squared)
	if similar, apart := sums(times(1, set.X, res.Map), set.Stated); similar > 1e-15 || math.Abs(apart-1) > 1e-9 || len(res.Warnings) != 1 {
		t.Errorf("objective %g, constraint %g, warnings %q", similar, apart, res.Warnings)
	}
}
