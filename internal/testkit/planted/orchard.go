package planted

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/lowrank/lowrank/problem"
)

// An Orchard is an invented survey of apple trees: a table of unlike columns, with blanks and slips.
type Orchard struct {
	// Rows is the number of trees.
	Rows int
	// Cols counts the columns beside the id. Those beyond the first OrchardCols are leaf assays.
	Cols int
	// Missing is the share of the cells that are blank.
	Missing float64
	// Slips is the share of the recorded measurements that are wrong. Words, grades and counts never are.
	Slips float64
	// Seed fixes the trees, which do not depend on Missing or Slips.
	Seed uint64
}

// OrchardID is the header of the trees' names.
const OrchardID = "tree"

// The named columns of an orchard, in order.
const (
	varietyCol = iota
	soilCol
	irrigatedCol
	healthCol
	ageCol
	girthCol // This column and all later ones are measurements.
	heightCol
	yieldCol
	fruitCol
	changeCol
	// OrchardCols is the number of named columns, and so the fewest that an orchard has.
	OrchardCols
)

// A variety sets how its trees grow and bear.
type variety struct {
	name       string
	girth      float64 // The girth that an old tree nears, in cm.
	height     float64 // The height that a thick tree nears, in m.
	peakAge    float64 // The age at which it bears best, in years.
	crop       float64 // The yield at that age and a girth of 50 cm, in kg.
	fruit      float64 // The weight of an apple, in g.
	soilShares [2]float64
}

// The soil shares are those of clay and loam. The other trees stand on sand.
var varieties = []variety{
	{"Bramley", 125, 7.5, 30, 42, 255, [2]float64{0.65, 0.3}},
	{"Cox", 70, 4.4, 18, 30, 115, [2]float64{0.1, 0.75}},
	{"Gala", 52, 3.2, 11, 68, 160, [2]float64{0.05, 0.25}},
	{"Russet", 92, 5.8, 24, 22, 90, [2]float64{0.35, 0.35}},
}

// The soils are clay, loam and sand.
var soils = []struct {
	irrigatedShare float64
	vigour         float64 // What the soil adds to a tree's vigour, in standard deviations.
	drought        float64 // What a tree loses of it without irrigation.
}{
	{0.12, 0, 0.1},
	{0.4, 0.5, 0.5},
	{0.85, -0.1, 1.2},
}

// A Slip is a cell that was recorded wrongly.
type Slip struct {
	// Row and Col count from 0, and the id is not a column.
	Row, Col int
	// Value is what was recorded, and Truth what should have been.
	Value, Truth float64
	// Kind is "times ten", "over ten", "sign" or "missing-value code".
	Kind string
}

// A Tree is one row of an orchard. A word is its index in its column's levels.
type Tree struct {
	Name     string
	Truth    []float64
	Recorded []float64 // A blank is NaN.
	Slips    []Slip
}

// Columns returns the columns without their values, each with its true kind.
func (o Orchard) Columns() []problem.Column {
	var names []string
	for _, v := range varieties {
		names = append(names, v.name)
	}
	columns := []problem.Column{
		varietyCol:   {Name: "variety", Kind: problem.Category, Levels: names},
		soilCol:      {Name: "soil", Kind: problem.Category, Levels: []string{"clay", "loam", "sand"}},
		irrigatedCol: {Name: "irrigated", Kind: problem.Truth, Levels: []string{"no", "yes"}},
		healthCol:    {Name: "health", Kind: problem.Ordinal},
		ageCol:       {Name: "age_years", Kind: problem.Count},
		girthCol:     {Name: "girth_cm", Kind: problem.Positive},
		heightCol:    {Name: "height_m", Kind: problem.Positive},
		yieldCol:     {Name: "yield_kg", Kind: problem.Positive},
		fruitCol:     {Name: "apple_g", Kind: problem.Positive},
		changeCol:    {Name: "change_kg", Kind: problem.Number},
	}
	for n := range o.Cols - OrchardCols {
		columns = append(columns, problem.Column{Name: "assay_" + strconv.Itoa(n+1), Kind: problem.Positive})
	}
	return columns
}

// Draw returns the table as it was recorded, the clean table, and the slips by row. The kinds
// are left empty, as a reader of the file would find them; Columns has the true ones.
func (o Orchard) Draw() (recorded, truth *problem.Table, slips []Slip) {
	blank := func() *problem.Table {
		table := &problem.Table{Rows: make([]string, o.Rows), Columns: o.Columns()}
		for j := range table.Columns {
			table.Columns[j].Kind = ""
			table.Columns[j].Values = make([]float64, o.Rows)
		}
		return table
	}
	recorded = blank()
	truth = blank()
	next := o.Trees()
	for i := range o.Rows {
		tree := next()
		recorded.Rows[i] = tree.Name
		truth.Rows[i] = tree.Name
		for j := range tree.Truth {
			recorded.Columns[j].Values[i] = tree.Recorded[j]
			truth.Columns[j].Values[i] = tree.Truth[j]
		}
		slips = append(slips, tree.Slips...)
	}
	return recorded, truth, slips
}

// Trees returns a function that draws the next tree, so that a large table need not be held.
// Each call overwrites the slices of the tree before.
func (o Orchard) Trees() func() Tree {
	nature := rand.New(rand.NewPCG(o.Seed, 0))
	surveyor := rand.New(rand.NewPCG(o.Seed, 1))
	assays := drawAssays(rand.New(rand.NewPCG(o.Seed, 2)), max(o.Cols-OrchardCols, 0))
	width := OrchardCols + len(assays)
	tree := Tree{Truth: make([]float64, width), Recorded: make([]float64, width)}
	digits := len(strconv.Itoa(o.Rows))
	row := 0
	return func() Tree {
		tree.Name = fmt.Sprintf("T%0*d", digits, row+1)
		traits := growTree(nature, tree.Truth)
		for n := range assays {
			tree.Truth[OrchardCols+n] = assays[n].measure(nature, int(tree.Truth[varietyCol]), traits)
		}
		o.record(surveyor, row, &tree)
		row++
		return tree
	}
}

// treeTraits are the hidden causes of a tree's assays, each with a deviation near 1.
type treeTraits [5]float64

// growTree fills the named columns of a row.
func growTree(rng *rand.Rand, row []float64) treeTraits {
	scatter := func(deviation float64) float64 { return math.Exp(deviation * rng.NormFloat64()) }
	kind := rng.IntN(len(varieties))
	v := varieties[kind]
	soil := 0
	for u := rng.Float64(); soil < len(v.soilShares) && u >= v.soilShares[soil]; soil++ {
		u -= v.soilShares[soil]
	}
	vigour := soils[soil].vigour + 0.9*rng.NormFloat64()
	row[irrigatedCol] = 1
	if rng.Float64() >= soils[soil].irrigatedShare {
		row[irrigatedCol] = 0
		vigour -= soils[soil].drought
	}
	age := math.Round(2 + 0.8*v.peakAge*scatter(0.5))
	maturity := math.Log(age / v.peakAge)

	// Girth levels off with age, and height with girth. The yield rises with girth and falls past the peak age.
	girth := v.girth * (1 - math.Exp(-age/v.peakAge)) * math.Exp(0.07*vigour) * scatter(0.04)
	height := 0.8 + v.height*(1-math.Exp(-1.6*girth/v.girth))*scatter(0.05)
	yield := v.crop * math.Pow(girth/50, 1.4) * math.Exp(0.16*vigour-0.4*maturity*maturity) * scatter(0.09)
	fruit := v.fruit * math.Exp(0.05*vigour-0.08*maturity+0.07*row[irrigatedCol]) * scatter(0.04)
	change := yield * (0.09*vigour - 0.16*maturity + 0.05*rng.NormFloat64())
	health := math.Round(3.3 + 0.9*vigour - 0.5*maturity + 0.35*rng.NormFloat64())

	row[varietyCol] = float64(kind)
	row[soilCol] = float64(soil)
	row[healthCol] = min(max(health, 1), 5)
	row[ageCol] = age
	row[girthCol] = rounded(girth, 1)
	row[heightCol] = rounded(height, 1)
	row[yieldCol] = max(rounded(yield, 1), 0.1)
	row[fruitCol] = rounded(fruit, 0)
	row[changeCol] = rounded(change, 1)
	return treeTraits{vigour, 2 * maturity, rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
}

// An assay is a further measurement, whose logarithm is linear in a tree's traits.
type assay struct {
	levels   []float64 // The mean logarithm for each variety.
	loadings treeTraits
	noise    float64
	decimals int
}

func drawAssays(rng *rand.Rand, count int) []assay {
	assays := make([]assay, count)
	for n := range assays {
		a := &assays[n]
		a.decimals = 1 + rng.IntN(3)
		a.noise = 0.05 + 0.1*rng.Float64()
		// A typical value has three significant digits.
		level := math.Ln10 * (2.3 + 0.5*rng.Float64() - float64(a.decimals))
		for range varieties {
			a.levels = append(a.levels, level+0.25*rng.NormFloat64())
		}
		for k := range a.loadings {
			a.loadings[k] = 0.15 * rng.NormFloat64()
		}
	}
	return assays
}

func (a *assay) measure(rng *rand.Rand, variety int, traits treeTraits) float64 {
	logarithm := a.levels[variety] + a.noise*rng.NormFloat64()
	for k, trait := range traits {
		logarithm += a.loadings[k] * trait
	}
	return rounded(math.Exp(logarithm), a.decimals)
}

// record copies a tree's truth to its record, with blanks and slips.
func (o Orchard) record(rng *rand.Rand, row int, tree *Tree) {
	tree.Slips = tree.Slips[:0]
	for col, x := range tree.Truth {
		tree.Recorded[col] = x
		switch {
		case rng.Float64() < o.Missing:
			tree.Recorded[col] = math.NaN()
		case col >= girthCol && rng.Float64() < o.Slips:
			value, kind := misrecord(rng, x)
			tree.Recorded[col] = value
			tree.Slips = append(tree.Slips, Slip{Row: row, Col: col, Value: value, Truth: x, Kind: kind})
		}
	}
}

// misrecord returns a wrong value for x. Only the code can spoil a zero.
func misrecord(rng *rand.Rand, x float64) (value float64, kind string) {
	const decimals = 4 // This is one more than any column has.
	choice := rng.IntN(4)
	switch {
	case choice == 0 || x == 0:
		return -999, "missing-value code"
	case choice == 1:
		return rounded(x*10, decimals), "times ten"
	case choice == 2:
		return rounded(x/10, decimals), "over ten"
	}
	return -x, "sign"
}

// rounded keeps so many decimals, and never returns a negative zero.
func rounded(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	steps := math.Round(x * scale)
	if steps == 0 {
		return 0
	}
	return steps / scale
}
