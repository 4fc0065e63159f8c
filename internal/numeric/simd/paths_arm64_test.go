//go:build !purego

package simd

import (
	"slices"
	"testing"
)

func TestNEONIsTheDefaultAndClaimChangesNothing(t *testing.T) {
	if p, _ := choose(""); p.name != "neon" {
		t.Errorf("the default path is %s", p.name)
	}
	x := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}
	want := slices.Clone(x)
	Claim(x)
	near(t, "after Claim", x, want)
}
