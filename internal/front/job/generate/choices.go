package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var bookChoices = job.Description{
	Name:  "choices",
	Short: "Which readers chose which books, for recommend",
	Long: `Make an invented list of the books that readers chose. Each reader has up to three tastes,
and each book suits one or two. A few books are far more popular than the rest, and a few
readers far busier. Readers are numbered, and so are the books beyond the first 380.

The features tell of the tastes: a reader's age and favourite genre, and a book's genre
and length.`,
	Example: "  lowrank generate choices --ratings -o choices.csv --test later.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Library{Readers: 300, Books: 150, PerReader: 15}
		return &choicesJob{generator: generator{run}, spec: spec, list: "-"}
	},
}

type choicesJob struct {
	generator
	spec                                 planted.Library
	ratings                              bool
	list, test, rowFeatures, colFeatures string

	readers []planted.Reader
	books   []planted.Book
}

// minBooksPerChoice keeps most readers below the limit of half of the books, so that the mean is near --per-row.
const minBooksPerChoice = 4

func (j *choicesJob) Options() []option.Option {
	s := &j.spec
	return []option.Option{
		option.Output("output", &j.list, option.List, "write the choices to this `file`"),
		option.Output("test", &j.test, option.List, "hold out a fifth of the choices, and write them to this `file`"),
		option.Output("row-features", &j.rowFeatures, option.List, "write the readers' features to this `file`"),
		option.Output("col-features", &j.colFeatures, option.List, "write the books' features to this `file`"),
		option.Count("rows", &s.Readers, 2e7, "readers"),
		option.Count("cols", &s.Books, 1e7, "books"),
		option.Count("per-row", &s.PerReader, 1e6, "mean number of a reader's choices, with those held out"),
		option.Switch("ratings", &j.ratings, "give each choice a rating from 1 to 5"),
	}
}

func (j *choicesJob) Check() error {
	s := &j.spec
	if s.Readers < 1 || s.PerReader < 1 {
		return option.Usagef("--rows and --per-row must be at least 1")
	}
	if s.Books < minBooksPerChoice*s.PerReader {
		return option.Usagef("--cols must be at least %d times --per-row, which is %d", minBooksPerChoice, s.PerReader)
	}
	s.Seed = j.Solver.Seed
	return checkSize(float64(s.Readers)*float64(s.PerReader), "--rows or --per-row")
}

func (j *choicesJob) WriteFiles(_ context.Context, out *output.Files) error {
	j.readers, j.books = j.spec.Draw()
	kept := j.writeChoices(out, j.list, func(c planted.Choice) bool { return !c.HeldOut || j.test == "" })
	heldOut := j.writeChoices(out, j.test, func(c planted.Choice) bool { return c.HeldOut })

	out.List(j.rowFeatures, []string{"reader", "age", "favourite"}, j.spec.Readers, func(w *delimited.Writer, n int) {
		reader := j.readers[n]
		w.Label(reader.Name).Number(float64(reader.Age)).Label(reader.Favourite)
	})
	out.List(j.colFeatures, []string{"book", "genre", "pages"}, j.spec.Books, func(w *delimited.Writer, n int) {
		book := j.books[n]
		w.Label(book.Title, book.Genre).Number(float64(book.Pages))
	})

	j.made(0, "%s by %s among %s",
		text.Count(kept+heldOut, "choice"), text.Count(j.spec.Readers, "reader"), text.Count(j.spec.Books, "book"))
	j.Report.Keys["rows"] = j.spec.Readers
	j.Report.Keys["cols"] = j.spec.Books
	j.Report.Keys["entries"] = kept
	return nil
}

// writeChoices writes the choices that keep accepts, and counts them.
func (j *choicesJob) writeChoices(out *output.Files, path string, keep func(planted.Choice) bool) (count int) {
	out.Cells(path, func(w *delimited.Writer) error {
		w.Label("reader", "book")
		if j.ratings {
			w.Label("rating")
		}
		err := w.End()
		for _, reader := range j.readers {
			for _, choice := range reader.Choices {
				if !keep(choice) || err != nil {
					continue
				}
				w.Label(reader.Name, j.books[choice.Book].Title)
				if j.ratings {
					w.Number(float64(choice.Rating))
				}
				err = w.End()
				count++
			}
		}
		return err
	})
	return count
}
