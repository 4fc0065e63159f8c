package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/task/recommend"
)

const (
	// generatedPerUser leaves each user about 20 choices once a fifth are held out.
	generatedPerUser = 25
	// scoredUsers and timedUsers are how many of the generated users have their lists scored, and timed.
	scoredUsers = 20_000
	timedUsers  = 2000
)

func recommendScale(p *page) []goal { return p.recommendLarge(1_000_000, 100_000) }

// recommendLarge measures a catalogue of this size against the targets for the full one.
func (p *page) recommendLarge(users, items int) []goal {
	const (
		fitTarget  = "2e7 choices of 1e6 users among 1e5 items in under five minutes and 4 GB, lists included"
		listTarget = "One user's list from that model, once loaded, in under 5 ms"
		limit      = 6 * time.Minute
	)
	p.section("A large catalogue")
	p.text("`generate choices --per-row %d --test` makes bare pairs. One run on all cores reads them, fits, and writes the model and every\n"+
		"user's list. NDCG@10 is over the first %d users. The times for one list are those of `Ranker.Top` in Go, on the loaded\n"+
		"model, for %d users in turn.", generatedPerUser, scoredUsers, timedUsers)
	w := p.workspace()
	defer os.RemoveAll(string(w))
	train, test, lists, model := w.file("train.csv"), w.file("test.csv"), w.file("lists.csv"), w.file("choices.model")
	made := p.report("generate", "choices", "--rows", strconv.Itoa(users), "--cols", strconv.Itoa(items),
		"--per-row", strconv.Itoa(generatedPerUser), "-o", train, "--test", test)
	r := execute(limit, p.recommendCommand(train, lists, "--model", model)...)
	if r.timedOut || !exists(lists) || !exists(model) {
		p.text("There was no answer after %.0f s. %s", r.seconds, r.lastWords)
		return []goal{{fitTarget, fmt.Sprintf("no answer after %.0f s", r.seconds), false}, {listTarget, "there was no model", false}}
	}

	j := newJudge(train, test, 0, scoredUsers)
	ours, popular := j.scoreFile(lists), j.scorePopular()
	times := listMilliseconds(model)
	usual, slow := median(times), times[len(times)*99/100]
	p.table("Choices | Users | Items | Seconds | Peak MB | NDCG@10 | Most popular | One list, median ms | 99th percentile")
	p.row("%.0f | %d | %d | %.1f | %.0f | %.3f | %.3f | %.3f | %.3f",
		made.Entries, users, len(j.popular), r.seconds, r.megabytes, ours.ndcg, popular.ndcg, usual, slow)
	return []goal{
		{
			fitTarget,
			fmt.Sprintf("%.0f s and %.0f MB; NDCG@10 %.3f, against %.3f for the most popular", r.seconds, r.megabytes, ours.ndcg, popular.ndcg),
			ours.ndcg > popular.ndcg && r.seconds < 300 && r.megabytes < 4000,
		},
		{listTarget, fmt.Sprintf("median %.2f ms; 99th percentile %.2f ms", usual, slow), slow < 5},
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// listMilliseconds loads a model, and times the lists of users spread evenly through it. The times are sorted.
func listMilliseconds(path string) []float64 {
	file := must(os.Open(path))
	defer file.Close()
	model := must(recommend.Load(file))
	ranker, _ := model.Ranker(recommend.Filter{})
	users := model.Info().Users
	times := make([]float64, timedUsers)
	for n := range times {
		user := users[n*len(users)/timedUsers]
		start := time.Now()
		ranker.Top(user, listLength)
		times[n] = 1000 * time.Since(start).Seconds()
	}
	slices.Sort(times)
	return times
}
