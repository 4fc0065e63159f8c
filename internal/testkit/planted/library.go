package planted

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
)

// A Library describes who chose which books. Each book suits one or two tastes, and each reader has up to three.
// The books' popularity follows Zipf's law, and the readers' numbers of choices are log-normal.
type Library struct {
	Readers, Books int
	// PerReader is about the mean number of a reader's choices. None has more than half of the books.
	PerReader int
	Seed      uint64
}

// A Book has features that tell of its first taste.
type Book struct {
	Title string
	Genre string // It is sometimes blank.
	Pages int
	// Tastes are those that it suits. They are the same if it suits only one.
	Tastes [2]int
	// quality is what it adds to a rating.
	quality float64
}

// A Reader has features that tell of their first taste.
type Reader struct {
	Name      string
	Favourite string // The genre that they say they like. It is sometimes blank, and sometimes wrong.
	Age       int
	Tastes    []int
	Choices   []Choice
}

// A Choice is a book that a reader chose. A reader chooses none twice.
type Choice struct {
	Book    int32
	Rating  int8 // From 1 to 5. It is higher for a book to their taste.
	HeldOut bool // A fifth are held out, but never a reader's first.
}

const (
	maxReaderTastes = 3
	secondTaste     = 0.4 // The chance that a book suits a second taste.
	browsing        = 0.2 // The chance that a choice ignores the reader's tastes.
	heldOutShare    = 0.2
	blankGenre      = 0.05
	wrongFavourite  = 0.2
	activitySpread  = 0.8 // The deviation of the logarithm of a reader's number of choices.
	zipfOffset      = 10  // The book of rank r has the weight 1/(r + zipfOffset).
)

var genres = []string{"fantasy", "adventure", "romance", "science", "mystery", "travel", "poetry", "history"}

// A title is a word from each list. The lists' lengths have no common factor, so stepping through both gives every pair.
var (
	titleStarts = []string{
		"Tin", "Salt", "Ninth", "Damp", "Velvet", "Crooked", "Idle", "Amber", "Borrowed", "Mossy",
		"Polite", "Upturned", "Slate", "Drowsy", "Spare", "Woollen", "Tidal", "Pewter", "Unlit",
	}
	titleEnds = []string{
		"Ferry", "Almanac", "Heron", "Attic", "Comet", "Ladder", "Quarry", "Kettle", "Viaduct", "Otter",
		"Parcel", "Belfry", "Marsh", "Sundial", "Tram", "Pantry", "Kite", "Glacier", "Anvil", "Jetty",
	}
)

func bookTitle(n int) string {
	if n >= len(titleStarts)*len(titleEnds) {
		return "book_" + strconv.Itoa(n+1)
	}
	return titleStarts[n%len(titleStarts)] + " " + titleEnds[n%len(titleEnds)]
}

// A shelf draws books in proportion to their popularity.
type shelf struct {
	books      []int
	cumulative []float64
	total      float64
}

func (s *shelf) add(book int, weight float64) {
	s.total += weight
	s.books = append(s.books, book)
	s.cumulative = append(s.cumulative, s.total)
}

func (s *shelf) draw(rng *rand.Rand) int {
	at, _ := slices.BinarySearch(s.cumulative, s.total*rng.Float64())
	return s.books[at]
}

// A catalogue is the books of a Library.
type catalogue struct {
	Library
	books   []Book
	all     shelf
	byTaste []shelf
}

// catalogue draws the books. The number of tastes is the square root of theirs.
func (l Library) catalogue() *catalogue {
	rng := rand.New(rand.NewPCG(l.Seed, 0))
	tastes := int(math.Sqrt(float64(l.Books)))
	c := &catalogue{Library: l, books: make([]Book, l.Books), byTaste: make([]shelf, tastes)}
	for rank, n := range rng.Perm(l.Books) {
		first := rank % tastes
		genre := first % len(genres)
		book := Book{
			Title:   bookTitle(n),
			Genre:   genreOrBlank(rng, genre),
			Pages:   int(math.Exp(6.3 - 0.15*float64(genre) + 0.2*rng.NormFloat64())),
			Tastes:  [2]int{first, first},
			quality: 0.6 * rng.NormFloat64(),
		}
		second := rng.IntN(tastes)
		if rng.Float64() < secondTaste {
			book.Tastes[1] = second
		}
		c.books[n] = book

		weight := 1 / float64(rank+zipfOffset)
		c.all.add(n, weight)
		c.byTaste[first].add(n, weight)
		if book.Tastes[1] != first {
			c.byTaste[second].add(n, weight)
		}
	}
	return c
}

func genreOrBlank(rng *rand.Rand, genre int) string {
	if rng.Float64() < blankGenre {
		return ""
	}
	return genres[genre]
}

// Draw makes the readers and the books. The first readers do not depend on how many follow.
func (l Library) Draw() ([]Reader, []Book) {
	c := l.catalogue()
	rng := rand.New(rand.NewPCG(l.Seed, 1))
	lastChooser := make([]int, l.Books)
	readers := make([]Reader, l.Readers)
	for n := range readers {
		number := n + 1
		reader := c.newReader(rng, number)
		leniency := 0.4 * rng.NormFloat64()
		count := c.numberOfChoices(rng)
		reader.Choices = make([]Choice, 0, count)
		for len(reader.Choices) < count {
			book := c.shelfFor(rng, reader).draw(rng)
			if lastChooser[book] == number {
				continue
			}
			lastChooser[book] = number
			reader.Choices = append(reader.Choices, Choice{
				Book:    int32(book),
				Rating:  rating(reader, &c.books[book], leniency+0.6*rng.NormFloat64()),
				HeldOut: rng.Float64() < heldOutShare && len(reader.Choices) > 0,
			})
		}
		readers[n] = reader
	}
	return readers, c.books
}

// newReader draws a reader who has not chosen yet. A taste that they draw twice counts double.
func (c *catalogue) newReader(rng *rand.Rand, number int) Reader {
	tastes := make([]int, 1+rng.IntN(maxReaderTastes))
	for n := range tastes {
		tastes[n] = rng.IntN(len(c.byTaste))
	}
	genre := tastes[0] % len(genres)
	age := 18 + 6*genre + rng.IntN(20)
	if rng.Float64() < wrongFavourite {
		genre = rng.IntN(len(genres))
	}
	return Reader{Name: strconv.Itoa(number), Favourite: genreOrBlank(rng, genre), Age: age, Tastes: tastes}
}

func (c *catalogue) numberOfChoices(rng *rand.Rand) int {
	activity := math.Exp(activitySpread*rng.NormFloat64() - activitySpread*activitySpread/2)
	count := int(math.Round(float64(c.PerReader) * activity))
	return max(1, min(count, c.Books/2))
}

func (c *catalogue) shelfFor(rng *rand.Rand, reader Reader) *shelf {
	if rng.Float64() < browsing {
		return &c.all
	}
	return &c.byTaste[reader.Tastes[rng.IntN(len(reader.Tastes))]]
}

// Suits reports whether the book is to one of a reader's tastes.
func (b *Book) Suits(reader Reader) bool {
	return slices.Contains(reader.Tastes, b.Tastes[0]) || slices.Contains(reader.Tastes, b.Tastes[1])
}

func rating(reader Reader, book *Book, noise float64) int8 {
	stars := 2.8 + book.quality + noise
	if book.Suits(reader) {
		stars++
	}
	return int8(max(1, min(math.Round(stars), 5)))
}
