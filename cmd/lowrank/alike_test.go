package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/jobs"
)

// smallRuns has, for each command that solves, what makes its input and what reads it.
var smallRuns = [][2]string{
	{"completion --rows 40 --rank 2 --observed 0.6 -o in.csv", "complete in.csv"},
	{"choices -o in.csv", "recommend in.csv"},
	{"recovery --rows 6 --rank 1 -o in.csv --values b.csv", "recover in.csv b.csv --shape 6x6"},
	{"", "solve pentagon.dat-s"},
	{"similarity --rows 30 -o in.csv", "maxcut in.csv --header"},
	{"classes --rows 60 -o in.csv --links links.csv", "kernel in.csv links.csv"},
	{"roll --rows 200 -o in.csv", "unfold in.csv --plain"},
	{"corners --rows 60 --cols 4 -o in.csv", "metric in.csv --held-out=false"},
	{"spikes --rows 50 --cols 40 -o in.csv", "spca in.csv"},
	{"similarity --rows 100 --rank 2 -o in.csv", "symnmf in.csv"},
	{"distances --points 60 -o in.csv", "locate in.csv"},
	{"correlation --rows 8 -o in.csv", "nearcorr in.csv"},
	{"picture --width 32 --height 32 -o in.png", "inpaint in.png"},
	{"spikes --rows 50 --cols 40 -o in.csv", "separate in.csv"},
}

func TestSummariesAndErrorsReadAlike(t *testing.T) {
	solvers := slices.DeleteFunc(slices.Clone(jobs.All), func(d job.Description) bool { return !d.Solver })
	if len(smallRuns) != len(solvers) {
		t.Fatalf("%d of the %d solving commands have a run", len(smallRuns), len(solvers))
	}
	for _, run := range smallRuns {
		args := strings.Fields(run[1])
		t.Run(args[0], func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			input := regexp.QuoteMeta(args[1])
			expect := func(args []string, code int, patterns ...string) string {
				t.Helper()
				cmd := exec.Command("lowrank", args...)
				cmd.Dir = dir
				out, _ := cmd.CombinedOutput()
				for _, pattern := range patterns {
					if !regexp.MustCompile(pattern).Match(out) || cmd.ProcessState.ExitCode() != code {
						t.Errorf("%v: want exit code %d and %s, got %d and\n%s", args, code, pattern, cmd.ProcessState.ExitCode(), out)
					}
				}
				return string(out)
			}
			with := func(more ...string) []string { return slices.Concat(args, more) }
			expect(args, 1, `\Alowrank: `+input+`: no such file or directory\n\z`)
			expect(args[:1], 2, `\Alowrank: `+args[0]+` takes a .*, but got none\nSee `)
			if run[0] != "" {
				expect(strings.Fields("generate "+run[0]), 0, `\AMade      .*\n(Wrote     .*\n)+Time      .*\n\z`)
			} else if err := os.CopyFS(dir, os.DirFS(filepath.Join("..", "..", "examples"))); err != nil {
				t.Fatal(err)
			}
			summary := expect(args, 0, `(?m)^Read      `+input+`(:| as) `, `(?m)^(Fit      |Status   ) (optimal|converged): `,
				`\nNext      keep the result with -o FILE.*\nTime      \d+\.\d\d s\n\z`)
			isRanking := args[0] == "recommend" // It distrusts nothing, and has one method.
			if strings.Contains(summary, "\nFit ") && !isRanking {
				expect(args, 0, `\nOutliers  (none|[\d,]+ \w+ distrusted \([\d.]+%\); the worst:(\n {10}[a-z]+ ".*" is .*, expected .*){1,3})\n`)
			}
			if out := "out" + filepath.Ext(args[1]); strings.Contains(expect(with("-o", out), 0, `\nWrote     `+out+`\nTime `), "Next") {
				t.Error("the summary asks for -o, which was given")
			}
			expect(with("-o", "absent/out.png"), 1, `\Alowrank: cannot write absent/out.png: `)
			if isRanking {
				return
			}
			unsuited := "ipm"
			if args[0] == "solve" || args[0] == "maxcut" {
				unsuited = "als"
			}
			expect(with("--method", unsuited), 1, `(?m)^lowrank: `+input+`.*: `+unsuited+` (cannot|takes only) .*use (one of )?auto`)
		})
	}
}
