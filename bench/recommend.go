package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

func recommendPage(p *page) {
	p.title("Recommending")
	p.text("MovieLens is by GroupLens (Harper and Konstan, 2015): `u1` is the standard split of 100K, and 1M is a random 80/20\n" +
		"split. So are the samples of Jester (Goldberg et al.) and of the visits to a web site, `msweb` (Breese, Heckerman and Kadie).\n" +
		"`lowrank recommend` has `--top 10`, and no other flag but for its outputs. The [targets](#targets) are at the end.")
	p.targets(slices.Concat(recommendLists(p), ratingFeatures(p), recommendSpeed(p), recommendScale(p)))
}

// A split is a public set of choices, divided for training and test.
type split struct {
	name, train, test string
	liked             float64 // The least value at which a test item counts.
	bare              bool    // Whether it has pairs and no values.
	target            float64 // The NDCG that we aim for.
}

var millionSplit = split{name: "MovieLens 1M", train: "movielens/1m.train.gz", test: "movielens/1m.test.gz", liked: 4, target: 0.385}

var splits = []split{
	{name: "MovieLens u1", train: "movielens/u1.base", test: "movielens/u1.test", liked: 4, target: 0.475},
	millionSplit,
	{name: "jester", train: "clicks/jester.train.csv.gz", test: "clicks/jester.test.csv.gz", liked: 5, target: 0.64},
	{name: "msweb", train: "clicks/msweb.train.csv.gz", test: "clicks/msweb.test.csv.gz", bare: true, target: 0.535},
}

const noData = "not measured, since the data is absent"

// open returns a split's training file and its judge, or says on the page that it is absent.
func (p *page) open(s split) (train string, j judge, ok bool) {
	train, ok = p.data(s.train)
	if !ok {
		return "", judge{}, false
	}
	test, ok := p.data(s.test)
	if !ok {
		return "", judge{}, false
	}
	return train, newJudge(train, test, s.liked, math.MaxInt), true
}

// recommendCommand fits the choices in train, and writes every user's list.
func (p *page) recommendCommand(train, lists string, flags ...string) []string {
	return append([]string{p.lowrank, "recommend", train, "--top", strconv.Itoa(listLength), "-o", lists}, flags...)
}

func recommendLists(p *page) (goals []goal) {
	p.section("The lists")
	p.text("Each user gets ten of all the items that they have not seen, and the benchmark scores the written lists. A test item\n" +
		"counts if it is rated 4 or more; in jester, 5 or more; in msweb, any visit counts. NDCG@10 gives such an item at place k\n" +
		"the gain 1/log₂(k + 1), and divides by the gain of the best possible list. Recall is the share of such items that are listed.\n" +
		"Both are means over the training users who have one. The most popular items are those chosen most often in training.\n" +
		"`predict --top` lists the highest predicted ratings of `complete`'s model; msweb has no ratings.")
	p.table("Data | Users scored | NDCG@10 | Most popular | `predict --top` | Recall | Most popular | `predict --top`")
	for _, s := range splits {
		target := fmt.Sprintf("NDCG@10 at least %v on %s", s.target, s.name)
		train, j, ok := p.open(s)
		if !ok {
			goals = append(goals, goal{target, noData, false})
			continue
		}
		w := p.workspace()
		mustRun(p.recommendCommand(train, w.file("lists.csv"))...)
		ours := j.scoreFile(w.file("lists.csv"))
		popular := j.scorePopular()
		rated := listScore{math.NaN(), math.NaN()}
		if !s.bare {
			rated = j.scoreFile(p.highestRatings(w, train))
		}
		p.row("%s | %d | %.4f | %.3f | %s | %.3f | %.3f | %s",
			s.name, len(j.liked), ours.ndcg, popular.ndcg, figure(rated.ndcg), ours.recall, popular.recall, figure(rated.recall))
		measured := fmt.Sprintf("%.4f, against %.3f for the most popular", ours.ndcg, popular.ndcg)
		goals = append(goals, goal{target, measured, ours.ndcg >= s.target})
	}
	return goals
}

// highestRatings returns a file of each user's items of the highest predicted rating.
func (p *page) highestRatings(w workspace, train string) string {
	model, lists := w.file("ratings.model"), w.file("highest.csv")
	mustRun(p.lowrank, "complete", train, "--model", model)
	mustRun(p.lowrank, "predict", model, "--top", strconv.Itoa(listLength), "-o", lists)
	return lists
}
