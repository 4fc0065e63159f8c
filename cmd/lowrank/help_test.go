package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/lowrank/lowrank/internal/front/jobs"
)

func TestEveryCommandsHelpIsTidyAndHasAnExample(t *testing.T) {
	lists := regexp.MustCompile(`(?m)^(?:Commands|Applications|Tools):\n((?:  .*\n)+)`)
	queue, seen := []string{"lowrank"}, 0
	for ; seen < len(queue); seen++ {
		command := queue[seen]
		out, err := exec.Command("lowrank", append(strings.Fields(command)[1:], "--help")...).Output()
		if err != nil {
			t.Fatal(command, err)
		}
		help := string(out)
		for _, want := range []string{"Examples:\n  " + command, "--json ", "--seed ", "--threads ", "--time-limit ", "--quiet ", "--verbose "} {
			if !strings.Contains(help, want) {
				t.Errorf("%s: the help lacks %q", command, want)
			}
		}
		for line := range strings.Lines(help) {
			if strings.Contains(line, "[=") || strings.Contains(line, `"-"`) || strings.ContainsRune(line, '`') || utf8.RuneCountInString(line) > 101 {
				t.Errorf("%s: untidy help: %s", command, line)
			}
		}
		for _, list := range lists.FindAllStringSubmatch(help, -1) {
			for line := range strings.Lines(list[1]) {
				if name := strings.Fields(line)[0]; name != "completion" { // cobra's own
					queue = append(queue, command+" "+name)
				}
			}
		}
	}
	want := 2 // The root and version are no jobs.
	for _, d := range jobs.All {
		if d.Short != "" {
			want += 1 + len(d.Subcommands)
		}
	}
	if seen != want {
		t.Errorf("the help lists %d commands, of %d", seen, want)
	}
}
