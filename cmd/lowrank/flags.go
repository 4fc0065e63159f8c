package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/loss"
)

// duration is a flag that takes seconds, or a number with a unit.
type duration struct{ to *time.Duration }

func (duration) Type() string   { return "duration" }
func (duration) String() string { return "" }
func (d duration) Set(s string) (err error) {
	if *d.to, err = time.ParseDuration(s); err != nil {
		*d.to, err = time.ParseDuration(s + "s")
	}
	if err != nil || *d.to < 0 {
		return errors.New("use seconds, or a time such as 90s or 5m")
	}
	return nil
}

// count is a flag that takes a whole number from 0 to most.
type count struct {
	to   *int
	most int
}

func (count) Type() string     { return "int" }
func (c count) String() string { return strconv.Itoa(*c.to) }
func (c count) Set(s string) (err error) {
	if *c.to, err = strconv.Atoi(s); err != nil || *c.to < 0 || *c.to > c.most {
		return fmt.Errorf("use a whole number from 0 to %d", c.most)
	}
	return nil
}

// positive is a flag that takes a finite number above zero.
type positive struct{ to *float64 }

func (positive) Type() string   { return "number" }
func (positive) String() string { return "" }
func (p positive) Set(s string) (err error) {
	if *p.to, err = strconv.ParseFloat(s, 64); err != nil || !(*p.to > 0) || math.IsInf(*p.to, 0) {
		return errors.New("use a number above zero")
	}
	return nil
}

// share is a flag that takes a number from 0 to 1.
type share struct{ to *float64 }

func (share) Type() string     { return "share" }
func (p share) String() string { return strconv.FormatFloat(*p.to, 'g', -1, 64) }
func (p share) Set(s string) (err error) {
	if *p.to, err = strconv.ParseFloat(s, 64); err != nil || !(*p.to >= 0 && *p.to <= 1) {
		return errors.New("use a number from 0 to 1")
	}
	return nil
}

// shape is a flag that takes "RxC".
type shape struct{ rows, cols *int }

func (shape) Type() string   { return "RxC" }
func (shape) String() string { return "" }
func (s shape) Set(text string) error {
	rows, cols, _ := strings.Cut(strings.ToLower(text), "x")
	const most = 1 << 30
	if (count{s.rows, most}).Set(rows) != nil || (count{s.cols, most}).Set(cols) != nil || *s.rows == 0 || *s.cols == 0 {
		return errors.New("use rows and columns, such as 46x81")
	}
	return nil
}

// choice is a flag that takes one of a few words.
type choice struct {
	to    *string
	words []string
}

func (choice) Type() string     { return "word" }
func (c choice) String() string { return *c.to }
func (c choice) Set(s string) error {
	*c.to = strings.ToLower(s)
	if !slices.Contains(c.words, *c.to) {
		return errors.New(advise(s, c.words))
	}
	return nil
}

func addChoice(f *pflag.FlagSet, to *string, name, usage string, words ...string) {
	*to = words[0]
	f.Var(choice{to, words}, name, usage+": "+strings.Join(words, ", "))
}

// guess is a yes-or-no flag that is nil unless given.
type guess struct{ to **bool }

func (guess) Type() string   { return "bool" }
func (guess) String() string { return "false" }
func (g guess) Set(s string) error {
	yes, err := strconv.ParseBool(s)
	*g.to = &yes
	if err != nil {
		return errors.New("use true or false")
	}
	return nil
}

// bounds is a flag that takes "LO,HI" or "none".
type bounds struct{ to **[2]float64 }

func (bounds) Type() string   { return "lo,hi" }
func (bounds) String() string { return "" }
func (b bounds) Set(s string) error {
	if s == "none" {
		*b.to = &[2]float64{math.Inf(-1), math.Inf(1)}
		return nil
	}
	first, second, _ := strings.Cut(s, ",")
	lo, errLo := strconv.ParseFloat(first, 64)
	hi, errHi := strconv.ParseFloat(second, 64)
	*b.to = &[2]float64{lo, hi}
	if errLo != nil || errHi != nil || !(lo < hi) {
		return errors.New("use two rising numbers such as 1,5, or none")
	}
	return nil
}

// fitFlags are the flags of every command that fits a model.
type fitFlags struct {
	loss, method      string
	rank, iterations  int
	psd               bool
	lambda, tolerance float64
}

func (o *fitFlags) add(f *pflag.FlagSet) {
	f.BoolVar(&o.psd, "psd", false, "fit a symmetric positive semidefinite matrix")
	f.Var(count{&o.rank, math.MaxInt32}, "rank", "rank to fit (default: found from the data)")
	o.addLossAndMethod(f, lowrank.Methods())
	f.Var(positive{&o.lambda}, "lambda", "weight of the trace norm, for the methods that take one (default: chosen from the data)")
	f.Var(positive{&o.tolerance}, "tol", "relative gap that counts as optimal, for hybrid (default 1e-6)")
}

// addLossAndMethod adds --loss, --method and --max-iterations. The first of methods is the default.
func (o *fitFlags) addLossAndMethod(f *pflag.FlagSet, methods []string) {
	addChoice(f, &o.loss, "loss", "loss", loss.Names()...)
	addMethod(f, &o.method, methods)
	f.Var(count{&o.iterations, math.MaxInt32}, "max-iterations", "stop after this many iterations")
}

// chosenLoss returns the loss that --loss names, which is nil for auto.
func (o *fitFlags) chosenLoss() loss.Loss {
	l, _ := loss.ByName(o.loss) // the flag takes only known names
	return l
}

// addMethod adds --method. It takes every method's name, so that the solver can say
// why one does not suit, but its help lists only those that do.
func addMethod(f *pflag.FlagSet, to *string, suitable []string) {
	*to = suitable[0]
	listed := func(name string) bool { return slices.Contains(suitable, name) }
	f.Var(choice{to, slices.Concat(suitable, slices.DeleteFunc(slices.Concat(lowrank.Methods(), lowrank.SDPMethods()[1:]), listed))}, "method", "method: "+strings.Join(suitable, ", "))
}

// textFlags say how to read any delimited file.
type textFlags struct {
	header             *bool
	decimal, separator string
	skip               *int
}

func (t *textFlags) add(f *pflag.FlagSet) {
	f.VarPF(guess{&t.header}, "header", "", "the first line holds names; --header=false says it does not").NoOptDefVal = "true"
	t.addDialect(f)
}

// addDialect adds the flags other than --header.
func (t *textFlags) addDialect(f *pflag.FlagSet) {
	addChoice(f, &t.decimal, "decimal", "decimal mark", "auto", "point", "comma")
	addChoice(f, &t.separator, "separator", "what stands between cells", "auto", "comma", "semicolon", "tab", "pipe", "space")
	f.Func("skip", "leave out this many `lines` at the top, such as a title (default: guessed)", func(s string) error {
		t.skip = new(int)
		return count{t.skip, math.MaxInt32}.Set(s)
	})
}

// point returns the decimal mark, or 0 to guess it.
func (t *textFlags) point() byte { return map[string]byte{"point": '.', "comma": ','}[t.decimal] }

func (t *textFlags) between() byte {
	return map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "pipe": '|', "space": ' '}[t.separator]
}

func (t *textFlags) options(s *session) delimited.Options {
	return delimited.Options{Header: t.header, Decimal: t.point(), Separator: t.between(), Skip: t.skip, Threads: s.threads, Warn: s.warn}
}

func (t *textFlags) graphOptions(s *session) graph.Options {
	return graph.Options{Header: t.header, Decimal: t.point(), Separator: t.between(), Skip: t.skip, Warn: s.warn}
}

// sideOptions are for a command's other files, such as its links, whose form may differ.
// Only --decimal, and --skip 0, hold for them too.
func (t *textFlags) sideOptions(s *session) delimited.Options {
	o := delimited.Options{Decimal: t.point(), Threads: s.threads, Warn: s.warn}
	if t.skip != nil && *t.skip == 0 {
		o.Skip = t.skip
	}
	return o
}

// readFlags say how to read a matrix that may be a table or a list.
type readFlags struct {
	textFlags
	layout  string
	labels  *bool
	columns [3]string
}

func (r *readFlags) add(f *pflag.FlagSet, file string) {
	addChoice(f, &r.layout, "layout", "how "+file+" is laid out", "auto", string(delimited.Triples), string(delimited.Table))
	f.VarPF(guess{&r.labels}, "labels", "", "a table's first column holds names; --labels=false says it does not").NoOptDefVal = "true"
	for role, name := range []string{"row", "col", "value"} {
		f.StringVar(&r.columns[role], name+"-column", "", "the `column` that holds each triple's "+name+", by header or by number from 1")
	}
	r.textFlags.add(f)
}

func (r *readFlags) options(s *session) delimited.Options {
	o := r.textFlags.options(s)
	o.Labels, o.Columns = r.labels, r.columns
	if r.layout != "auto" {
		o.Layout = delimited.Layout(r.layout)
	}
	return o
}
