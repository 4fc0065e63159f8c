package recommend

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/complete"
)

// A Model makes lists. Its methods may be called at the same time, except Update.
type Model struct {
	settings
	users, items names
	history      history
	weights      *itemitem.Weights
	// ratings predicts how well an item would be liked. It is nil unless the values are ratings.
	ratings *complete.Model
	// userTraits and itemTraits list the traits of each name. They are shorter if later names have none.
	userTraits, itemTraits itemitem.Lists

	// The rest follows from the history and the traits.
	choices func() itemitem.Choices
	prior   *prior
}

// settings are the numbers that a model's file has in its header.
type settings struct {
	scale
	Status  method.Status `json:"status"`
	Headers [3]string     `json:"headers"`
	// Noise is that of a rating about its prediction.
	Noise float64 `json:"noise"`
	// Personal is false if the most popular items did better on held-out choices than the regressions.
	Personal bool `json:"personal"`
	// An item of a user's history counts with its keenness to the power Emphasis.
	Emphasis float64 `json:"emphasis"`
	// The prior counts for PriorWeight, over one more than the length of the history.
	PriorWeight float64 `json:"prior_weight"`
	// A score is multiplied by the chance of being liked, to the power Liking.
	Liking float64 `json:"liking"`
}

// Info describes a model.
type Info struct {
	// Status is Stopped if the fit was cut short, and otherwise Converged.
	Status method.Status
	// Method is "item-item", or "popular" if the most popular items did better on held-out choices.
	Method string
	// Values says what the values were taken for. Liked is the least rating that counts as liked, if they are Ratings.
	Values Meaning
	Liked  float64
	// Strength is as in Options.
	Strength float64
	// Users and Items are the names that the model knows. Do not change them.
	Users, Items []string
	// Choices counts the different pairs that were chosen.
	Choices int
	// Headers are those of the Data.
	Headers [3]string
}

// Info describes the model.
func (m *Model) Info() Info {
	info := Info{m.Status, "item-item", m.Values, m.Liked, m.weights.Strength, m.users.list, m.items.list, len(m.history.Index), m.Headers}
	if !m.Personal {
		info.Method = "popular"
	}
	return info
}

// HasUser reports whether the model knows a user.
func (m *Model) HasUser(name string) bool { return m.users.find(name) >= 0 }

// HasItem reports whether the model knows an item.
func (m *Model) HasItem(name string) bool { return m.items.find(name) >= 0 }

// names numbers the users or the items.
type names struct {
	list  []string
	index map[string]int32
}

// find returns −1 for an unknown name.
func (n *names) find(name string) int32 {
	if i, known := n.index[name]; known {
		return i
	}
	return -1
}

// add returns the index of each name, and gives one to those that are new.
func (n *names) add(list []string) []int32 {
	if n.index == nil {
		n.index = make(map[string]int32, len(list))
	}
	indices := make([]int32, len(list))
	for k, name := range list {
		if indices[k] = n.find(name); indices[k] < 0 {
			indices[k] = int32(len(n.list))
			n.index[name] = indices[k]
			n.list = append(n.list, name)
		}
	}
	return indices
}

// A history holds each user's items, and their values.
type history struct {
	itemitem.Lists
	values []float32
}

func (h history) of(user int32) (items []int32, values []float32) {
	if user < 0 || int(user) >= h.Len() {
		return nil, nil
	}
	return h.Of(int(user)), h.values[h.Start[user]:h.Start[user+1]]
}

// takeIn adds d to the history, and returns how many of its pairs had occurred before. It changes nothing if it fails.
func (m *Model) takeIn(d *Data, threads int) (repeats int, err error) {
	values := make([]float32, len(d.Row))
	for k := range values {
		if values[k], err = m.valueOf(d, k); err != nil {
			return 0, err
		}
	}
	users, items := m.users.add(d.Rows), m.items.add(d.Cols)
	owners := make([]int32, len(d.Row))
	for k, i := range d.Row {
		owners[k] = users[i]
	}
	byUser := sparse.New(threads, len(m.users.list), owners, d.Col)
	size := len(m.history.Index) + len(values)
	merged := history{itemitem.Lists{Start: []int{0}, Index: make([]int32, 0, size)}, make([]float32, 0, size)}
	var row []link
	for i := range int32(len(m.users.list)) {
		row = row[:0]
		oldItems, oldValues := m.history.of(i)
		for n, j := range oldItems {
			row = append(row, link{Item: j, Weight: oldValues[n]})
		}
		for _, k := range byUser.Source[byUser.Start[i]:byUser.Start[i+1]] {
			if m.isChoice(values[k]) {
				row = append(row, link{Item: items[d.Col[k]], Weight: values[k]})
			}
		}
		repeats += merged.addUser(row, m.Values)
	}
	m.history = merged
	return repeats, nil
}

// addUser appends a user's entries, and returns how many repeat an item.
func (h *history) addUser(row []link, meaning Meaning) (repeats int) {
	slices.SortStableFunc(row, func(a, b link) int { return int(a.Item - b.Item) })
	for n, l := range row {
		if n == 0 || l.Item != row[n-1].Item {
			h.Index = append(h.Index, l.Item)
			h.values = append(h.values, l.Weight)
			continue
		}
		repeats++
		if last := &h.values[len(h.values)-1]; meaning == Ratings {
			*last = l.Weight
		} else {
			*last += l.Weight
		}
	}
	h.Start = append(h.Start, len(h.Index))
	return repeats
}

// use makes h the history, for all the users that the model has.
func (m *Model) use(h history) {
	for h.Len() < len(m.users.list) {
		h.Start = append(h.Start, len(h.Index))
	}
	m.history = h
	items := len(m.items.list)
	m.choices = sync.OnceValue(func() itemitem.Choices { return itemitem.NewChoices(h.Lists, items) })
	m.prior = m.newPrior()
}

// Updated says what Update took in.
type Updated struct {
	// Users and Items count the names that were new. Repeats counts the pairs that had occurred before.
	Users, Items, Repeats int
}

// Update takes in more choices without a refit. Those of a known user add to their history. A new
// item is regressed on its nearest neighbours; the weights between known items stay as they are.
func (m *Model) Update(d *Data, threads int) (Updated, error) {
	if err := checkData(d); err != nil {
		return Updated{}, err
	}
	users, items := len(m.users.list), len(m.items.list)
	repeats, err := m.takeIn(d, threads)
	if err != nil {
		return Updated{}, err
	}
	m.use(m.history)
	if len(m.items.list) > items || m.hasUnregressedItems() {
		m.weights.FoldIn(context.Background(), m.choices(), threads)
	}
	if m.ratings != nil && len(d.Row) > 0 {
		if _, err := m.ratings.Update(d, threads); err != nil {
			return Updated{}, fmt.Errorf("%s could not be taken in: %w", text.Count(len(d.Row), "rating"), err)
		}
	}
	return Updated{len(m.users.list) - users, len(m.items.list) - items, repeats}, nil
}

func (m *Model) hasUnregressedItems() bool {
	return slices.ContainsFunc(m.prior.popular, func(l link) bool { return m.weights.Residual[l.Item] == 0 })
}
