package recommend

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// A Score says how well lists found the items that users went on to choose and like. Each figure is a mean over the users with such an item.
type Score struct {
	// Top is the length of the lists, and Users the number that were scored. With none, the figures are zero.
	Top, Users int
	// NDCG is 1 if a list starts with all the liked items, and counts one at place k for 1/log₂(k + 1).
	// Recall is the share of the liked items that are in the list.
	NDCG, Recall float64
	// PopularNDCG and PopularRecall are those of the most chosen items that the user has not chosen.
	PopularNDCG, PopularRecall float64
	// UnknownUsers counts the users with a liked item whom the model does not know. They are not scored.
	UnknownUsers int
}

// A target is a user, and the items that their list should have. An item that the model does not know is −1.
type target struct {
	user  int32
	liked []int32
}

// Test scores lists of n items on further choices, whose values mean what the model's do. A pair that the model has seen is left out.
func (m *Model) Test(d *Data, n, threads int) (Score, error) {
	if err := checkData(d); err != nil {
		return Score{}, err
	}
	liked := make([][]int32, len(d.Rows))
	for k, i := range d.Row {
		isLiked := true
		if d.Values != nil {
			value, err := m.valueOf(d, k)
			if err != nil {
				return Score{}, err
			}
			isLiked = m.isLiked(value)
		}
		if isLiked {
			liked[i] = append(liked[i], d.Col[k])
		}
	}
	var targets []target
	unknown := 0
	for i, cols := range liked {
		t := target{user: m.users.find(d.Rows[i])}
		own, _ := m.history.of(t.user)
		slices.Sort(cols)
		for _, col := range slices.Compact(cols) {
			j := m.items.find(d.Cols[col])
			if _, seen := slices.BinarySearch(own, j); !seen {
				t.liked = append(t.liked, j)
			}
		}
		if len(t.liked) > 0 && t.user < 0 {
			unknown++
		} else if len(t.liked) > 0 {
			targets = append(targets, t)
		}
	}
	score := m.score(targets, n, threads)
	score.UnknownUsers = unknown
	return score, nil
}

const usualTop = 10

func (m *Model) score(targets []target, n, threads int) Score {
	if n <= 0 {
		n = usualTop
	}
	r, _ := m.Ranker(Filter{})
	s := Score{Top: n, Users: len(targets)}
	s.NDCG, s.Recall = meanGains(targets, n, threads, func(k int) []link { return r.top(targets[k].user, n) })
	s.PopularNDCG, s.PopularRecall = meanGains(targets, n, threads, func(k int) []link { return m.mostPopular(targets[k].user, n) })
	return s
}

func (m *Model) mostPopular(user int32, n int) (list []link) {
	own, _ := m.history.of(user)
	for k := 0; k < len(m.prior.popular) && len(list) < n; k++ {
		if _, seen := slices.BinarySearch(own, m.prior.popular[k].Item); !seen {
			list = append(list, m.prior.popular[k])
		}
	}
	return list
}

// meanGains scores a list of at most n items for each target.
func meanGains(targets []target, n, threads int, list func(k int) []link) (ndcg, recall float64) {
	ndcgs, recalls := make([]float64, len(targets)), make([]float64, len(targets))
	par.Range(threads, len(targets), 16, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			ndcgs[k], recalls[k] = targets[k].gains(list(k), n)
		}
	})
	for k := range targets {
		ndcg += ndcgs[k] / float64(len(targets))
		recall += recalls[k] / float64(len(targets))
	}
	return ndcg, recall
}

func (t target) gains(list []link, n int) (ndcg, recall float64) {
	discount := func(place int) float64 { return 1 / math.Log2(float64(place+2)) }
	ideal := 0.0
	for place := range min(n, len(t.liked)) {
		ideal += discount(place)
	}
	for place, l := range list {
		if slices.Contains(t.liked, l.Item) {
			ndcg += discount(place) / ideal
			recall += 1 / float64(len(t.liked))
		}
	}
	return ndcg, recall
}
