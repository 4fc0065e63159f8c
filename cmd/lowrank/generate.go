package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

type generateJob struct {
	*session
	planted.Spec
	out, truth, wrong string
	values            string
	layout, ensemble  string
	measurements      int
	truthSize, digits int
}

// generators are the kinds that have flags of their own.
var generators = []func(*session) *cobra.Command{generateClasses, generateCorners, generateRoll, generateSpikes, generateSimilarity,
	generateDistances, generateCorrelation, generatePicture, generateClip, generateLit}

func generateCommand(s *session) *cobra.Command {
	j := &generateJob{session: s, Spec: planted.Spec{Rows: 200, Rank: 5, Observed: 0.3, Outliers: 0.05}, truthSize: 100_000}
	cmd := &cobra.Command{
		Use:   "generate KIND",
		Short: "Make a seeded test problem, with its truth",
		Long: `Make a seeded test problem, with its truth. The factors are standard normal.

Kinds:
  completion   some entries of U Vᵀ
  psd          some entries of V Vᵀ, for complete --psd
  recovery     dense measurements of U Vᵀ, for recover
  phase        measurements aᵀ V Vᵀ a, for recover --rank-one

For the last two, -o is the measurement matrix, --values the values, and --truth
the whole clean matrix. The kinds under "Commands" have flags of their own.`,
		Example: `  lowrank generate completion --rows 500 --cols 300 -o data.csv --truth truth.csv
  lowrank complete data.csv --test truth.csv`,
		ValidArgs: []string{"completion", "psd", "recovery", "phase"},
		Args:      arguments(1, 1, "a kind"),
	}
	cmd.RunE = s.action(func(_ context.Context, args []string) error {
		if !slices.Contains(cmd.ValidArgs, args[0]) {
			return unknownWord(cmd, "kind", args[0])
		}
		return j.run(args[0])
	})
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the data to this `file` (default: standard output)")
	f.StringVar(&j.truth, "truth", "", "write clean values of entries that are not in the data to this `file`")
	f.Var(count{&j.truthSize, math.MaxInt32}, "truth-size", "the most entries in --truth")
	f.StringVar(&j.wrong, "wrong", "", "write the entries that have a gross error to this `file`")
	const mostSide, mostRank = 1e8, 1e4
	f.Var(count{&j.Rows, mostSide}, "rows", "rows")
	f.Var(count{&j.Cols, mostSide}, "cols", "columns (default: as many as rows)")
	f.Var(count{&j.Rank, mostRank}, "rank", "rank")
	f.Var(share{&j.Observed}, "observed", "share of the entries in the data")
	f.Float64Var(&j.Noise, "noise", 0.1, "standard deviation of the noise, a `number`")
	f.Var(share{&j.Outliers}, "outlier-share", "share of the data with a gross error")
	f.Float64Var(&j.Size, "outlier-size", 10, "gross errors are uniform between plus and minus this `number`")
	f.BoolVar(&j.Extreme, "extreme", false, "make every gross error as large as --outlier-size")
	addChoice(f, &j.layout, "layout", "how to lay out the data", string(delimited.Triples), string(delimited.Table))
	f.StringVar(&j.values, "values", "", "recovery and phase: write the measured values to this `file`")
	f.Var(count{&j.measurements, math.MaxInt32}, "measurements", "recovery and phase: how many (default: four for each unknown)")
	addChoice(f, &j.ensemble, "ensemble", "recovery: the kind of measurement", planted.Ensembles[:4]...)
	f.Var(count{&j.digits, 15}, "decimals", "round to this many decimals (default: exact)")
	for _, generator := range generators {
		cmd.AddCommand(generator(s))
	}
	return cmd
}

// mostNumbers bounds a generated problem to about 8 GB.
const mostNumbers = 5e8

func (j *generateJob) check() error {
	within := func(x, lo, hi float64) bool { return lo <= x && x <= hi }
	rows, cols := float64(j.Rows), float64(j.Cols)
	switch {
	case j.PSD && j.Rows != j.Cols:
		return usagef("a PSD matrix is square; leave out --cols")
	case j.Rank < 1 || j.Rank > min(j.Rows, j.Cols):
		return usagef("--rank must be from 1 to the smaller of --rows and --cols")
	case j.Observed == 0:
		return usagef("--observed must be above 0")
	case !within(j.Noise, 0, 1e300) || !within(j.Size, 0, 1e300):
		return usagef("--noise and --outlier-size must be finite and not negative")
	case rows*cols*j.Observed+(rows+cols)*float64(j.Rank) > mostNumbers:
		return usagef("this would take more than %g numbers; lower --observed or the size", mostNumbers)
	}
	if err := mem.Check("this problem", 32*rows*cols*j.Observed+8*(rows+cols)*float64(j.Rank)); err != nil {
		return err
	}
	if !j.json {
		j.out = cmp.Or(j.out, "-")
	} else if j.out == "" {
		return usagef("--json uses standard output, so the data needs -o")
	}
	return j.checkPaths(nil, []string{j.out, j.truth, j.wrong, j.values})
}

func (j *generateJob) run(kind string) error {
	j.PSD = kind == "psd" || kind == "phase"
	j.Cols = cmp.Or(j.Cols, j.Rows)
	j.Seed = j.seed
	if kind == "recovery" || kind == "phase" {
		j.matrices = []string{j.out, j.values, j.truth}
	}
	if err := j.check(); err != nil {
		return err
	}
	if kind == "recovery" || kind == "phase" {
		return j.sense()
	}
	in := j.Draw()
	data := func(w *delimited.Writer) error { return j.writeEntries(w, in, false) }
	if j.layout == string(delimited.Table) {
		data = func(w *delimited.Writer) error { return j.writeGaps(w, in) }
	}
	if err := j.writeCells(j.out, data); err != nil {
		return err
	}
	if err := j.writeCells(j.wrong, func(w *delimited.Writer) error { return j.writeEntries(w, in, true) }); err != nil {
		return err
	}
	if err := j.writeCells(j.truth, func(w *delimited.Writer) error { return j.writeTruth(w, in) }); err != nil {
		return err
	}
	return j.summarise(in)
}

func (j *generateJob) summarise(in *planted.Instance) error {
	wrong := 0
	for _, w := range in.Wrong {
		if w {
			wrong++
		}
	}
	r := made(j.Rank, "%s of a %d by %d matrix of rank %d, with %s", text.Count(len(in.Values), "value"), j.Rows, j.Cols, j.Rank, text.Count(wrong, "gross error"))
	r.keys["rows"] = j.Rows
	r.keys["cols"] = j.Cols
	r.keys["entries"] = len(in.Values)
	r.keys["outliers"] = wrong
	r.wrote(j.out, j.values, j.truth, j.wrong)
	return j.finish(r)
}

func (j *generateJob) round(x float64) float64 {
	if j.digits == 0 {
		return x
	}
	return math.Round(x*math.Pow10(j.digits)) / math.Pow10(j.digits)
}

func (j *generateJob) triple(w *delimited.Writer, row, col int, x float64) error {
	return w.Number(float64(row+1), float64(col+1), j.round(x)).End()
}

func (j *generateJob) writeEntries(w *delimited.Writer, in *planted.Instance, onlyWrong bool) error {
	err := w.Label("row", "col", "value").End()
	for k := 0; k < len(in.Values) && err == nil; k++ {
		if in.Wrong[k] || !onlyWrong {
			err = j.triple(w, int(in.Row[k]), int(in.Col[k]), in.Values[k])
		}
	}
	return err
}

func (j *generateJob) writeGaps(w *delimited.Writer, in *planted.Instance) error {
	w.Label("row")
	for col := range j.Cols {
		w.Label(strconv.Itoa(col + 1))
	}
	err := w.End()
	for row, k := 0, 0; row < j.Rows && err == nil; row++ {
		w.Label(strconv.Itoa(row + 1))
		for col := range j.Cols {
			if k < len(in.Row) && int(in.Row[k]) == row && int(in.Col[k]) == col {
				w.Number(j.round(in.Values[k]))
				k++
			} else {
				w.Label("")
			}
		}
		err = w.End()
	}
	return err
}

// writeTruth writes an even sample of the unobserved entries, or of all if none is unobserved.
func (j *generateJob) writeTruth(w *delimited.Writer, in *planted.Instance) error {
	cells := j.Rows * j.Cols
	seen := len(in.Values)
	if seen == cells {
		seen = 0
	}
	rng := rand.New(rand.NewPCG(j.seed, 1))
	free := cells - seen
	size := min(free, j.truthSize)
	err := w.Label("row", "col", "value").End()
	for n := 0; n < size && err == nil; n++ {
		lo := int(float64(n) * (float64(free) / float64(size)))
		hi := int(float64(n+1) * (float64(free) / float64(size)))
		nth := lo + rng.IntN(max(1, min(hi, free)-lo))
		// Seen entry k has its cell number less k unobserved cells before it.
		at := nth + sort.Search(seen, func(k int) bool { return int(in.Row[k])*j.Cols+int(in.Col[k])-k > nth })
		err = j.triple(w, at/j.Cols, at%j.Cols, in.At(at/j.Cols, at%j.Cols))
	}
	return err
}
