package recommend

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
)

// A prior is what can be said without a user's history, and of an item that nobody has chosen.
type prior struct {
	// popular holds the chosen items with the share of users who chose each, the most chosen first.
	popular []link
	// lifts holds, for each trait of users, how much more often than others they choose some items.
	lifts [][]link
	// unchosen lists the items that nobody has chosen, but that have traits.
	unchosen []int32
	// members counts the chosen items with each trait of items.
	members []float32
}

// priorMembers is how many typical users or items a trait is taken to have besides its own.
const priorMembers = 20

func (m *Model) newPrior() *prior {
	p := &prior{members: make([]float32, countOf(m.itemTraits))}
	active := float32(0)
	for i := range m.history.Len() {
		if len(m.history.Of(i)) > 0 {
			active++
		}
	}
	shares := make([]float32, len(m.items.list))
	for _, j := range m.history.Index {
		shares[j]++
	}
	for j, count := range shares {
		traits := listOf(m.itemTraits, int32(j))
		if count == 0 && len(traits) > 0 {
			p.unchosen = append(p.unchosen, int32(j))
		} else if count > 0 {
			shares[j] /= active
			p.popular = append(p.popular, link{Item: int32(j), Weight: shares[j]})
			for _, trait := range traits {
				p.members[trait]++
			}
		}
	}
	slices.SortFunc(p.popular, itemitem.BestFirst)
	if traits := countOf(m.userTraits); traits > 0 {
		p.lifts = m.liftsOf(m.userTraits.Transposed(traits), p.likeliest(), shares)
	}
	return p
}

func (p *prior) likeliest() []link { return p.popular[:min(len(p.popular), itemitem.MaxLinks)] }

// liftsOf takes the users with each trait, and the share of all users who chose each item.
func (m *Model) liftsOf(members itemitem.Lists, popular []link, shares []float32) [][]link {
	counter := itemitem.NewCounter(m.choices())
	lifts := make([][]link, members.Len())
	counts := make([]float32, len(shares))
	for trait := range lifts {
		users := slices.DeleteFunc(slices.Clone(members.Of(trait)), func(i int32) bool { return len(m.history.Of(int(i))) == 0 })
		links := counter.Among(users)
		for _, l := range links {
			counts[l.Item] = l.Weight
		}
		for _, l := range popular { // That they all pass over a popular item says something too.
			if counts[l.Item] == 0 {
				links = append(links, link{Item: l.Item})
			}
		}
		size := float32(len(users))
		for n, l := range links {
			links[n].Weight = (l.Weight - size*shares[l.Item]) / (size + priorMembers)
			counts[l.Item] = 0
		}
		lifts[trait] = itemitem.Largest(links, itemitem.MaxLinks)
	}
	return lifts
}

// overlap returns the weight of each of so many traits. They tell partly the same story, so their effects do not simply add up.
func overlap(traits int) float32 { return float32(1 / math.Sqrt(float64(max(traits, 1)))) }

// addPrior adds scale times the chance that a user with these traits chooses each item.
func (p *prior) addPrior(scores *itemitem.Scores, traits []int32, scale float32) {
	scores.Add(p.likeliest(), scale)
	for _, trait := range traits {
		scores.Add(p.lifts[trait], scale*overlap(len(traits)))
	}
}

// withUnchosen adds the items that nobody has chosen to a user's scores. Each is scored like the chosen items that share its traits.
func (m *Model) withUnchosen(scores []link) []link {
	p := m.prior
	if len(p.unchosen) == 0 {
		return scores
	}
	sums := make([]float32, len(p.members))
	typical := float32(0)
	for _, l := range scores {
		typical += l.Weight / float32(len(p.popular))
		for _, trait := range listOf(m.itemTraits, l.Item) {
			sums[trait] += l.Weight
		}
	}
	if typical == 0 {
		return scores
	}
	// The effects multiply, which keeps a score positive.
	logLifts := make([]float32, len(sums))
	for trait, sum := range sums {
		logLifts[trait] = float32(math.Log(float64((sum/typical + priorMembers) / (p.members[trait] + priorMembers))))
	}
	for _, j := range p.unchosen {
		traits := listOf(m.itemTraits, j)
		logLift := float32(0)
		for _, trait := range traits {
			logLift += logLifts[trait]
		}
		scores = append(scores, link{Item: j, Weight: typical * float32(math.Exp(float64(logLift*overlap(len(traits)))))})
	}
	return scores
}
