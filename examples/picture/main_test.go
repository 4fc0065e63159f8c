package main

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/task/complete"
)

func TestThePictureShowsRowsOfTheBundledTableAndItsPlantedSlips(t *testing.T) {
	file, err := os.ReadFile("../orchard.csv")
	if err != nil {
		t.Fatal(err)
	}
	table, _, slips := orchard.Draw()
	res, err := complete.FitTable(context.Background(), table, complete.TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	rows := excerpt(res)
	given, filled := sheets(table, res, rows)
	for _, row := range given.rows {
		var texts []string
		for _, value := range row {
			texts = append(texts, value.text)
		}
		if line := strings.Join(texts, ",") + "\n"; !strings.Contains(string(file), line) {
			t.Errorf("orchard.csv has no line %q", line)
		}
	}

	marked := 0
	for n, i := range rows {
		for _, slip := range slips {
			if slip.Row == i && filled.rows[1+n][1+slip.Col].mark == suspect {
				marked++
			}
		}
	}
	if marked < shownSuspects {
		t.Errorf("only %d planted slips are marked, and the notes are %q", marked, filled.notes)
	}
}
