package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
)

// ratingFeatures measures what features and updates do for the ratings of MovieLens.
func ratingFeatures(p *page) []goal {
	p.section("Features, unseen films and updates")
	folder, ok := p.data("movielens")
	if !ok {
		return nil
	}
	p.text("These are errors of `lowrank complete` on the split `u1` of MovieLens 100K, with default flags. The features are\n" +
		"`u.user` and `u.item` as they come. The random ones are 20 numbers and categories of 2, 20 and 300 levels, on each side.")
	train, test := folder+"/u1.base", folder+"/u1.test"
	features := []string{"--row-features", folder + "/u.user", "--col-features", folder + "/u.item"}
	plain := p.testError(train, test)
	with := p.testError(train, test, features...)
	random := p.testError(train, test, "--row-features", p.randomFeatures(943), "--col-features", p.randomFeatures(1682))
	before, updated := p.updateErrors(readVotes(train), test)
	p.table("Fit | Test RMSE")
	p.row("Without features | %.4f", plain)
	p.row("With features | %.4f", with)
	p.row("With random features | %.4f", random)
	p.row("Without features, and without two ratings of each user | %.4f", before)
	p.row("The same, after `predict --new` on those ratings | %.4f", updated)
	return append([]goal{
		{"RMSE at most .893 with features", fmt.Sprintf("%.4f", with), with <= 0.893},
		{"Useless features cost at most .001", fmt.Sprintf("%.4f", random-plain), random-plain <= 0.001},
		{"An update comes within .003 of a refit", fmt.Sprintf("%.4f", updated-plain), updated-plain <= 0.003},
	}, p.unseenFilms(readVotes(train), readVotes(test), features)...)
}

// unseenFilms hides each fifth of the films in turn, and scores the test ratings of those films.
func (p *page) unseenFilms(train, test []vote, features []string) []goal {
	const fifths = 5
	p.text("Each line hides all training ratings of the films whose id has one remainder on division by 5, and scores those films.")
	p.table("Remainder | The user's mean | Without features | With features")
	var withFeatures, losses []float64
	for fifth := range fifths {
		isHidden := func(v vote) bool { return v.film%fifths == fifth }
		warm := slices.DeleteFunc(slices.Clone(train), isHidden)
		cold := slices.DeleteFunc(slices.Clone(test), func(v vote) bool { return !isHidden(v) })
		warmFile, coldFile := p.writeVotes("warm.csv", warm), p.writeVotes("cold.csv", cold)
		ownMean := userMeanError(warm, cold)
		plain := p.testError(warmFile, coldFile)
		with := p.testError(warmFile, coldFile, features...)
		p.row("%d | %.4f | %.4f | %.4f", fifth, ownMean, plain, with)
		withFeatures = append(withFeatures, with)
		losses = append(losses, plain-ownMean)
	}
	best, worst, loss := slices.Min(withFeatures), slices.Max(withFeatures), slices.Max(losses)
	return []goal{
		{"RMSE at most 1.02 on unseen films with features", fmt.Sprintf("%.3f to %.3f, by the fifth", best, worst), worst <= 1.02},
		{"Unseen films without features do no worse than the user's mean", fmt.Sprintf("%+.4f on the worst fifth", loss), loss <= 0},
	}
}

// updateErrors returns the errors of a model that lacks two random ratings of each user, before and after it takes them in.
func (p *page) updateErrors(train []vote, test string) (before, after float64) {
	var early, later []vote
	taken := map[int]int{}
	for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(len(train)) {
		v := train[k]
		taken[v.user]++
		if taken[v.user] <= 2 {
			later = append(later, v)
		} else {
			early = append(early, v)
		}
	}
	model, predictions := p.file("early.model"), p.file("predictions.csv")
	before = p.testError(p.writeVotes("early.csv", early), test, "--model", model)
	mustRun(p.lowrank, "predict", model, test, "--new", p.writeVotes("later.csv", later), "-o", predictions)
	lines := strings.Split(string(must(os.ReadFile(predictions))), "\n")[1:]
	truth := readVotes(test)
	for k, v := range truth {
		predicted := must(strconv.ParseFloat(strings.Split(lines[k], ",")[2], 64))
		after += math.Pow(predicted-v.stars, 2)
	}
	return before, math.Sqrt(after / float64(len(truth)))
}

func (p *page) testError(train, test string, flags ...string) float64 {
	return p.report(append([]string{"complete", train, "--test", test}, flags...)...).RMSE
}

// A vote is a line of MovieLens.
type vote struct {
	user, film int
	stars      float64
}

func readVotes(path string) (votes []vote) {
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		var v vote
		must(fmt.Sscan(line, &v.user, &v.film, &v.stars))
		votes = append(votes, v)
	}
	return votes
}

func (p *page) writeVotes(name string, votes []vote) (path string) {
	content := []byte("user,item,rating\n")
	for _, v := range votes {
		content = fmt.Appendf(content, "%d,%d,%g\n", v.user, v.film, v.stars)
	}
	check(os.WriteFile(p.file(name), content, 0o666))
	return p.file(name)
}

// userMeanError predicts each test rating by the mean of its user's training ratings.
func userMeanError(train, test []vote) float64 {
	sum, count := map[int]float64{}, map[int]float64{}
	for _, v := range train {
		sum[v.user] += v.stars
		count[v.user]++
	}
	squares := 0.0
	for _, v := range test {
		squares += math.Pow(v.stars-sum[v.user]/count[v.user], 2)
	}
	return math.Sqrt(squares / float64(len(test)))
}

// randomFeatures writes features that say nothing of the names from 1 to count.
func (p *page) randomFeatures(count int) (path string) {
	const numbers = 20
	rng := rand.New(rand.NewPCG(uint64(count), 1))
	var content []byte
	for name := 1; name <= count; name++ {
		content = fmt.Append(content, name)
		for range numbers {
			content = fmt.Appendf(content, ",%.4f", rng.NormFloat64())
		}
		content = fmt.Appendf(content, ",a%d,b%d,c%d\n", rng.IntN(2), rng.IntN(20), rng.IntN(300))
	}
	path = p.file(fmt.Sprintf("random-%d.csv", count))
	check(os.WriteFile(path, content, 0o666))
	return path
}
