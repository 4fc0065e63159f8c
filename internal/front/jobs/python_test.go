package jobs

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
)

var update = flag.Bool("update", false, "rewrite the Python functions' signatures from the jobs' options")

// Each solver has a Python function of its name, which passes all its arguments on as
// options but for the inputs that it lists in a call of options_of. The signature keeps
// those inputs as they are written, and the rest of it is made from the description.
func TestPythonSignaturesFollowTheDescriptions(t *testing.T) {
	modules, _ := filepath.Glob("../../../python/lowrank/_*.py")
	for _, d := range All {
		if !d.Solver {
			continue
		}
		function := regexp.MustCompile(`(?ms)^(def ` + d.Name + `\((.*?)\) -> (\w+):\n).*?options_of\(locals\(\)(.*?)\)`)
		found := false
		for _, path := range modules {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			match := function.FindStringSubmatch(string(content))
			if match == nil {
				continue
			}
			found = true
			written, parameters, result, inputs := match[1], match[2], match[3], match[4]
			want := signature(d.Name, append(keptParameters(parameters, inputs), keywords(d)...), result)
			if *update {
				if err := os.WriteFile(path, []byte(strings.Replace(string(content), written, want, 1)), 0o666); err != nil {
					t.Fatal(err)
				}
			} else if written != want {
				t.Errorf("%s is out of date; run go generate ./internal/front/jobs to get\n%s", path, want)
			}
		}
		if !found {
			t.Errorf("Python has no function %s", d.Name)
		}
	}
}

// keptParameters returns the star, and those of the parameters whose names are quoted in inputs.
func keptParameters(parameters, inputs string) (kept []string) {
	parameter := regexp.MustCompile(`(?:[^,\[]|\[[^\]]*\])+`) // A comma in brackets does not end one.
	for _, p := range parameter.FindAllString(parameters, -1) {
		p = strings.TrimSpace(p)
		name, _, _ := strings.Cut(p, ":")
		if p == "*" || strings.Contains(inputs, strconv.Quote(name)) {
			kept = append(kept, p)
		}
	}
	return kept
}

// keywords returns a parameter for each option that Python takes.
func keywords(d job.Description) (parameters []string) {
	run := job.NewRun(option.C)
	for _, o := range append(d.New(run).Options(), run.CommonOptions()...) {
		name := o.Key()
		if name == "lambda" { // Python reserves the word.
			name += "_"
		}
		if o.Doors&option.Python != 0 {
			parameters = append(parameters, name+": "+o.Annotation)
		}
	}
	return parameters
}

// signature lays out the first lines of a function.
func signature(name string, parameters []string, result string) string {
	const width = 120
	opening := "def " + name + "("
	lines := []string{opening + parameters[0] + ","}
	for n, p := range parameters[1:] {
		if n < len(parameters)-2 {
			p += ","
		} else {
			p += ") -> " + result + ":"
		}
		if last := &lines[len(lines)-1]; len(*last)+1+len(p) <= width {
			*last += " " + p
		} else {
			lines = append(lines, strings.Repeat(" ", len(opening))+p)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
