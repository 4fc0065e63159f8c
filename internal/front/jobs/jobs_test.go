package jobs

import (
	"cmp"
	"reflect"
	"testing"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
)

func TestEverySolverIsAtEveryDoor(t *testing.T) {
	for _, d := range All {
		j := d.New(job.NewRun(option.C))
		_, readsFiles := j.(job.FileJob)
		_, readsArrays := j.(job.ArrayJob)
		_, draws := j.(job.Drawer)
		if !readsFiles && !readsArrays || d.Solver && !(readsFiles && readsArrays && draws) {
			t.Errorf("%s: reads files %t, reads arrays %t, draws %t", d.Name, readsFiles, readsArrays, draws)
		}
	}
}

func TestAnOptionIsTheSameFromAFlagAndFromJSON(t *testing.T) {
	samples := map[string][2]string{ // Each kind has a value as it is typed, and as JSON.
		"bool":     {"true", "true"},
		"int":      {"3", "3"},
		"intSlice": {"3,2", "[3, 2]"},
		"number":   {"0.25", "0.25"},
		"share":    {"0.25", "0.25"},
		"duration": {"1.5", "1.5"},
		"RxC":      {"4x3", "[4, 3]"},
		"lo,hi":    {"1,5", "[1, 5]"},
		"word":     {"auto", `"auto"`},

		"name=kind,...":  {"body mass=count,b=text", `{"body mass": "count", "b": "text"}`},
		"name=lo:hi,...": {"a=0:,b=-1:2.5", `{"a": [0, null], "b": [-1, 2.5]}`},
		"code,...":       {"-999,unknown", `[-999, "unknown"]`},
	}
	for _, d := range All {
		run := job.NewRun(option.C)
		fromFlags, fromJSON := d.New(new(*run)), d.New(new(*run))
		flags, keys := fromFlags.Options(), fromJSON.Options()
		for n, o := range flags {
			if o.Doors&option.Command == 0 || o.Doors&option.C == 0 || len(d.Subcommands) > 0 {
				continue
			}
			sample := samples[o.Kind]
			if err := cmp.Or(o.Parse(sample[0]), keys[n].Decode([]byte(sample[1]))); err != nil {
				t.Errorf("%s --%s of kind %q: %v", d.Name, o.Name, o.Kind, err)
			}
			if !reflect.DeepEqual(fromFlags, fromJSON) {
				t.Errorf("%s --%s sets one thing as a flag and another as JSON", d.Name, o.Name)
			}
		}
	}
}
