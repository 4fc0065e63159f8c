package planted

import (
	"math"
	"reflect"
	"testing"
)

func TestAnOrchardDiffersFromItsTruthOnlyAtBlanksAndListedSlips(t *testing.T) {
	orchard := Orchard{Rows: 4000, Cols: 15, Missing: 0.2, Slips: 0.02, Seed: 3}
	recorded, truth, slips := orchard.Draw()
	if err := recorded.Check(); err != nil {
		t.Fatal(err)
	}
	for _, s := range slips {
		want := map[string]float64{"times ten": s.Truth * 10, "over ten": s.Truth / 10, "sign": -s.Truth, "missing-value code": -999}
		cell := &recorded.Columns[s.Col].Values[s.Row]
		if *cell != s.Value || s.Value == s.Truth || math.Abs(s.Value-want[s.Kind]) > 1e-9 {
			t.Errorf("the slip %+v is recorded as %g", s, *cell)
		}
		*cell = s.Truth
	}
	blanks := 0
	for j, column := range recorded.Columns {
		for i, x := range column.Values {
			if math.IsNaN(x) {
				blanks++
			} else if x != truth.Columns[j].Values[i] {
				t.Fatalf("row %d of %s is wrong, and not listed", i, column.Name)
			}
		}
	}
	// There are 60,000 cells, and 32,000 recorded measurements. The margins are four deviations.
	if math.Abs(float64(blanks)-12000) > 400 || math.Abs(float64(len(slips))-640) > 100 {
		t.Errorf("%d blanks and %d slips, want about 12000 and 640", blanks, len(slips))
	}
	undamaged, _, _ := Orchard{Rows: 4000, Cols: 15, Seed: 3}.Draw()
	if !reflect.DeepEqual(undamaged, truth) {
		t.Error("the trees depend on the blanks and slips")
	}
}
