package itemitem

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomChoices also returns them as a matrix. Earlier items are more popular, and neighbours go together.
func randomChoices(users, items int) (Choices, *mat.Dense) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := mat.NewDense(users, items, nil)
	byUser := Lists{Start: []int{0}}
	for i := range users {
		taste := rng.IntN(3)
		for j := range items {
			chance := 0.3 / (1 + float64(j)/10)
			if j%3 == taste {
				chance *= 3
			}
			if rng.Float64() < chance {
				x.Set(i, j, 1)
				byUser.Index = append(byUser.Index, int32(j))
			}
		}
		byUser.Start = append(byUser.Start, len(byUser.Index))
	}
	return NewChoices(byUser, items), x
}

// ridge regresses column j of x on all the others.
func ridge(x *mat.Dense, j int, strength float64) *mat.VecDense {
	users, items := x.Dims()
	others := mat.DenseCopyOf(x)
	others.SetCol(j, make([]float64, users))
	var normal mat.Dense
	var right, weights mat.VecDense
	normal.Mul(others.T(), others)
	for a := range items {
		normal.Set(a, a, normal.At(a, a)+strength)
	}
	right.MulVec(others.T(), x.ColView(j))
	_ = weights.SolveVec(&normal, &right)
	return &weights
}

func TestTheHeadIsOneRidgeRegressionForEachItem(t *testing.T) {
	const items, strength = 20, 7
	c, x := randomChoices(300, items)
	w := Fit(context.Background(), c, NewHead(c, items, 0), strength, 0)
	for j := range items {
		want := ridge(x, j, strength)
		for from := range items {
			if got := float64(w.Between(int32(from), int32(j))); math.Abs(got-want.AtVec(from)) > 1e-6 {
				t.Errorf("the weight from %d to %d is %g, want %g", from, j, got, want.AtVec(from))
			}
		}
	}
}

func TestAnItemOutsideTheHeadGetsItsRegressionBothWays(t *testing.T) {
	const items, strength = 20, 7
	c, x := randomChoices(1200, items)
	last := c.ByPopularity()[items-1]
	w := Fit(context.Background(), c, NewHead(c, items-1, 0), strength, 0)
	want := ridge(x, int(last), strength)
	for other := range int32(items) {
		if got := float64(w.Between(other, last)); math.Abs(got-want.AtVec(int(other))) > 1e-5 {
			t.Errorf("the weight from %d is %g, want %g", other, got, want.AtVec(int(other)))
		}
		// The head's residuals do not yet know of the item, so the other way is right only to first order.
		got, back := float64(w.Between(last, other)), ridge(x, int(other), strength).AtVec(int(last))
		if math.Abs(got-back) > 0.03*math.Abs(back)+1e-6 {
			t.Errorf("the weight to %d is %g, want %g", other, got, back)
		}
	}
}

func TestNoItemKeepsMoreThanItsShareOfLinks(t *testing.T) {
	c, _ := randomChoices(400, MaxLinks+200)
	w := Fit(context.Background(), c, NewHead(c, MaxLinks+50, 0), 20, 0)
	for j, links := range w.From {
		if len(links) > MaxLinks || !slices.IsSortedFunc(links, byItem) {
			t.Fatalf("item %d has %d links, or they are out of order", j, len(links))
		}
	}
}

func TestLargestAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		links := make([]Link, 1+rng.IntN(60))
		for n := range links {
			links[n] = Link{int32(n), float32(rng.IntN(21)-10) * float32(math.Pow(10, float64(rng.IntN(3))))}
		}
		n := 1 + rng.IntN(70)
		want := slices.Clone(links)
		slices.SortStableFunc(want, func(a, b Link) int { return int(b.Weight*b.Weight - a.Weight*a.Weight) })
		want = want[:min(n, len(want))]
		slices.SortFunc(want, byItem)
		if got := Largest(links, n); !slices.Equal(got, want) {
			t.Fatalf("the %d largest of %v are %v, want %v", n, links, got, want)
		}
	}
}
