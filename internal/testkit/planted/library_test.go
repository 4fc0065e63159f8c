package planted

import (
	"slices"
	"testing"
)

func TestReadersChooseAndLikeWhatSuitsThem(t *testing.T) {
	readers, books := Library{Readers: 4000, Books: 1000, PerReader: 20, Seed: 3}.Draw()
	var choices, heldOut, suiting, suitingStars, otherStars, inFavourite float64
	var activity []int
	popularity := make([]int, len(books))
	for _, reader := range readers {
		activity = append(activity, len(reader.Choices))
		chosen := map[string]bool{}
		for _, choice := range reader.Choices {
			book := books[choice.Book]
			if chosen[book.Title] {
				t.Fatalf("reader %s chose %s twice", reader.Name, book.Title)
			}
			chosen[book.Title] = true
			popularity[choice.Book]++
			choices++
			if choice.HeldOut {
				heldOut++
			}
			if book.Genre == reader.Favourite {
				inFavourite++
			}
			if book.Suits(reader) {
				suiting++
				suitingStars += float64(choice.Rating)
			} else {
				otherStars += float64(choice.Rating)
			}
		}
	}
	mostOverMedian := func(counts []int) float64 {
		slices.Sort(counts)
		return float64(counts[len(counts)-1]) / float64(counts[len(counts)/2])
	}
	for _, fact := range []struct {
		name           string
		got, low, high float64
	}{
		{"choices for each reader", choices / float64(len(readers)), 19, 21},
		{"the share held out", heldOut / choices, 0.18, 0.2},
		{"the share that suits", suiting / choices, 0.6, 0.85},
		{"the share in the favourite genre, which is 1/8 by chance", inFavourite / choices, 0.22, 0.6},
		{"the stars for suiting", suitingStars/suiting - otherStars/(choices-suiting), 0.8, 1.1},
		{"the busiest reader over the median", mostOverMedian(activity), 10, 50},
		{"the most chosen book over the median", mostOverMedian(popularity), 10, 50},
	} {
		if fact.got < fact.low || fact.got > fact.high {
			t.Errorf("%s: %.3f is not from %v to %v", fact.name, fact.got, fact.low, fact.high)
		}
	}
}
