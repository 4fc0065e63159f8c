package local

// recipes lists the members to fit, the most useful first, and stops at maxComponents in all.
func recipes(rows, slots, maxComponents int) []Recipe {
	if slots > maxFullSlots {
		return factorRecipes(rows)
	}
	list := wholeRecipes(slots)
	if rows < fewRows { // A prior this strong leaves little but the column means.
		list = append(list, Recipe{Warp: Straight, Clusters: 1, PriorScale: 1, PriorRows: 1e3 * float64(slots)})
	}
	components := len(list)
	for _, mixture := range mixtures {
		if rows >= minClusterRows*mixture.Clusters && components+mixture.Clusters <= maxComponents {
			components += mixture.Clusters
			list = append(list, mixtureRecipe(mixture.Warp, mixture.Clusters, slots))
		}
	}
	return list
}

// mixtures lists the members with more than one component, the most useful first.
var mixtures = []Recipe{
	{Warp: HalfRank, Clusters: 12},
	{Warp: Logarithmic, Clusters: 6},
	{Warp: Straight, Clusters: 3},
	{Warp: HalfRank, Clusters: 36},
	{Warp: Logarithmic, Clusters: 24},
	{Warp: Straight, Clusters: 12},
	{Warp: HalfRank, Clusters: 6},
}

// minClusterRows is the fewest rows for each component of a mixture.
const minClusterRows = 8

func mixtureRecipe(warp WarpKind, clusters, slots int) Recipe {
	const (
		shareOfAnchor = 0.3 // A component is expected to have this share of the single Gaussian's covariance.
		rowsPerSlot   = 0.7
	)
	return Recipe{Warp: warp, Clusters: clusters, PriorScale: shareOfAnchor, PriorRows: rowsPerSlot * float64(slots)}
}

// fewRows is the number of rows below which chance relations between columns are a danger.
const fewRows = 100

// maxFullSlots is the most slots for which the covariances are full.
const maxFullSlots = 160

// These are the places of some single Gaussians among the members.
const (
	straightMember = 2
	lawMember      = 3
	meansMember    = 5 // Only a short table has this one.
)

// wholeRecipes lists the single Gaussians. The first of each warp anchors that warp's mixtures.
func wholeRecipes(slots int) []Recipe {
	const mildScale = 0.1
	mildRows := float64(slots) / 2
	return []Recipe{
		{Warp: HalfRank, Clusters: 1, PriorScale: mildScale, PriorRows: mildRows},
		{Warp: Logarithmic, Clusters: 1, PriorScale: mildScale, PriorRows: mildRows},
		{Warp: Straight, Clusters: 1, PriorScale: mildScale, PriorRows: mildRows},
		{Warp: Straight, Clusters: 1, PriorScale: 1e-4, PriorRows: 1},               // This keeps exact linear laws.
		{Warp: Straight, Clusters: 1, PriorScale: 1, PriorRows: 2 * float64(slots)}, // This suits columns that are hardly related.
	}
}

// factorRecipes lists the members for a wide table.
func factorRecipes(rows int) []Recipe {
	return []Recipe{factorRecipe(HalfRank, 8, rows), factorRecipe(Straight, 12, rows), factorRecipe(HalfRank, 24, rows)}
}

func factorRecipe(warp WarpKind, rank, rows int) Recipe {
	const rowsPerFactor = 4
	return Recipe{Warp: warp, Clusters: 1, Rank: max(min(rank, rows/rowsPerFactor), 1)}
}

// pilotRecipes lists the few members that look for gross errors before the others are fitted.
func pilotRecipes(rows, slots int) []Recipe {
	if slots > maxFullSlots {
		return []Recipe{factorRecipe(HalfRank, 8, rows)}
	}
	const clusters = 6
	list := wholeRecipes(slots)[:2]
	if rows >= minClusterRows*clusters {
		list = append(list, mixtureRecipe(Logarithmic, clusters, slots))
	}
	return list
}
