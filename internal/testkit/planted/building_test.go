package planted

import (
	"math"
	"slices"
	"testing"
)

func TestABuildingsLogDiffersFromItsTruthOnlyAtBlanksAndListedFaults(t *testing.T) {
	building := Building{Rows: 20000, Cols: 10, Missing: 0.2, Absent: 0.1, Faulty: 0.05, Seed: 3}
	recorded, truth, faults := building.Draw()
	if err := recorded.Check(); err != nil {
		t.Fatal(err)
	}
	for _, f := range faults {
		recorded.Columns[f.Col].Values[f.Row] = f.Truth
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
	times := recorded.Timeline.Times
	hours := int(times[len(times)-1]-times[0])/3600 + 1
	for name, share := range map[string]float64{
		"blanks":       float64(blanks) / 200000 / building.Missing,
		"faults":       float64(len(faults)) / float64(200000-blanks) / building.Faulty,
		"absent hours": float64(hours-building.Rows) / float64(hours) / building.Absent,
	} {
		if math.Abs(share-1) > 0.12 {
			t.Errorf("the %s are %.2f times their stated share", name, share)
		}
	}

	whole, _, _ := Building{Rows: hours, Cols: 10, Seed: 3}.Draw()
	for i, stamp := range truth.Rows {
		at, _ := slices.BinarySearch(whole.Rows, stamp)
		if whole.Columns[9].Values[at] != truth.Columns[9].Values[i] {
			t.Fatalf("the reading at %s depends on the gaps and faults", stamp)
		}
	}
}
