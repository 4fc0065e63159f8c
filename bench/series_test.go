package main

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

func TestInterpolationJoinsTheEndsOfAGapAndHoldsBeyondThem(t *testing.T) {
	got := interpolate(sheetOf("t,a,b 0,,1 1,2, 2,, 3,,7 4,8,"))
	if want := sheetOf("t,a,b 0,2,1 1,2,3 2,4,5 3,6,7 4,8,7"); !reflect.DeepEqual(got, want) {
		t.Errorf("the fills are %v, want %v", got.rows, want.rows)
	}
}

func TestAFaultIsFoundIfOneLineOfItsSensorCoversHalfOfIt(t *testing.T) {
	table := sheetOf("t,a,b 10,0,0 20,0,0 30,0,0 40,0,0 50,0,0")
	listed := must(listedStretches(sheetOf("col,start,end a,20,30 b,50,50"), table))
	for planted, want := range map[stretch]int{{1, 1, 4}: 1, {1, 0, 4}: 0, {2, 1, 2}: 0, {2, 4, 4}: 1, {1, 3, 3}: 0} {
		if got := countFound([]stretch{planted}, listed); got != want {
			t.Errorf("%+v is found %d times, want %d", planted, got, want)
		}
	}
	if _, err := listedStretches(sheetOf("col,start,end a,25,30"), table); err == nil {
		t.Error("a time that the series lacks is taken for a row")
	}
}

func TestPlantedFaultsAndGapsHaveTheirStatedSizes(t *testing.T) {
	const cells = smoothRows * smoothSensors
	s := smoothSeries("waves", wave)
	for k, share := range []float64{0.2, 0.2, 0.1} {
		wantNear(t, "the hidden share of "+gapKinds[k], float64(s.truth.known()-s.gaps[k].known())/cells, share, share/4)
	}

	rng := rand.New(rand.NewPCG(1, 1))
	spoilt, spikes := plantSpikes(s, rng)
	wantNear(t, "the count of spikes", float64(len(spikes)), 0.005*cells, 0.5)
	for _, f := range spikes {
		size := math.Abs(spoilt.number(f.first, f.col) - s.truth.number(f.first, f.col))
		wantNear(t, "a spike's size", size/standardDeviation(s.truth.numbers(f.col)), 3, 1e-6)
	}

	spoilt, stuck := plantStuck(s, rng)
	wantNear(t, "the count of stuck stretches", float64(len(stuck)), 0.01*cells/12, 0.5)
	for _, f := range stuck {
		wantNear(t, "a stretch's length", float64(f.last-f.first+1), 12, 0)
		wantNear(t, "its last reading", spoilt.number(f.last, f.col), s.truth.number(f.first-1, f.col), 0)
	}
}

func TestAMeanThatMeetsItsTargetStillNamesTheSeriesThatDoesNot(t *testing.T) {
	got := meanShareGoal("", []series{{name: "good"}, {name: "poor"}}, []float64{1, 0.8}, 0.85, 1)
	if !got.met || got.measured != "90.0%; not on poor (80.0%)" {
		t.Errorf("the goal is %+v", got)
	}
}

func TestTheSeriesMeetTheirTargetsOfAccuracy(t *testing.T) {
	shareddata.File(t, "series")
	program := builtCommand(t)
	for _, name := range []string{"errors", "smooth", "intervals", "faults", "shuffled"} {
		t.Run(name, func(t *testing.T) {
			goals := parts["series/"+name](&page{Writer: t.Output(), scratch: t.TempDir(), lowrank: program})
			if len(goals) == 0 {
				t.Fatal("nothing was measured")
			}
			for _, g := range goals {
				if !g.met {
					t.Errorf("%s: %s", g.target, g.measured)
				}
			}
		})
	}
}
