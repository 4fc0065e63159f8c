package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"
	"strings"
	"time"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/spca"
)

func spcaPage(p *page) {
	p.title("Sparse PCA")
	if x, _, ok := p.learning("colon"); ok {
		spcaColon(p, x)
		spcaMethods(p, x)
	}
	spcaBruteForce(p)
	spcaPlanted(p)
}

type spcaReport struct {
	Variance, Seconds float64
	Nonzeros          []int
}

func spcaPeer(args ...string) (r spcaReport, ok bool) {
	if _, err := os.Stat("/usr/bin/python3"); err != nil {
		return r, false
	}
	command := append([]string{"/usr/bin/python3", "bench/peers/spca.py"}, args...)
	return r, json.Unmarshal(execute(time.Minute, command...).stdout, &r) == nil
}

func spcaColumns(x problem.Factor, d int) problem.Factor {
	return problem.Factor{Rows: x.Rows, Rank: d, Data: linalg.Columns(x.Data, x.Rank, 0, d)}
}

func spcaSave(path string, x problem.Factor) {
	check(atomicfile.Write(path, func(w io.Writer) error { return npyio.Write(w, mat.NewDense(x.Rows, x.Rank, x.Data)) }))
}

func spcaColon(p *page, colon problem.Factor) {
	p.section("Colon, beside scikit-learn")
	p.text("The first d genes of Alon et al.'s 62 standardised samples. scikit-learn's `SparsePCA` runs first, and we are\n" +
		"then given its nonzeros for each component. One script scores both by adjusted variance on the table as it was\n" +
		"given. Its time is that of `fit` alone; ours is the whole command's, from a .npy file. The baseline keeps the\n" +
		"largest loadings of ordinary PCA, for one component.")
	p.table("d | alpha | Nonzeros | Baseline | scikit-learn | Ours | Square loss | scikit-learn, s | Ours, s")
	table, loadings := p.file("colon.npy"), p.file("loadings.csv")
	for _, c := range []struct{ d, components, alpha int }{
		{50, 1, 3}, {200, 1, 4}, {200, 3, 4}, {800, 3, 4}, {2000, 1, 6}, {2000, 1, 3}, {2000, 3, 5},
	} {
		x := spcaColumns(colon, c.d)
		spcaSave(table, x)
		peer, ok := spcaPeer("fit", table, fmt.Sprint(c.components), fmt.Sprint(c.alpha))
		if !ok {
			p.text("Skipped: scikit-learn did not run.")
			return
		}
		counts := strings.ReplaceAll(strings.Trim(fmt.Sprint(peer.Nonzeros), "[]"), " ", ",")
		baseline := ""
		ours := func(loss string) (variance, seconds float64) {
			r := execute(time.Minute, p.lowrank, "spca", table, "--components", fmt.Sprint(len(peer.Nonzeros)),
				"--nonzeros", counts, "--loss", loss, "-o", loadings)
			scored, _ := spcaPeer("score", table, loadings)
			return scored.Variance, r.seconds
		}
		if c.components == 1 {
			baseline = fmt.Sprintf("%.2f", spcaThreshold(x, peer.Nonzeros[0]))
		}
		robust, seconds := ours("auto")
		square, _ := ours("square")
		p.row("%d | %d | %s | %s | %.2f | %.2f | %.2f | %.3f | %.3f",
			c.d, c.alpha, counts, baseline, peer.Variance, robust, square, peer.Seconds, seconds)
	}
}

// spcaThreshold returns the variance along the k largest loadings of the first principal component.
func spcaThreshold(x problem.Factor, k int) float64 {
	v := must(spca.Solve(context.Background(), x,
		spca.Options{Components: 1, Nonzeros: []int{x.Rank}, Loss: loss.Square{}})).Loadings.Data
	kept := make([]float64, len(v))
	for range k {
		top := 0
		for j := range v {
			if math.Abs(v[j]) > math.Abs(v[top]) {
				top = j
			}
		}
		kept[top], v[top] = v[top], 0
	}
	return stat.Variance(linalg.Mul(1, x.Data, kept, x.Rows, x.Rank, 1), nil) / linalg.Dot(kept, kept)
}

func spcaMethods(p *page, colon problem.Factor) {
	p.section("The papers' methods")
	p.text("One component of the first d genes, with 12%% of them, as in Laue's table, under the square loss: variance, and\n" +
		"seconds. The papers draw other genes, so their variances do not compare.")
	p.table("d | auto | hybrid | mm-admm | mm-apg")
	for _, d := range []int{50, 100} {
		cells := []any{d}
		for _, name := range []string{"auto", "hybrid", "mm-admm", "mm-apg"} {
			o := spca.Options{Components: 1, Sparsity: 0.88, Loss: loss.Square{}}
			o.Method = name
			ctx, cancel := context.WithTimeout(context.Background(), 4*time.Second)
			start := time.Now()
			res := must(spca.Solve(ctx, spcaColumns(colon, d), o))
			cancel()
			cells = append(cells, fmt.Sprintf("%.3f (%.2f s, %s)", res.Variance[0], time.Since(start).Seconds(), res.Status))
		}
		p.row("%d | %s | %s | %s | %s", cells...)
	}
}

func spcaBruteForce(p *page) {
	const d, cases = 14, 200
	matched := 0
	for seed := range uint64(cases) {
		k := 2 + int(seed%4)
		x, _, _ := planted.Spikes{Rows: 10 + int(seed%50), Cols: d, Components: 2, Nonzeros: 4,
			Strength: float64(seed % 3), Seed: 1000 + seed}.Draw()
		var s mat.SymDense
		stat.CovarianceMatrix(&s, mat.NewDense(x.Rows, d, x.Data), nil)
		best := 0.0
		for set := range uint(1 << d) {
			var part []float64
			for at := 0; bits.OnesCount(set) == k && at < d*d; at++ {
				if set>>(at/d)&(set>>(at%d))&1 == 1 {
					part = append(part, s.At(at/d, at%d))
				}
			}
			if part != nil {
				values, _ := linalg.Eigen(part, k)
				best = max(best, values[0])
			}
		}
		res := must(spca.Solve(context.Background(), x, spca.Options{Components: 1, Nonzeros: []int{k}, Loss: loss.Square{}}))
		if math.Abs(res.Variance[0]-best) < 1e-9*best {
			matched++
		}
	}
	p.section("Brute force")
	p.text("With %d columns, 2 to 5 nonzeros and planted components of variance 0, 1 or 2, the first component equals the\n"+
		"best of all supports in %d of %d cases.", d, matched, cases)
}

func spcaPlanted(p *page) {
	p.section("Planted components and size")
	p.text("`generate spikes`: three components of 10 columns, and 1%% of the cells off by 20 to 100. The number of nonzeros\n" +
		"is not given. The score is the F1 of the columns in use against the true ones. Time and memory are the\n" +
		"command's, from a .npy file.")
	p.table("Rows | Columns | Nonzeros chosen | F1 | Square loss | Seconds | Peak MB")
	table, found := p.file("spikes.npy"), p.file("found.csv")
	for _, size := range [][2]int{{200, 2000}, {200, 20_000}, {2000, 2000}} {
		x, truth, _ := planted.Spikes{Rows: size[0], Cols: size[1], Components: 3, Nonzeros: 10, Strength: 10,
			Outliers: 0.01, Seed: 1000}.Draw()
		spcaSave(table, x)
		fit := func(loss string) (run, float64) {
			r := execute(time.Minute, p.lowrank, "spca", table, "--json", "--loss", loss, "-o", found)
			loadings := must(delimited.ReadFile(found, delimited.Options{Layout: delimited.Table, Labels: new(true)})).Values
			hits := 0.0
			used := 0.0
			for j := range truth.Rows {
				want := min(1, math.Ceil(linalg.Norm(truth.Row(j))))
				got := min(1, math.Ceil(linalg.Norm(loadings[j*truth.Rank:][:truth.Rank])))
				hits += want * got
				used += want + got
			}
			return r, 2 * hits / used
		}
		r, f1 := fit("auto")
		_, square := fit("square")
		var report spcaReport
		check(json.Unmarshal(r.stdout, &report))
		p.row("%d | %d | %v | %.2f | %.2f | %.2f | %.0f", size[0], size[1], report.Nonzeros, f1, square, r.seconds, r.megabytes)
	}
}
