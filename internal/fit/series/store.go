package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// Encode writes the model's arrays, as docs/stored-files.md specifies.
func (m *Model) Encode(e *arrays.Encoder) {
	putList(e, []int{m.Rank, len(m.groups)})
	putList(e, m.Periods)
	putList(e, m.lags)
	arrays.Put(e, m.drawScale[:])
	for j, u := range m.units {
		b := &m.blends[j]
		arrays.Put(e, []float64{u.Centre, u.Scale, u.Origin, b.Tail})
		arrays.Put(e, b.Inflation[:])
		for _, s := range b.Shares {
			arrays.Put(e, s[:])
		}
	}
	for _, g := range m.groups {
		putList(e, g.sensors)
		g.snapshot.put(e)
		for member, d := range g.members {
			d.eachArray(member, func(array *[]float64, _ int) { arrays.Put(e, *array) })
		}
	}
}

func putList(e *arrays.Encoder, list []int) {
	numbers := []int32{int32(len(list))}
	for _, n := range list {
		numbers = append(numbers, int32(n))
	}
	arrays.Put(e, numbers)
}

// takeList reads at most maxLength numbers, none of them negative.
func takeList(d *arrays.Decoder, maxLength int) (list []int) {
	length := arrays.Take[int32](d, 1)
	if d.Bad || int(length[0]) > maxLength {
		d.Bad = true
		return nil
	}
	for _, n := range arrays.Take[int32](d, int(length[0])) {
		d.Bad = d.Bad || n < 0
		list = append(list, int(n))
	}
	return list
}

func (s snapshot) put(e *arrays.Encoder) {
	var counts []int
	for _, split := range s {
		counts = append(counts, len(split))
	}
	putList(e, counts)
	for _, r := range slices.Concat(s...) {
		arrays.Put(e, slices.Concat(r.Mean, r.Precision))
	}
}

func takeSnapshot(d *arrays.Decoder, width int) (s snapshot) {
	for _, count := range takeList(d, len(regimeCounts)) {
		d.Bad = d.Bad || count == 0 || count > slices.Max(regimeCounts)
		var split regimes
		for k := 0; k < count && !d.Bad; k++ {
			split = append(split, regime{takeFinite(d, width), takeFinite(d, width*width)})
		}
		s = append(s, split)
	}
	d.Bad = d.Bad || len(s) == 0
	return s
}

// eachArray calls do on each array that a member stores, with its length.
func (d *dynamics) eachArray(member int, do func(array *[]float64, length int)) {
	p := d.width
	do(&d.Level, p)
	do(&d.Variance, p)
	do(&d.Precision, p*p)
	for k := range d.Filters {
		do(&d.Filters[k].Taps, p*(k+1))
		do(&d.Filters[k].Gains, p)
	}
	for k := range d.Profiles {
		do(&d.Profiles[k], p*d.periods[k])
	}
	if member == byComponent {
		do(&d.Rotation, p*p)
		do(&d.Cross, p*p)
	} else if len(d.periods) > 0 {
		do(&d.Weights, d.periods[0])
	}
}

// Decode reads what Encode wrote for so many sensors. It sets d.Bad if that is not there.
func Decode(d *arrays.Decoder, sensors int) *Model {
	sizes := takeList(d, 2)
	m := &Model{Periods: takeList(d, maxPeriods), lags: takeList(d, 3+2*maxPeriods)}
	copy(m.drawScale[:], takeFinite(d, gapKinds))
	d.Bad = d.Bad || len(sizes) < 2 || len(m.lags) == 0 || m.lags[0] != 0 || !slices.IsSorted(m.lags) || slices.Contains(m.Periods, 0)
	for j := 0; j < sensors && !d.Bad; j++ {
		m.takeSensor(d)
	}
	if d.Bad {
		return nil
	}
	m.Rank = sizes[0]
	grouped := make([]bool, sensors)
	for n := 0; n < sizes[1] && !d.Bad; n++ {
		g := group{sensors: takeList(d, maxGroup)}
		width := len(g.sensors)
		d.Bad = d.Bad || width == 0
		g.snapshot = takeSnapshot(d, width)
		for _, j := range g.sensors {
			d.Bad = d.Bad || j >= sensors || grouped[j] || !m.units[j].varies()
			if !d.Bad {
				grouped[j] = true
			}
		}
		for member := 0; member < members && !d.Bad; member++ {
			g.members[member] = m.takeDynamics(d, member, width)
		}
		m.groups = append(m.groups, g)
	}
	return m
}

func takeFinite(d *arrays.Decoder, n int) []float64 {
	x := arrays.Take[float64](d, n)
	d.Bad = d.Bad || !linalg.Finite(x)
	return x
}

func (m *Model) takeSensor(d *arrays.Decoder) {
	centre, rest := arrays.Take[float64](d, 1), takeFinite(d, 3)
	if d.Bad {
		return
	}
	u := unit{Centre: centre[0], Scale: rest[0], Origin: rest[1]}
	d.Bad = math.IsInf(u.Centre, 0) || u.varies() && math.IsNaN(u.Centre)
	b := blend{Tail: rest[2]}
	copy(b.Inflation[:], takeFinite(d, gapKinds))
	for kind := range b.Shares {
		copy(b.Shares[kind][:], takeFinite(d, parts))
	}
	m.units = append(m.units, u)
	m.blends = append(m.blends, b)
}

func (m *Model) takeDynamics(d *arrays.Decoder, member, width int) *dynamics {
	taken := &dynamics{width: width, periods: m.Periods, lags: m.lags, Filters: make([]filter, len(m.lags))}
	if member == bySensor {
		taken.Profiles = make([][]float64, len(m.Periods))
	}
	taken.eachArray(member, func(array *[]float64, length int) { *array = takeFinite(d, length) })
	d.Bad = d.Bad || !taken.prepare()
	return taken
}
