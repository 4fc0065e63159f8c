package recommend

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/task/complete"
)

// Magic is how a model's file starts. docs/stored-files.md specifies the rest.
const Magic = "LOWRANK\x00PICKS\r\n\x1a"

const version = 1

type header struct {
	settings
	Strength float64 `json:"strength"`
	Users    int     `json:"users"`
	Items    int     `json:"items"`
	// UsersWithTraits and ItemsWithTraits count the first names, which have a list of traits.
	UsersWithTraits int `json:"users_with_traits"`
	ItemsWithTraits int `json:"items_with_traits"`
	// Ratings is the length of the rating model's own file.
	Ratings int `json:"ratings"`
}

// Save writes the model in a versioned, checksummed format.
func (m *Model) Save(w io.Writer) error {
	var ratings bytes.Buffer
	if m.ratings != nil {
		if err := m.ratings.Save(&ratings); err != nil {
			return err
		}
	}
	h := header{m.settings, m.weights.Strength, len(m.users.list), len(m.items.list), max(m.userTraits.Len(), 0), max(m.itemTraits.Len(), 0), ratings.Len()}
	e := arrays.NewEncoder(w, Magic, version, h)
	arrays.PutNames(e, m.users.list)
	arrays.PutNames(e, m.items.list)
	putLists(e, m.history.Lists)
	arrays.Put(e, m.history.values)
	putLists(e, m.userTraits)
	putLists(e, m.itemTraits)
	targets := itemitem.Lists{Start: []int{0}}
	var weights []float32
	for _, links := range m.weights.From {
		for _, l := range links {
			targets.Index, weights = append(targets.Index, l.Item), append(weights, l.Weight)
		}
		targets.Start = append(targets.Start, len(weights))
	}
	putLists(e, targets)
	arrays.Put(e, weights)
	arrays.Put(e, m.weights.Residual)
	arrays.Put(e, ratings.Bytes())
	return e.Close()
}

func putLists(e *arrays.Encoder, l itemitem.Lists) {
	lengths := make([]uint32, max(l.Len(), 0))
	for i := range lengths {
		lengths[i] = uint32(len(l.Of(i)))
	}
	arrays.Put(e, lengths)
	arrays.Put(e, l.Index)
}

// takeLists reads the lists of so many owners, whose indices are below a limit.
func takeLists(d *arrays.Decoder, owners, limit int) itemitem.Lists {
	l := itemitem.Lists{Start: []int{0}}
	for i, length := range arrays.Take[uint32](d, owners) {
		l.Start = append(l.Start, l.Start[i]+int(length))
	}
	l.Index = arrays.Take[int32](d, l.Start[l.Len()])
	d.Bad = d.Bad || slices.ContainsFunc(l.Index, func(j int32) bool { return j < 0 || int(j) >= limit })
	return l
}

func takeFinite(d *arrays.Decoder, n int) []float32 {
	x := arrays.Take[float32](d, n)
	d.Bad = d.Bad || slices.ContainsFunc(x, func(v float32) bool { return !(math.Abs(float64(v)) <= math.MaxFloat32) })
	return x
}

// Load reads a model that Save wrote, in this or any earlier release.
func Load(r io.Reader) (*Model, error) {
	var h header
	d, err := arrays.NewDecoder(r, Magic, version, &h)
	if err == nil {
		if m := h.take(d); !d.Bad && d.Left() == 0 {
			return m, nil
		}
	}
	switch {
	case errors.Is(err, arrays.ErrOther):
		return nil, errors.New("this is not a model of choices; make one with: lowrank recommend DATA --model FILE")
	case err == nil, errors.Is(err, arrays.ErrDamaged):
		return nil, model.ErrDamaged
	}
	return nil, err
}

// take reads the arrays that the header announces, and sets d.Bad if they are not there.
func (h header) take(d *arrays.Decoder) *Model {
	m := &Model{settings: h.settings}
	size := d.Left()
	m.users.add(arrays.TakeNames(d, h.Users))
	m.items.add(arrays.TakeNames(d, h.Items))
	chosen := takeLists(d, h.Users, h.Items)
	m.history = history{chosen, takeFinite(d, len(chosen.Index))}
	m.userTraits = takeLists(d, h.UsersWithTraits, size)
	m.itemTraits = takeLists(d, h.ItemsWithTraits, size)
	targets := takeLists(d, h.Items, h.Items)
	weights := takeFinite(d, len(targets.Index))
	m.weights = &itemitem.Weights{Strength: h.Strength, Residual: takeFinite(d, h.Items)}
	ratings := arrays.Take[byte](d, h.Ratings)
	hasNames := len(m.users.list) == h.Users && len(m.items.list) == h.Items && h.UsersWithTraits <= h.Users
	hasRatings := h.Ratings > 0 && h.Noise > 0 || h.Ratings == 0 && h.Liking == 0
	if d.Bad = d.Bad || !hasNames || !hasRatings || h.Strength <= 0; d.Bad {
		return nil
	}
	for j := range h.Items {
		links := make([]link, len(targets.Of(j)))
		for n, item := range targets.Of(j) {
			links[n] = link{Item: item, Weight: weights[targets.Start[j]+n]}
		}
		m.weights.From = append(m.weights.From, links)
	}
	if h.Ratings > 0 {
		var err error
		m.ratings, err = complete.Load(bytes.NewReader(ratings))
		d.Bad = err != nil
	}
	m.use(m.history)
	return m
}
