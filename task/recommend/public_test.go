package recommend

import (
	"context"
	"testing"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func readPublic(t *testing.T, name string, layout delimited.Layout) *Data {
	m, err := delimited.ReadFile(shareddata.File(t, name), delimited.Options{Layout: layout})
	if err != nil {
		t.Fatal(err)
	}
	return &Data{Rows: m.Rows, Cols: m.Cols, Row: m.Row, Col: m.Col, Values: m.Values}
}

func TestPublicSetsReachTheirNDCG(t *testing.T) {
	for _, c := range []struct {
		train, test string
		layout      delimited.Layout
		liked       float64
		// The popular items' figure is an independent measurement.
		minNDCG, popular float64
	}{
		{"movielens/u1.base", "movielens/u1.test", delimited.Triples, 4, 0.475, 0.245},
		{"clicks/msweb.train.csv.gz", "clicks/msweb.test.csv.gz", delimited.Pairs, 0, 0.535, 0.383},
		{"clicks/jester.train.csv.gz", "clicks/jester.test.csv.gz", delimited.Triples, 5, 0.64, 0.545},
		{"movielens/1m.train.gz", "movielens/1m.test.gz", delimited.Triples, 4, 0.385, 0.173},
	} {
		t.Run(c.train, func(t *testing.T) {
			train := readPublic(t, c.train, c.layout)
			if len(train.Row) > 100_000 {
				long.Test(t, "it fits over 100,000 ratings")
			}
			res, err := Fit(context.Background(), train, Options{})
			if err != nil {
				t.Fatal(err)
			}
			score, err := res.Test(readPublic(t, c.test, c.layout), 10, 0)
			t.Logf("%+v with the strength %.0f: the check has %.4f, and the test %+v", res.settings, res.Info().Strength, res.Check.NDCG, score)
			if err != nil || res.Liked != c.liked || score.NDCG < c.minNDCG || max(score.PopularNDCG-c.popular, c.popular-score.PopularNDCG) > 0.003 {
				t.Errorf("liked from %v, with %+v and the error %v", res.Liked, score, err)
			}
		})
	}
}
