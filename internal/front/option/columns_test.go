package option

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/problem"
)

func TestNamesMayHoldSpacesAndCommasAndFlagsAddUp(t *testing.T) {
	var kinds map[string]problem.Kind
	o := Kinds("types", &kinds, "")
	for _, typed := range []string{"body mass=Positive, mass, dry=number", "x>=1=truth"} {
		if err := o.Parse(typed); err != nil {
			t.Fatal(err)
		}
	}
	want := map[string]problem.Kind{"body mass": problem.Positive, "mass, dry": problem.Number, "x>=1": problem.Truth}
	if !maps.Equal(kinds, want) {
		t.Errorf("got %v, want %v", kinds, want)
	}
}

func TestAnEmptySideOfBoundsIsOpen(t *testing.T) {
	var bounds map[string][2]float64
	if err := Bounds("bounds", &bounds, "").Parse("a=:-1,b=0:,c=-2:1e3"); err != nil {
		t.Fatal(err)
	}
	want := map[string][2]float64{"a": {math.Inf(-1), -1}, "b": {0, math.Inf(1)}, "c": {-2, 1000}}
	if !maps.Equal(bounds, want) {
		t.Errorf("got %v, want %v", bounds, want)
	}
}

func TestCodesInJSONAreNumbersOrWords(t *testing.T) {
	var codes []string
	err := Codes("missing", &codes, "").Decode([]byte(`[-999.0, 9999999, "n/a, sorry"]`))
	if want := []string{"-999", "9999999", "n/a, sorry"}; err != nil || !slices.Equal(codes, want) {
		t.Errorf("got %q and %v, want %q", codes, err, want)
	}
}

func TestUnsoundSettingsOfColumnsAreRefusedWithAdvice(t *testing.T) {
	kinds := Kinds("types", new(map[string]problem.Kind), "")
	bounds := Bounds("bounds", new(map[string][2]float64), "")
	codes := Codes("missing", new([]string), "")
	for _, c := range []struct {
		option              Option
		typed, json, advice string
	}{
		{kinds, "a=catgory", `{"a": "catgory"}`, "did you mean category?"},
		{kinds, "a=", `{"a": 1}`, "use one of number"},
		{kinds, "a=count,b", `["a"]`, "such as"},
		{bounds, "a=2:1", `{"a": [2, 1]}`, "two rising numbers"},
		{bounds, "a=1", `{"a": [1]}`, "two rising numbers"},
		{bounds, "a=nan:", `{"a": ["x", 1]}`, "two rising numbers"},
		{codes, "1,,2", `[true]`, "-999"},
	} {
		for _, err := range []error{c.option.Parse(c.typed), c.option.Decode([]byte(c.json))} {
			if err == nil || !strings.Contains(err.Error(), c.advice) {
				t.Errorf("%s or %s gives %v, want %q", c.typed, c.json, err, c.advice)
			}
		}
	}
}
