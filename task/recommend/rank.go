package recommend

import (
	"math"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
)

// A Pick is an item and its score.
type Pick struct {
	// Item is the item's name.
	Item string
	// Score orders a list. The method that returns it says what it means.
	Score float64
}

// A Filter limits the items of all lists.
type Filter struct {
	// Allow, unless it is nil, lists the only items that may be picked. Exclude lists those that may not.
	Allow, Exclude []string
}

// A Ranker makes lists under one filter. Its methods may be called at the same time, until the model is updated.
type Ranker struct {
	model  *Model
	barred []bool
	// fallback lists the items that are not barred, the most popular first.
	fallback []link
	scratch  sync.Pool
	// counters holds idle counters, each of which is as large as the catalogue.
	counters sync.Pool
}

// A workspace holds what one list needs.
type workspace struct {
	scores *itemitem.Scores
	links  []link
	taken  []bool // It marks the user's own items, and those already in the list.
}

// Ranker returns a ranker, and the names in the filter that the model does not know.
func (m *Model) Ranker(f Filter) (r *Ranker, unknown []string) {
	items := len(m.items.list)
	r = &Ranker{model: m, barred: slices.Repeat([]bool{f.Allow != nil}, items)}
	mark := func(list []string, barred bool) {
		for _, name := range list {
			if j := m.items.find(name); j >= 0 {
				r.barred[j] = barred
			} else {
				unknown = append(unknown, name)
			}
		}
	}
	mark(f.Allow, false)
	mark(f.Exclude, true)
	r.fallback = slices.DeleteFunc(slices.Clone(m.prior.popular), func(l link) bool { return r.barred[l.Item] })
	r.scratch.New = func() any { return &workspace{scores: itemitem.NewScores(items), taken: make([]bool, items)} }
	r.counters.New = func() any { return itemitem.NewCounter(m.choices()) }
	return r, unknown
}

// Top returns a user's n best items among those that they have not chosen, best first, or all if there are
// fewer. A score is roughly the chance that such a user chooses the item, lowered if they might not like it.
// Items of which nothing speaks in favour come last, by popularity, with a score of zero. An unknown user gets what suits a typical one.
func (r *Ranker) Top(user string, n int) []Pick {
	return r.model.picks(r.top(r.model.users.find(user), n))
}

func (m *Model) picks(links []link) []Pick {
	picks := make([]Pick, len(links))
	for n, l := range links {
		picks[n] = Pick{m.items.list[l.Item], float64(l.Weight)}
	}
	return picks
}

func (r *Ranker) top(user int32, n int) []link {
	n = min(n, len(r.barred))
	if n <= 0 {
		return nil
	}
	return r.model.bestLiked(user, r.candidates(user, n), n)
}

// candidates returns the items that a user is likeliest to choose, best first: n of them, or more if ratings are to decide among them.
func (r *Ranker) candidates(user int32, n int) []link {
	const minCandidates, perPick = 100, 4
	m := r.model
	count := n
	if m.ratings != nil {
		count = max(minCandidates, perPick*n)
	}
	w := r.scratch.Get().(*workspace)
	defer r.scratch.Put(w)
	own, _ := m.history.of(user)
	for _, j := range own {
		w.taken[j] = true
	}
	m.addScores(w.scores, user)
	w.links = m.withUnchosen(w.scores.Drain(w.links[:0]))
	best := bestOf(w.links, count, func(j int32) bool { return w.taken[j] || r.barred[j] })
	for _, l := range best {
		w.taken[l.Item] = true
	}
	for _, l := range r.fallback {
		if len(best) >= n {
			break
		}
		if !w.taken[l.Item] {
			best = append(best, link{Item: l.Item})
		}
	}
	for _, j := range own {
		w.taken[j] = false
	}
	for _, l := range best {
		w.taken[l.Item] = false
	}
	return best
}

// bestOf returns the n links with the highest weights, which are positive, best first, less those to skip. It overwrites links.
func bestOf(links []link, n int, skip func(item int32) bool) []link {
	// The bits of a positive number rise with it. A count by their first few leaves hardly more than n links to sort.
	const shift = 20
	var counts [1 << (32 - shift)]int32
	highest := uint32(0)
	for k, l := range links {
		if skip(l.Item) {
			links[k].Weight = 0
		}
		bin := math.Float32bits(links[k].Weight) >> shift
		counts[bin]++
		highest = max(highest, bin)
	}
	bar := highest
	for found := counts[bar]; bar > 0 && int(found) < n; found += counts[bar] {
		bar--
	}
	var kept []link
	for _, l := range links {
		if l.Weight > 0 && math.Float32bits(l.Weight)>>shift >= bar {
			kept = append(kept, l)
		}
	}
	slices.SortFunc(kept, itemitem.BestFirst)
	return kept[:min(n, len(kept))]
}

// addScores adds how likely a user is to choose each item.
func (m *Model) addScores(scores *itemitem.Scores, user int32) {
	items, values := m.history.of(user)
	priorWeight := 1.0
	if m.Personal && len(items) > 0 {
		priorWeight = m.PriorWeight / float64(1+len(items))
		for n, j := range items {
			scores.Add(m.weights.From[j], m.emphasised(values[n]))
		}
	}
	if priorWeight > 0 {
		m.prior.addPrior(scores, listOf(m.userTraits, user), float32(priorWeight))
	}
}

func (m *Model) emphasised(value float32) float32 {
	if m.Emphasis == 0 {
		return 1
	}
	return float32(math.Pow(m.keenness(value), m.Emphasis))
}

// bestLiked multiplies sorted candidates by their chances of being liked, and returns the n best.
func (m *Model) bestLiked(user int32, candidates []link, n int) []link {
	if m.Liking == 0 {
		return candidates[:min(n, len(candidates))]
	}
	best := make([]link, 0, n+1)
	for _, l := range candidates {
		if len(best) == n && l.Weight <= best[n-1].Weight {
			break // A chance is at most 1.
		}
		l.Weight *= float32(math.Pow(m.chanceOfLiking(user, l.Item), m.Liking))
		at := len(best)
		for at > 0 && best[at-1].Weight < l.Weight {
			at--
		}
		best = slices.Insert(best, at, l)
		best = best[:min(n, len(best))]
	}
	return best
}

func (m *Model) chanceOfLiking(user, item int32) float64 {
	const minChance = 1e-6
	name := "\x00" // No user has this name.
	if user >= 0 {
		name = m.users.list[user]
	}
	rating, spread := m.ratings.Value(name, m.items.list[item]), m.Noise
	if _, isUnchosen := slices.BinarySearch(m.prior.unchosen, item); isUnchosen { // Its rating is far less sure.
		spread = max(spread, m.ratings.Predict(name, m.items.list[item]).Stderr)
	}
	return max(math.Erfc((m.Cut-rating)/(spread*math.Sqrt2))/2, minChance)
}

// Explain returns at most n of a user's own items that add most to an item's score, with what each
// adds before the chance of being liked. It is empty if the score owes nothing to their history.
func (m *Model) Explain(user, item string, n int) []Pick {
	own, values := m.history.of(m.users.find(user))
	j := m.items.find(item)
	if j < 0 || n <= 0 || !m.Personal {
		return nil
	}
	var reasons []link
	for k, from := range own {
		if part := m.weights.Between(from, j) * m.emphasised(values[k]); part > 0 {
			reasons = append(reasons, link{Item: from, Weight: part})
		}
	}
	slices.SortFunc(reasons, itemitem.BestFirst)
	return m.picks(reasons[:min(n, len(reasons))])
}

// Similar returns at most n items like the given one, the most alike first. A score is the cosine between
// two items' sets of users. For an item that nobody has chosen, it is that between their features.
func (r *Ranker) Similar(item string, n int) []Pick {
	const shrinkage = 5 // One shared user does not make two rare items alike.
	m := r.model
	j := m.items.find(item)
	if j < 0 || n <= 0 {
		return nil
	}
	items := len(m.items.list)
	counter := r.counters.Get().(*itemitem.Counter)
	defer r.counters.Put(counter)
	links := counter.Nearest(j, items, shrinkage)
	if traits := listOf(m.itemTraits, j); m.choices().Count(j) == 0 {
		for other := range int32(items) {
			others, shared := listOf(m.itemTraits, other), float32(0)
			for _, trait := range others {
				if slices.Contains(traits, trait) {
					shared++
				}
			}
			if shared > 0 && other != j {
				links = append(links, link{Item: other, Weight: shared * overlap(len(traits)) * overlap(len(others))})
			}
		}
	}
	return m.picks(bestOf(links, min(n, items), func(other int32) bool { return r.barred[other] }))
}
