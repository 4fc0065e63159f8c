package recommend

import (
	"cmp"
	"context"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	task "github.com/lowrank/lowrank/task/recommend"
)

// A Prediction is the part of the predict command that serves a model of recommend.
type Prediction struct {
	style   listStyle
	similar int

	run   *job.Run
	asked Request
	names []string
}

// A Request holds what predict is asked of a model of either kind.
type Request struct {
	Top int
	// Names, New, Output and Model are the files of PAIRS, --new, --output and --model.
	Names, New, Output, Model string
	// Layout is that of the New file, and Missing lists its codes for a blank.
	Layout  delimited.Options
	Missing []string
}

// Options returns the flags that only such a model takes.
func (p *Prediction) Options() []option.Option {
	const help = "list this many items like each item in PAIRS, or else like each of all"
	return append(p.style.options(), option.Count("similar", &p.similar, option.Unlimited, help).Only(option.Command))
}

// Asked reports whether the flags ask for an output.
func (p *Prediction) Asked() bool { return p.similar > 0 }

// Refuse returns an error if any of the flags was given, for a model that complete made.
func (p *Prediction) Refuse(run *job.Run) error {
	for _, o := range p.Options() {
		if run.Given[o.Name] {
			return option.Usagef("--%s needs a model from recommend, but %s is from complete", o.Name, run.Source())
		}
	}
	return nil
}

func (p *Prediction) check() error {
	for _, flag := range []string{"factors", "day-first"} {
		if p.run.Given[flag] {
			return option.Usagef("--%s needs a model from complete, but %s is from recommend", flag, p.run.Source())
		}
	}
	switch {
	case p.similar > 0 && p.asked.Top > 0:
		return option.Usagef("--top lists items for users, and --similar for items; ask for one at a time")
	case p.similar > 0 && p.style.reasons > 0:
		return option.Usagef("--explain names a user's own items, so it does not go with --similar")
	case p.similar == 0 && p.asked.Top == 0 && p.asked.Names != "":
		return option.Usagef("%s is from recommend, so it makes lists and predicts no values; pass --top N or --similar N", p.run.Source())
	case p.similar == 0 && p.asked.Top == 0 && p.asked.New == "":
		return option.Usagef("say what to list: --top N, --similar N, or --new FILE")
	}
	return nil
}

// ReadFiles reads what the request names, and takes any new choices into the run's model.
func (p *Prediction) ReadFiles(run *job.Run, asked Request) (err error) {
	p.run = run
	p.asked = asked
	if err := p.check(); err != nil {
		return err
	}
	if asked.New != "" {
		if err := p.update(); err != nil {
			return err
		}
	}
	info := DescribeModel(run.Report, run.Recommender.Model)
	switch {
	case asked.Names != "" && p.similar > 0:
		p.names, err = readNames(run, asked.Names, info.Headers[1], info.Items)
	case asked.Names != "":
		p.names, err = readNames(run, asked.Names, info.Headers[0], info.Users)
	case p.similar > 0:
		p.names = info.Items
	case asked.New == "":
		p.names = info.Users
	}
	if err != nil {
		return err
	}
	return p.style.read(run, info.Headers[1], info.Items)
}

func (p *Prediction) update() error {
	m := p.run.Recommender.Model
	info := m.Info()
	o := p.asked.Layout
	o.Missing = p.asked.Missing
	o.Like = &delimited.Arrangement{Names: info.Headers}
	fresh, err := readChoices(p.run, p.asked.New, o, info.Values)
	if err != nil {
		return err
	}
	updated, err := m.Update(fresh.Data, p.run.Solver.Threads)
	if err != nil {
		return fresh.blame(err)
	}
	describeUpdate(p.run.Report, len(fresh.Row), updated)
	p.names = fresh.Rows
	return nil
}

func describeUpdate(r *report.Report, entries int, u task.Updated) {
	r.Keys["new_rows"] = u.Users
	r.Keys["new_cols"] = u.Items
	r.Keys["repeats"] = u.Repeats
	r.Say("Took in", "%s, with %s, %s and %s",
		text.Count(entries, "choice"), text.Count(u.Users, "new user"), text.Count(u.Items, "new item"), text.Count(u.Repeats, "repeated pair"))
}

// WriteFiles saves the model if that is asked for, and makes the lists.
func (p *Prediction) WriteFiles(ctx context.Context, out *output.Files) error {
	run, m := p.run, p.run.Recommender
	out.Write(p.asked.Model, m.Save)
	l := p.style.lister(run, p.names, cmp.Or(p.similar, p.asked.Top, usualTop))
	l.similar = p.similar > 0
	if l.similar {
		run.Report.Keys["unknown"] = warnOfUnknown(run, p.asked.Names, "item", p.names, m.HasItem, "")
	} else {
		run.Report.Keys["unknown"] = warnOfUnknown(run, p.asked.Names, "user", p.names, m.HasUser, ", so a typical user's list stands in")
	}
	if p.asked.Output == "" {
		run.Report.Keys["predictions"] = slices.AppendSeq([]line{}, l.lines(ctx))
	}
	l.write(ctx, out, p.asked.Output)
	return nil
}
