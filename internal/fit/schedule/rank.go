package schedule

import (
	"math"
	"slices"
)

// A component's evidence is the geometric mean, over the two sides, of the variance of
// its means over its posterior variance. For a full matrix with even noise, a component
// below 1 decays to nothing, and one above 2.5 pays for itself; see Nakajima, Sugiyama,
// Babacan and Tomioka, "Global analytic solution of fully-observed variational Bayesian
// matrix factorization", 2013.
const (
	dyingEvidence  = 0.5 // A component with less is dropped at once.
	weakEvidence   = 1   // A component with less is dropped when the fit has nearly settled.
	soundEvidence  = 2.5 // A component with more pays for itself.
	strongEvidence = 4   // If even the weakest component has more, more rank is likely.
)

const (
	// FirstRank is where a search starts. Its packed moment fills 16 vectors of float32.
	FirstRank = 20
	// WideFirstRank is how many components RankAtGap chooses from. They fill two cache lines.
	WideFirstRank = 32
	// MaxRank is the highest rank that a search finds. A higher one must be asked for.
	MaxRank = 256

	// trialSweeps pass after a growth before the components are judged.
	trialSweeps = 3
	// nearlySettled is the movement at which weak components are dropped, and the
	// residuals are searched for missing ones.
	nearlySettled = 4 * Tolerance
)

// A RankSearch remembers how the rank has moved.
type RankSearch struct {
	// GrownAt is the sweep of the last growth.
	GrownAt int
	// GrownTo is the rank just after that growth, or zero if no more is to be tried.
	GrownTo int
	// SearchedAt is the noise variance at which the residuals were last searched, or zero.
	SearchedAt float64
}

// MaxFirstRank returns the highest rank worth starting from. More would only have to die again.
func MaxFirstRank(entries int, lines float64) int {
	const maxUnknownsPerEntry = 1.5
	return max(1, int(maxUnknownsPerEntry*float64(entries)/lines))
}

// RankAtGap chooses a first rank from the leading singular values of the data: it leaves
// out those after the last wide gap. atGap says that the rank ends at such a gap.
func RankAtGap(singular []float64) (rank int, atGap bool) {
	const wideGap = 1.1
	rank = len(singular)
	above := rank - 1
	for above > 0 && singular[above-1] < wideGap*singular[above] {
		above--
	}
	if above > 0 {
		// Weak components show only once the strong ones are fitted, so some room is left.
		rank = max(above, min(rank, FirstRank))
	}
	// With two more numbers for the 1 and the offset, a line then fills whole vectors.
	rank = min(rank, max(above, WideFirstRank-2))
	return rank, rank == above
}

// Grown records that the rank has just grown to the given one.
func (s *Schedule) Grown(rank int) {
	s.Rank.GrownAt = s.Sweeps
	s.Rank.GrownTo = rank
}

// SkipTrial says that the current rank is probably right, so that more is not tried
// on the chance. The residuals are still searched before the fit ends.
func (s *Schedule) SkipTrial() { s.Rank.GrownTo = 0 }

// OnTrial reports whether the newest components are still too young to be judged.
func (s *Schedule) OnTrial() bool { return s.Sweeps-s.Rank.GrownAt < trialSweeps }

// An Action is a way to change the rank.
type Action int

const (
	// Hold leaves the rank as it is.
	Hold Action = iota
	// Prune keeps only the components in Keep.
	Prune
	// Grow adds the Count leading components of the residuals, on trial.
	Grow
	// Search adds those of them that stand clear of the noise.
	Search
)

// A Move is an Action with its argument.
type Move struct {
	Action Action
	Keep   []int
	Count  int
}

// RankState is what NextMove needs to know of a fit.
type RankState struct {
	// Evidence holds that of each component.
	Evidence []float64
	// MaxRank is the highest rank to try.
	MaxRank int
	// Movement is that of the last sweep.
	Movement float64
	// Variance is that of the noise, and Exact says that only rounding is left of it.
	Variance float64
	Exact    bool
}

// NextMove decides how the rank should change after a sweep.
func (s *Schedule) NextMove(state RankState) Move {
	rank := len(state.Evidence)
	room := state.MaxRank - rank
	settling := state.Movement < nearlySettled
	needed := dyingEvidence
	if settling {
		needed = finalThreshold(state.Evidence)
	}
	var keep []int
	weakest := math.Inf(1)
	for k, evidence := range state.Evidence {
		weakest = min(weakest, evidence)
		if evidence >= needed {
			keep = append(keep, k)
		}
	}

	// Pruning costs about a sweep, so until the fit settles it waits for an eighth of the rank.
	worthPruning := len(keep) < rank && (settling || 8*len(keep) < 7*rank)
	allSurvived := rank > 0 && rank == s.Rank.GrownTo && weakest > strongEvidence
	noiseHasFallen := s.Rank.SearchedAt == 0 || state.Variance < 0.8*s.Rank.SearchedAt
	// Noise that has risen this much holds components that were lost since the last search.
	noiseHasLeapt := state.Variance > 100*s.Rank.SearchedAt
	switch {
	case worthPruning:
		return Move{Action: Prune, Keep: keep}
	case room > 0 && allSurvived:
		return Move{Action: Grow, Count: min(room, (rank+1)/2)}
	case room > 0 && settling && !state.Exact && (noiseHasFallen || noiseHasLeapt):
		s.Rank.SearchedAt = state.Variance
		return Move{Action: Search, Count: SearchCount(rank, state.MaxRank)}
	}
	return Move{Action: Hold}
}

// SearchCount returns how many components of the residuals a search looks at.
func SearchCount(rank, maxRank int) int { return min(maxRank-rank, max(4, rank/2)) }

// Significant counts the leading singular values of the residuals that stand clear of
// chance, the largest singular value of the same residuals with random signs.
func Significant(singular []float64, chance float64) (count int) {
	const margin = 1.1 // chance moves the top of a random spectrum by a few percent
	for count < len(singular) && singular[count] > margin*math.Abs(chance) {
		count++
	}
	return count
}

// finalThreshold returns the evidence that a component needs once the fit has nearly
// settled. Chance alone leaves a component or two just above 1. They are told from the
// weak end of a real, gradual spectrum by the gap above them.
func finalThreshold(evidence []float64) float64 {
	const wideGap = 2.5
	sorted := slices.Sorted(slices.Values(evidence))
	firstSound, _ := slices.BinarySearch(sorted, soundEvidence)
	if firstSound == len(sorted) {
		return soundEvidence
	}
	if firstSound > 0 && sorted[firstSound] > wideGap*sorted[firstSound-1] {
		return soundEvidence
	}
	return weakEvidence
}
