package generate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"sort"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

// lowRank makes entries of a random low-rank matrix, or dense measurements of one.
type lowRank struct {
	generator
	spec                planted.Spec
	layout, ensemble    string
	measurements        int
	truthSize, decimals int
	files               struct{ data, values, truth, wrong string }
}

// senses reports whether the kind is one for recover.
func (j *lowRank) senses() bool { return j.Source() == "recovery" || j.Source() == "phase" }

func (j *lowRank) Options() []option.Option {
	const (
		maxSide = 1e8
		maxRank = 1e4
	)
	role := func() option.Role {
		if j.senses() {
			return option.Matrix
		}
		return option.List
	}
	s := &j.spec
	return []option.Option{
		option.Path("output", &j.files.data, role, "write the data to this `file` (default: standard output)"),
		option.Path("values", &j.files.values, role, "recovery and phase: write the measured values to this `file`"),
		option.Path("truth", &j.files.truth, role, "write clean values of entries that are not in the data to this `file`"),
		option.Count("truth-size", &j.truthSize, option.Unlimited, "the most entries in --truth"),
		option.Output("wrong", &j.files.wrong, option.List, "write the entries that have a gross error to this `file`"),
		option.Count("rows", &s.Rows, maxSide, "rows"),
		option.Count("cols", &s.Cols, maxSide, "columns (default: as many as rows)"),
		option.Count("rank", &s.Rank, maxRank, "rank"),
		option.Share("observed", &s.Observed, "share of the entries in the data"),
		option.Number("noise", &s.Noise, "standard deviation of the noise, a `number`"),
		option.Share("outlier-share", &s.Outliers, "share of the data with a gross error"),
		option.Number("outlier-size", &s.Size, "gross errors are uniform between plus and minus this `number`"),
		option.Switch("extreme", &s.Extreme, "make every gross error as large as --outlier-size"),
		option.Choice("layout", &j.layout, "how to lay out the data", string(delimited.Triples), string(delimited.Table)),
		option.Count("measurements", &j.measurements, option.Unlimited, "recovery and phase: how many (default: four for each unknown)"),
		option.Choice("ensemble", &j.ensemble, "recovery: the kind of measurement", planted.Ensembles[:4]...),
		option.Count("decimals", &j.decimals, 15, "round to this many decimals (default: exact)"),
	}
}

func (j *lowRank) Check() error {
	s := &j.spec
	s.PSD = j.Source() == "psd" || j.Source() == "phase"
	s.Cols = cmp.Or(s.Cols, s.Rows)
	s.Seed = j.Solver.Seed
	isSize := func(x float64) bool { return 0 <= x && x <= 1e300 }
	switch {
	case s.PSD && s.Rows != s.Cols:
		return option.Usagef("a PSD matrix is square; leave out --cols")
	case s.Rank < 1 || s.Rank > min(s.Rows, s.Cols):
		return option.Usagef("--rank must be from 1 to the smaller of --rows and --cols")
	case s.Observed == 0:
		return option.Usagef("--observed must be above 0")
	case !isSize(s.Noise) || !isSize(s.Size):
		return option.Usagef("--noise and --outlier-size must be finite and not negative")
	case j.JSON && j.files.data == "":
		return option.Usagef("--json uses standard output, so the data needs -o")
	}
	j.files.data = cmp.Or(j.files.data, "-")
	entries := float64(s.Rows) * float64(s.Cols) * s.Observed
	factors := float64(s.Rows+s.Cols) * float64(s.Rank)
	return cmp.Or(checkSize(entries+factors, "--observed or the size"), mem.Check("this problem", 32*entries+8*factors))
}

func (j *lowRank) WriteFiles(_ context.Context, out *output.Files) error {
	if j.senses() {
		return j.writeMeasurements(out)
	}
	in := j.spec.Draw()
	entry := func(w *delimited.Writer, k int) { j.triple(w, int(in.Row[k]), int(in.Col[k]), in.Values[k]) }
	if j.layout == string(delimited.Table) {
		j.writeTable(out, in)
	} else {
		out.List(j.files.data, tripleHeader, len(in.Values), entry)
	}
	wrong := marked(in.Wrong)
	out.List(j.files.wrong, tripleHeader, len(wrong), func(w *delimited.Writer, n int) { entry(w, wrong[n]) })
	j.writeTruth(out, in)
	j.summarise(len(in.Values), len(wrong))
	return nil
}

func (j *lowRank) summarise(values, wrong int) {
	s := j.spec
	j.made(s.Rank, "%s of a %d by %d matrix of rank %d, with %s",
		text.Count(values, "value"), s.Rows, s.Cols, s.Rank, text.Count(wrong, "gross error"))
	j.Report.Keys["rows"] = s.Rows
	j.Report.Keys["cols"] = s.Cols
	j.Report.Keys["entries"] = values
	j.Report.Keys["outliers"] = wrong
}

func (j *lowRank) round(x float64) float64 {
	if j.decimals == 0 {
		return x
	}
	return math.Round(x*math.Pow10(j.decimals)) / math.Pow10(j.decimals)
}

var tripleHeader = []string{"row", "col", "value"}

func (j *lowRank) triple(w *delimited.Writer, row, col int, x float64) {
	w.Number(float64(row+1), float64(col+1), j.round(x))
}

// writeTable writes the entries, which are in order, as a table with blanks.
func (j *lowRank) writeTable(out *output.Files, in *planted.Instance) {
	header := append([]string{"row"}, output.Headings("", j.spec.Cols)...)
	next := 0
	out.List(j.files.data, header, j.spec.Rows, func(w *delimited.Writer, row int) {
		w.Label(strconv.Itoa(row + 1))
		for col := range j.spec.Cols {
			if next < len(in.Row) && int(in.Row[next]) == row && int(in.Col[next]) == col {
				w.Number(j.round(in.Values[next]))
				next++
			} else {
				w.Label("")
			}
		}
	})
}

// writeTruth writes an even sample of the unobserved entries, or of all if none is unobserved.
func (j *lowRank) writeTruth(out *output.Files, in *planted.Instance) {
	cols := j.spec.Cols
	cells := j.spec.Rows * cols
	seen := len(in.Values)
	if seen == cells {
		seen = 0
	}
	rng := rand.New(rand.NewPCG(j.Solver.Seed, 1))
	unseen := cells - seen
	size := min(unseen, j.truthSize)
	stride := float64(unseen) / float64(size)
	out.List(j.files.truth, tripleHeader, size, func(w *delimited.Writer, n int) {
		lo := int(float64(n) * stride)
		hi := int(float64(n+1) * stride)
		nth := lo + rng.IntN(max(1, min(hi, unseen)-lo))
		// Before seen entry k there are as many unseen cells as its cell number less k.
		cell := nth + sort.Search(seen, func(k int) bool { return int(in.Row[k])*cols+int(in.Col[k])-k > nth })
		j.triple(w, cell/cols, cell%cols, in.At(cell/cols, cell%cols))
	})
}

// writeMeasurements writes a problem for recover.
func (j *lowRank) writeMeasurements(out *output.Files) error {
	s := j.spec
	width := s.Rows * s.Cols
	unknowns := s.Rank * (s.Rows + s.Cols - s.Rank)
	if s.PSD {
		j.ensemble = "rank-one"
		width = s.Rows
		unknowns = s.Rank * s.Rows
	}
	count := cmp.Or(j.measurements, 4*unknowns)
	switch {
	case j.files.values == "":
		return option.Usagef("this kind needs --values FILE for the measured values")
	case j.ensemble == "projection" && count > width:
		return option.Usagef("a projection has at most %d measurements, one for each entry", width)
	}
	if err := checkSize(float64(count)*float64(width)+float64(s.Rows)*float64(s.Cols), "--measurements or the size"); err != nil {
		return err
	}
	in := s.Sense(j.ensemble, count)
	truth := linalg.Mul(j.Solver.Threads, in.U.Data, linalg.Transpose(in.V.Data, s.Cols, s.Rank), s.Rows, s.Rank, s.Cols)
	out.Table(j.files.data, output.Labels{}, in.A)
	out.Table(j.files.values, output.Labels{}, problem.Factor{Rows: count, Rank: 1, Data: in.Values})
	out.Table(j.files.truth, output.Labels{}, problem.Factor{Rows: s.Rows, Rank: s.Cols, Data: truth})
	wrong := marked(in.Wrong)
	out.List(j.files.wrong, []string{"measurement", "value"}, len(wrong), func(w *delimited.Writer, n int) {
		w.Number(float64(wrong[n]+1), in.Values[wrong[n]])
	})
	j.summarise(count, len(wrong))
	return nil
}
