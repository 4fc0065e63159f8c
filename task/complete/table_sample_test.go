package complete

import (
	"bytes"
	"math"
	"os"
	"testing"
)

// A recorded is a prediction that a stored model made when it was written.
type recorded struct {
	row, col      string
	value, stderr float64
}

func checkSample(t *testing.T, path string, tolerance float64, predictions []recorded) {
	t.Helper()
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Load(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range predictions {
		got := m.Predict(want.row, want.col)
		if !(math.Abs(got.Value-want.value) < tolerance && math.Abs(got.Stderr-want.stderr) < tolerance) {
			t.Errorf("%s of %s is %+v, want %v ± %v", want.col, want.row, got, want.value, want.stderr)
		}
	}
}

// The sample is the model of a small orchard, with its variety, health, age and girth.
func TestAVersion2ModelOpensAndPredictsTheRecordedValues(t *testing.T) {
	checkSample(t, "testdata/v2.model", 1e-5, []recorded{
		{"T05", "variety", 1.000000, 0.473706},
		{"T07", "variety", 1.000000, 0.432225},
		{"T11", "health", 3.098909, 0.877795},
		{"T12", "health", 3.097808, 0.967963},
		{"T04", "age_years", 27.146891, 11.052275},
		{"T06", "age_years", 30.031856, 12.445272},
		{"T01", "girth_cm", 81.969299, 5.549711},
		{"T04", "girth_cm", 63.782712, 13.091587},
	})
}

// The sample is the model of smallSeries. The tolerance leaves room for changes to the solver.
func TestAVersion2SeriesOpensAndPredictsTheRecordedValues(t *testing.T) {
	checkSample(t, "testdata/v2-series.model", 0.1, []recorded{
		{"0t57", "a", 52.75, 0.52},
		{"0t108", "a", 52.42, 0.46},
		{"1t114", "a", 67.44, 0.68},
		{"1t119", "b", 0, 0.07},
	})
}
