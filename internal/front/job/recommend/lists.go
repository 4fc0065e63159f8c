package recommend

import (
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	task "github.com/lowrank/lowrank/task/recommend"
)

// maxReasons bounds the items that explain one pick.
const maxReasons = 100

// A listStyle holds the flags that say which items the command lists, and whether it says why.
type listStyle struct {
	allow, exclude string
	reasons        int
	filter         task.Filter
}

func (s *listStyle) options() []option.Option {
	explain := option.Count("explain", &s.reasons, maxReasons, "add the `N` items of the user's own that most explain each pick; alone, 3")
	explain.Implied = "3"
	return []option.Option{
		option.Input("allow", &s.allow, "pick only among the items that this `file` lists"),
		option.Input("exclude", &s.exclude, "never pick the items that this `file` lists"),
		explain.Only(option.Command),
	}
}

// readNames reads a file of users or items. header is what the model's data called them. The list is never nil.
func readNames(run *job.Run, path, header string, known []string) ([]string, error) {
	o := delimited.Options{Like: &delimited.Arrangement{Names: [3]string{header}}, Threads: run.Solver.Threads, Warn: run.Warn}
	names, err := text.With(path, func(f *text.File) ([]string, error) { return matrix.ReadNames(f, known, o) })
	return append([]string{}, names...), err
}

// read reads the filters, for a model of these items, which its data had under this header.
func (s *listStyle) read(run *job.Run, header string, items []string) (err error) {
	if s.allow != "" {
		if s.filter.Allow, err = readNames(run, s.allow, header, items); err != nil {
			return err
		}
	}
	if s.exclude != "" {
		s.filter.Exclude, err = readNames(run, s.exclude, header, items)
	}
	return err
}

// lister returns a lister of the run's model, and warns of the filters' items that it does not know.
func (s *listStyle) lister(run *job.Run, names []string, top int) *lister {
	warnOfUnknown(run, s.allow, "item", s.filter.Allow, run.Recommender.HasItem, "")
	warnOfUnknown(run, s.exclude, "item", s.filter.Exclude, run.Recommender.HasItem, "")
	return newLister(run, s.filter, names, top, s.reasons)
}

// warnOfUnknown warns of the names in a file that a model does not have, and returns how many there are.
func warnOfUnknown(run *job.Run, path, thing string, names []string, has func(string) bool, outcome string) int {
	unknown := slices.DeleteFunc(slices.Clone(names), has)
	if len(unknown) > 0 {
		run.Report.Warnf("%s: the model does not know %s%s", path, text.List(thing, unknown), outcome)
	}
	return len(unknown)
}

// A lister makes a list for each of some users, or else the list of similar items for each of some items.
type lister struct {
	*job.Run
	ranker       *task.Ranker
	names        []string
	top, reasons int
	similar      bool
}

func newLister(run *job.Run, f task.Filter, names []string, top, reasons int) *lister {
	ranker, _ := run.Recommender.Ranker(f)
	items := len(run.Recommender.Info().Items)
	return &lister{Run: run, ranker: ranker, names: names, top: min(top, items), reasons: reasons}
}

// A list holds picks, and perhaps the reasons for each.
type list struct {
	picks   []task.Pick
	reasons [][]task.Pick
}

func (l *lister) listOf(name string) list {
	if l.similar {
		return list{picks: l.ranker.Similar(name, l.top)}
	}
	made := list{picks: l.ranker.Top(name, l.top)}
	if l.reasons > 0 {
		for _, pick := range made.picks {
			made.reasons = append(made.reasons, l.Recommender.Explain(name, pick.Item, l.reasons))
		}
	}
	return made
}

// because returns the items that explain pick n.
func (l list) because(n int) (items []string) {
	if l.reasons == nil {
		return nil
	}
	for _, reason := range l.reasons[n] {
		items = append(items, reason.Item)
	}
	return items
}

// lists yields each name's place and list in order, until ctx ends. It makes them on all cores, a batch at a time.
func (l *lister) lists(ctx context.Context) iter.Seq2[int, list] {
	const batchPicks = 1 << 15
	return func(yield func(int, list) bool) {
		size := max(par.Threads(l.Solver.Threads), batchPicks/max(1, l.top*(1+l.reasons)))
		batch := make([]list, min(size, len(l.names)))
		for start := 0; start < len(l.names); start += size {
			names := l.names[start:min(start+size, len(l.names))]
			par.For(l.Solver.Threads, len(names), func(_, k int) {
				if ctx.Err() == nil {
					batch[k] = l.listOf(names[k])
				}
			})
			if ctx.Err() != nil {
				return
			}
			for k := range names {
				if !yield(start+k, batch[k]) {
					return
				}
			}
		}
	}
}

// A line is one pick of the command's output. For similar items, Col is the item that was asked about.
type line struct {
	Row     string   `json:"row,omitempty"`
	Col     string   `json:"col"`
	Similar string   `json:"similar,omitempty"`
	Score   float32  `json:"score"`
	Because []string `json:"because,omitempty"`
}

// lines yields the command's output, and then adds it up in the report. If ctx has ended already, as when
// the fit was stopped, it still goes on for a moment, which is enough for most data.
func (l *lister) lines(ctx context.Context) iter.Seq[line] {
	const grace = time.Second
	return func(yield func(line) bool) {
		if ctx.Err() != nil {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
			defer cancel()
		}
		var lists, picks int
		var empty []string
		for k, made := range l.lists(ctx) {
			lists++
			picks += len(made.picks)
			if len(made.picks) == 0 {
				empty = append(empty, l.names[k])
			}
			for n, pick := range made.picks {
				next := line{Row: l.names[k], Col: pick.Item, Score: float32(pick.Score), Because: made.because(n)}
				if l.similar {
					next.Row, next.Col, next.Similar = "", l.names[k], pick.Item
				}
				if !yield(next) {
					return
				}
			}
		}
		l.summarise(lists, picks, empty)
	}
}

func (l *lister) summarise(lists, picks int, empty []string) {
	r := l.Report
	thing, cause := "user", "no unseen item is left for"
	if l.similar {
		thing, cause = "item", "nothing is similar to"
	}
	r.Keys["count"] = picks
	r.Keys["empty"] = len(empty)
	r.Say("Listed", "%s for %s", text.Count(picks, "pick"), text.Count(lists-len(empty), thing))
	if len(empty) > 0 {
		r.Say("", "%s %s", cause, text.List(thing, empty))
	}
	if lists < len(l.names) {
		r.Status = method.Stopped
		r.Keys["status"] = method.Stopped
		r.Warnf("stopped before the lists of the last %s", text.Count(len(l.names)-lists, thing))
	}
}

// write streams the lists to a file.
func (l *lister) write(ctx context.Context, out *output.Files, path string) {
	header := append([]string{"row", "col", "score"}, output.Headings("because", l.reasons)...)
	if l.similar {
		header = []string{"col", "similar", "score"}
	}
	blanks := make([]string, l.reasons)
	out.Cells(path, func(w *delimited.Writer) error {
		var digits []byte
		err := w.Label(header...).End()
		for next := range l.lines(ctx) {
			if l.similar {
				w.Label(next.Col, next.Similar)
			} else {
				w.Label(next.Row, next.Col)
			}
			digits = strconv.AppendFloat(digits[:0], float64(next.Score), 'g', -1, 32)
			err = w.Digits(digits).Label(next.Because...).Label(blanks[len(next.Because):]...).End()
			if err != nil {
				break
			}
		}
		return err
	})
}

// showSample puts the start of the first users' lists in the summary.
func (l *lister) showSample() {
	const users, picks = 2, 3
	topic := "Sample"
	for _, user := range l.names[:min(users, len(l.names))] {
		made := l.listOf(user)
		var items []string
		for n, pick := range made.picks[:min(picks, len(made.picks))] {
			item := text.Quote(pick.Item)
			if because := made.because(n); len(because) > 0 {
				item += " (for " + text.Quote(because[0]) + ")"
			}
			items = append(items, item)
		}
		if len(items) == 0 {
			items = []string{"no unseen item is left"}
		} else if len(made.picks) > picks {
			items = append(items, "…")
		}
		l.Report.Say(topic, "%s: %s", text.Quote(user), strings.Join(items, ", "))
		topic = ""
	}
}
