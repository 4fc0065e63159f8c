package main

import (
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
)

// A completion is what one call of the command gave.
type completion struct {
	given, filled sheet
	Outliers      int
	Warnings      []string
	Columns       []struct{ Name, Kind string }
}

// fitted names the columns that the command took for data.
func (c completion) fitted() (names []string) {
	for _, column := range c.Columns {
		if column.Kind != "ignore" {
			names = append(names, column.Name)
		}
	}
	return names
}

// builtCommand marks a test as long, and returns the path of the command.
func builtCommand(t *testing.T) string {
	long.Test(t, "it builds the command and fills real tables")
	program := filepath.Join(t.TempDir(), "lowrank")
	if log, err := exec.Command("go", "build", "-o", program, "../cmd/lowrank").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, log)
	}
	return program
}

// completer builds the command, and returns a function that completes a table with the default flags.
func completer(t *testing.T) func(path string) completion {
	program := builtCommand(t)
	output := filepath.Join(t.TempDir(), "filled.csv")
	return func(path string) completion {
		summary, err := exec.Command(program, "complete", path, "-o", output, "--json").Output()
		c := completion{given: must(readSheet(path))}
		if err == nil {
			err = json.Unmarshal(summary, &c)
		}
		if err == nil {
			c.filled, err = readLike(output, c.given)
		}
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		return c
	}
}

func TestTheMeanErrorOnTheRealTablesMeetsItsTarget(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join(shareddata.File(t, "tables"), "*-gaps.csv")))
	complete := completer(t)
	var errors []float64
	for _, path := range paths {
		c := complete(path)
		truth := must(readSheet(strings.TrimSuffix(path, "-gaps.csv") + ".csv"))
		errors = append(errors, scoreFills(c.filled, c.given, truth).numbers)
	}
	t.Logf("the errors are %.3f, and their mean is %.4f", errors, average(errors))
	if len(errors) != 12 || !(average(errors) <= 0.565) {
		t.Error("want a mean of at most 0.565 on 12 tables")
	}
}

func TestAwkwardTablesComeOutRight(t *testing.T) {
	dir := shareddata.File(t, "../cases/tables")
	run := completer(t)
	complete := func(name string) completion { return run(filepath.Join(dir, name+".csv")) }
	truthOf := func(name string) sheet { return must(readSheet(filepath.Join(dir, name+"-truth.csv"))) }

	t.Run("a table comes back filled, with few suspects", func(t *testing.T) {
		for _, name := range []string{"penguins-raw", "staff", "panel", "people", "adult-numeric", "titanic-raw"} {
			c := complete(name)
			checkKeptAndFilled(t, name, c)
			if c.Outliers > c.given.known()/200 {
				t.Errorf("%s has %d suspects among %d cells", name, c.Outliers, c.given.known())
			}
		}
	})
	t.Run("five rows fewer hardly change the suspects", func(t *testing.T) {
		all, fewer := complete("boston-506rows"), complete("boston-501rows")
		wantNear(t, "the count of suspects", float64(fewer.Outliers), float64(all.Outliers), 8)
	})
	t.Run("small tables and exact laws are filled well", func(t *testing.T) {
		for name, limit := range map[string]float64{"temperatures": 0.005, "twelve-years": 0.47, "longley": 0.37} {
			c := complete(name)
			if got := scoreFills(c.filled, c.given, truthOf(name)).numbers; !(got <= limit) {
				t.Errorf("%s has the error %v, want at most %v", name, got, limit)
			}
		}
	})
	t.Run("sensors are filled well", func(t *testing.T) {
		filled, truth := complete("birmingham-gaps").filled, truthOf("birmingham")
		var squares []float64
		for k, entry := range truth.rows {
			row := slices.IndexFunc(filled.rows, func(cells []string) bool { return cells[0] == entry[0] })
			miss := filled.number(row, slices.Index(filled.header, entry[1])) - truth.number(k, 2)
			squares = append(squares, miss*miss)
		}
		if got := math.Sqrt(average(squares)); !(got <= 52) {
			t.Errorf("the error is %v", got)
		}
	})
	t.Run("no concentration is negative", func(t *testing.T) {
		c := complete("concentrations")
		checkKeptAndFilled(t, "concentrations", c)
		for col, name := range c.filled.header {
			if least := c.filled.numbers(col)[0]; least < 0 {
				t.Errorf("%s is filled with %v", name, least)
			}
		}
	})
	t.Run("ids, years and totals are not data", func(t *testing.T) {
		sites := []string{"north", "south", "east", "west"}
		for name, want := range map[string][]string{"patient-id": sites, "margins": sites, "year-header": {"2020", "2021", "2022", "2023"}} {
			if got := complete(name).fitted(); !slices.Equal(got, want) {
				t.Errorf("%s has the data %v, want %v", name, got, want)
			}
		}
		warnings := strings.Join(complete("margins").Warnings, "\n")
		if !strings.Contains(warnings, `column "All"`) || !strings.Contains(warnings, `row "All"`) {
			t.Errorf("the totals are not named in %q", warnings)
		}
	})
	t.Run("a cell below a limit is filled below it", func(t *testing.T) {
		c := complete("below-limit")
		censored := 0
		for i, row := range c.given.rows {
			if col := slices.Index(row, "<0.01"); col >= 0 {
				censored++
				wantNear(t, "a censored cell", c.filled.number(i, col), 0.005, 0.005)
			}
		}
		if censored == 0 {
			t.Error("no cell is censored")
		}
	})
}

func checkKeptAndFilled(t *testing.T, name string, c completion) {
	t.Helper()
	if !slices.Equal(c.filled.header, c.given.header) {
		t.Fatalf("%s comes back with the columns %v", name, c.filled.header)
	}
	for i, row := range c.given.rows {
		for col, given := range row {
			got := c.filled.rows[i][col]
			isKept := got == given || c.filled.number(i, col) == c.given.number(i, col)
			if got == "" || given != "" && !isKept {
				t.Fatalf("%s: %q in row %d of %s comes back as %q", name, given, i+1, c.given.header[col], got)
			}
		}
	}
}
