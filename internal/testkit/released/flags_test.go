package released

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	commandSection = regexp.MustCompile(`(?m)^(?:Commands|Applications|Tools):\n((?:  .*\n)+)`)
	flagLine       = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)((?: \S+)*)  `)
	allowedWords   = regexp.MustCompile(`use one of (.*)`)
)

// describeCommand adds the flags that the help of the command at path lists, and those of the commands below it.
// A flag's words are taken from its refusal of a wrong one, which shows what is accepted and not just advertised.
func describeCommand(f facts, run command, path []string) {
	name := strings.Join(append([]string{"lowrank"}, path...), " ")
	help := run(slices.Concat(path, []string{"--help"})...)
	if help.code != 0 {
		return
	}
	f.add("%s", name)
	for _, m := range flagLine.FindAllStringSubmatch(help.stdout, -1) {
		shorthand, flag, kind := m[1], m[2], strings.TrimSpace(m[3])
		f.add("%s %s takes %s", name, flag, cmp.Or(kind, "no value"))
		if shorthand != "" {
			f.add("%s %s is also %s", name, flag, shorthand)
		}
		if kind != "word" {
			continue
		}
		refusal := run(slices.Concat(path, []string{flag, "?"})...)
		if list := allowedWords.FindStringSubmatch(refusal.stderr); list != nil {
			for word := range strings.SplitSeq(list[1], ", ") {
				f.add("%s %s allows %s", name, flag, word)
			}
		}
	}
	for _, section := range commandSection.FindAllStringSubmatch(help.stdout, -1) {
		for line := range strings.Lines(section[1]) {
			describeCommand(f, run, slices.Concat(path, strings.Fields(line)[:1]))
		}
	}
}

func TestBreakingEditsToFlagsAreNoticed(t *testing.T) {
	// The three parts are the main help, the help of solve, and the refusal of a wrong method.
	const screens = `Commands:
  solve   Solve a program
===
Flags:
  -o, --output file   write the solution
      --method word   the method
      --rank int      the highest rank
      --psd           fit a PSD matrix
===
lowrank: --method cannot be "?"; use one of auto, alm, ipm
`
	describe := func(text string) facts {
		parts := strings.Split(text, "===\n")
		f := facts{}
		describeCommand(f, func(args ...string) outcome {
			return outcome{stdout: parts[len(args)-1], stderr: parts[2]}
		}, nil)
		return f
	}
	tryEdits(t, screens, describe, []edit{
		{"  solve ", "  answer ", true},
		{"--rank", "--width", true},
		{"-o, ", "    ", true},
		{"-o, ", "-w, ", true},
		{"--rank int", "--rank number", true},
		{"--psd ", "--psd word ", true},
		{"alm, ", "", true},
		{"alm, ", "alm, admm, ", false},
		{"    --rank", "-r, --rank", false},
		{"the highest rank", "a limit on the rank", false},
	})
}
