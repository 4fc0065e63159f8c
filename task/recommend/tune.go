package recommend

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/task/complete"
)

// The items that are solved exactly: in the search for a strength, and in the model. On MovieLens 1M a larger head gains nothing.
const (
	trialHead = 640
	fullHead  = 1800
)

// tuningTop is the length of the lists by which settings are compared. Longer lists than a user sees give a steadier figure.
const tuningTop = 20

// minGain is the factor on NDCG for which a setting leaves its usual value. Chance alone often gives less.
const minGain = 1.005

// A tuner chooses a model's settings on held-out choices.
type tuner struct {
	*Model
	options Options

	whole, heldOut history
	// chosen and liked are the held-out items of some users: all, and those that a list should have.
	chosen, liked []target
}

// fit leaves the model fitted to all the choices, and returns its score on those that it held out at first.
func (t *tuner) fit(ctx context.Context) (check Score, err error) {
	threads := t.options.Threads
	t.whole = t.history
	t.use(t.holdOut())
	t.Personal, t.PriorWeight = true, usualPriorWeight
	strength := t.options.Strength
	if strength == 0 {
		strength = t.bestStrength(ctx)
	}
	if err := t.fitParts(ctx, strength); err != nil {
		return check, err
	}
	if t.ratings != nil {
		t.Liking = usualLiking
	}
	if len(t.chosen) == 0 {
		return t.score(nil, t.options.Top, threads), nil
	}
	if ctx.Err() == nil {
		t.chooseSettings()
	}
	check = t.score(t.liked, t.options.Top, threads)

	// Among many choices the few that were held out hardly move the weights, so they come in as an update.
	const maxUpdatedShare = 0.04
	t.use(t.whole)
	if float64(len(t.heldOut.Index)) > maxUpdatedShare*float64(len(t.whole.Index)) && ctx.Err() == nil {
		return check, t.fitParts(ctx, strength)
	}
	t.weights.FoldIn(ctx, t.choices(), threads)
	if t.ratings != nil {
		_, err = t.ratings.Update(t.dataOf(t.heldOut), threads)
	}
	return check, err
}

// holdOut sets aside a fifth of the choices of some users, and returns the rest. With too few to tell anything, it sets none aside.
func (t *tuner) holdOut() history {
	const (
		share     = 0.2
		maxChosen = 20_000
		minUsers  = 20
	)
	rng := rand.New(rand.NewPCG(t.options.Seed, 0))
	userShare := maxChosen / (share * float64(len(t.whole.Index)))
	kept := history{Lists: itemitem.Lists{Start: []int{0}}}
	kept.Index, kept.values = make([]int32, 0, len(t.whole.Index)), make([]float32, 0, len(t.whole.Index))
	t.heldOut.Start = []int{0}
	for i := range int32(t.whole.Len()) {
		items, values := t.whole.of(i)
		isTried := rng.Float64() < userShare
		chosen, liked := target{user: i}, target{user: i}
		for n, j := range items {
			to := &kept
			if isTried && len(chosen.liked) < len(items)-1 && rng.Float64() < share {
				to = &t.heldOut
				chosen.liked = append(chosen.liked, j)
				if t.isLiked(values[n]) {
					liked.liked = append(liked.liked, j)
				}
			}
			to.Index, to.values = append(to.Index, j), append(to.values, values[n])
		}
		kept.Start, t.heldOut.Start = append(kept.Start, len(kept.Index)), append(t.heldOut.Start, len(t.heldOut.Index))
		if len(chosen.liked) > 0 {
			t.chosen = append(t.chosen, chosen)
		}
		if len(liked.liked) > 0 {
			t.liked = append(t.liked, liked)
		}
	}
	if len(t.liked) < minUsers {
		t.chosen, t.liked = nil, nil
		return t.whole
	}
	return kept
}

func (m *Model) dataOf(h history) *Data {
	d := &Data{Rows: slices.Clip(m.users.list), Cols: slices.Clip(m.items.list), Col: h.Index, Headers: m.Headers}
	d.Row, d.Values = make([]int32, len(h.Index)), make([]float64, len(h.Index))
	for i := range h.Len() {
		for k := h.Start[i]; k < h.Start[i+1]; k++ {
			d.Row[k], d.Values[k] = int32(i), float64(h.values[k])
		}
	}
	return d
}

// fitParts fits the regressions, and the ratings if there are any, to the history.
func (t *tuner) fitParts(ctx context.Context, strength float64) (err error) {
	threads := t.options.Threads
	par.Do(threads,
		func() {
			t.weights = itemitem.Fit(ctx, t.choices(), itemitem.NewHead(t.choices(), fullHead, threads), strength, threads)
		},
		func() { err = t.fitRatings(ctx) })
	return err
}

func (t *tuner) fitRatings(ctx context.Context) error {
	o := t.options
	if t.Values != Ratings {
		return nil
	}
	options := complete.Options{RowFeatures: o.RowFeatures, ColFeatures: o.ColFeatures}
	options.Seed, options.Threads = o.Seed, o.Threads
	// Later sweeps refine the ratings by far less than would change a list.
	const manyRatings, sweeps = 200_000, 6
	if len(t.history.Index) > manyRatings {
		options.MaxIterations = sweeps
	}
	res, err := complete.Fit(ctx, t.dataOf(t.history), options)
	if err != nil {
		return err
	}
	// The doubt about a user and an item adds a little to the noise of a rating.
	const doubt, minNoise = 1.1, 0.02
	t.ratings = res.Model
	t.Noise = max(doubt*res.Noise, minNoise*(t.Highest-t.Lowest), math.SmallestNonzeroFloat32)
	return nil
}

// candidatesOf returns those of each target under the model as it stands. They do not depend on Liking.
func (t *tuner) candidatesOf(targets []target) [][]link {
	r, _ := t.Ranker(Filter{})
	candidates := make([][]link, len(targets))
	par.Range(t.options.Threads, len(targets), 16, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			candidates[k] = r.candidates(targets[k].user, tuningTop)
		}
	})
	return candidates
}

// gain returns the NDCG of the lists that are made from some candidates.
func (t *tuner) gain(targets []target, candidates [][]link) float64 {
	list := func(k int) []link { return t.bestLiked(targets[k].user, candidates[k], tuningTop) }
	ndcg, _ := meanGains(targets, tuningTop, t.options.Threads, list)
	return ndcg
}

// bestStrength climbs in steps of a factor, with only the most popular items, and then takes the top of a parabola.
func (t *tuner) bestStrength(ctx context.Context) float64 {
	const (
		factor   = 3
		maxSteps = 6
	)
	// This guess is near the best on the four public sets.
	guess := max(2, float64(len(t.history.Index))/math.Sqrt(float64(t.history.Len()))/10)
	if len(t.chosen) == 0 {
		return guess
	}
	head := itemitem.NewHead(t.choices(), trialHead, t.options.Threads)
	gains := map[int]float64{}
	at := func(step int) float64 {
		if _, known := gains[step]; !known && ctx.Err() == nil {
			t.weights = head.Solve(guess*math.Pow(factor, float64(step)), t.options.Threads)
			gains[step] = t.gain(t.chosen, t.candidatesOf(t.chosen))
		}
		return gains[step]
	}
	step := 0
	for _, direction := range []int{1, -1} {
		for step*direction < maxSteps && at(step+direction) > minGain*at(step) {
			step += direction
		}
	}
	offset := 0.0
	if curvature := 2*at(step) - at(step-1) - at(step+1); curvature > 0 {
		offset = max(-0.5, min((at(step+1)-at(step-1))/(2*curvature), 0.5))
	}
	return guess * math.Pow(factor, float64(step)+offset)
}

const (
	// usualPriorWeight lets the prior break ties, and speak for a user of whom little is known.
	usualPriorWeight = 0.05
	// usualLiking was near the best on MovieLens and Jester.
	usualLiking = 0.7
)

// chooseSettings tries a few values of each setting in turn.
func (t *tuner) chooseSettings() {
	candidates := t.candidatesOf(t.liked)
	best := t.gain(t.liked, candidates)
	choose := func(setting *float64, values ...float64) {
		for _, value := range values {
			old, tried := *setting, candidates
			*setting = value
			if setting != &t.Liking {
				tried = t.candidatesOf(t.liked)
			}
			gain := t.gain(t.liked, tried)
			if gain <= minGain*best {
				*setting = old
				return
			}
			best, candidates = gain, tried
		}
	}
	// The prior has faded away where histories are long.
	const longHistory = 100
	if len(t.history.Index) < longHistory*t.history.Len() {
		choose(&t.PriorWeight, 0.5, 2, 8)
	}
	if slices.Min(t.history.values) < slices.Max(t.history.values) {
		choose(&t.Emphasis, 1, 2)
	}
	if t.ratings != nil {
		choose(&t.Liking, 1.2, 2)
		if t.Liking == usualLiking {
			choose(&t.Liking, 0.35, 0)
		}
	}
	t.Personal = false
	t.Personal = t.gain(t.liked, t.candidatesOf(t.liked)) <= minGain*best
}
