package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func TestListsAreScoredAsByHand(t *testing.T) {
	write := func(content string) string {
		path := filepath.Join(t.TempDir(), "choices")
		check(os.WriteFile(path, []byte(content), 0o600))
		return path
	}
	// User 1 likes b and d, and has seen a. User 2 likes d. User 3 likes nothing, and user 4 is not in training.
	train := write("1\ta\t5\n2\ta\t1\n2\tc\t1\n3\ta\t1\n3\tc\t1\n3\tb\t1\n")
	test := write("user,item,rating\n1,a,5\n1,b,4\n1,c,3\n1,d,5\n2,d,5\n3,d,3\n4,a,5\n")
	j := newJudge(train, test, 4, math.MaxInt)
	ideal := 1 + 1/math.Log2(3)

	// A seen item and a repeated one gain nothing, and user 2 has no list.
	listed := j.scoreFile(write("row,col,score\n1,a,4\n1,c,3\n1,b,2\n1,b,1\n4,a,1\n"))
	wantNear(t, "the NDCG", listed.ndcg, 0.5/ideal/2, 1e-12)
	wantNear(t, "the recall", listed.recall, 0.25, 1e-12)

	// The most popular items that user 1 has not seen are c and then b.
	wantNear(t, "the NDCG of the most popular", j.scorePopular().ndcg, 1/math.Log2(3)/ideal/2, 1e-12)
	wantNear(t, "that for the first user alone", newJudge(train, test, 4, 1).scorePopular().ndcg, 1/math.Log2(3)/ideal, 1e-12)
}

func TestTheListsMeetTheirTargets(t *testing.T) {
	shareddata.File(t, "movielens")
	shareddata.File(t, "clicks")
	for _, g := range recommendLists(&page{Writer: t.Output(), scratch: t.TempDir(), lowrank: builtCommand(t)}) {
		if !g.met {
			t.Errorf("%s: %s", g.target, g.measured)
		}
	}
}
