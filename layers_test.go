package lowrank_test

import (
	"os/exec"
	"strings"
	"testing"
)

// layers lists the packages from the top down, as docs/architecture.md does. A
// name that ends in a slash is every package below it.
var layers = [][]string{
	{"cmd/", "bench", "examples/"},
	{"internal/front/cli", "internal/front/capi"},
	{"internal/front/jobs"},
	{"internal/front/job/"},
	{"internal/front/job/recommend"},
	{"internal/front/input", "internal/front/timeaxis"},
	{"internal/front/job"},
	{"internal/front/named", "internal/front/output"},
	{"internal/front/option", "internal/front/report"},
	{"internal/front/report/page"},
	{"internal/front/report/plot"},
	{"task/recommend"},
	{"task/"},
	{"."},
	{"internal/format/graph"},
	{"internal/format/matrix", "internal/format/frames"},
	{"internal/format/"},
	{"internal/format/text", "internal/format/stamp"},
	{"internal/fit", "internal/conic"},
	{"method/", "internal/conic/method/"},
	{"internal/fit/local", "internal/fit/series"},
	{"internal/fit/", "internal/conic/prepared"},
	{"internal/fit/likelihood", "internal/fit/prior", "internal/fit/schedule"},
	{"internal/fit/posterior", "internal/fit/side", "internal/fit/slip", "internal/fit/forest", "internal/conic/check"},
	{"method", "internal/testkit/"},
	{"problem"},
	{"loss"},
	{"internal/numeric/definite", "internal/numeric/neighbours", "internal/numeric/layout"},
	{"internal/numeric/dense", "internal/machine"},
	{"internal/machine/cluster", "internal/machine/checkpoint"},
	{"internal/numeric/"},
	{"internal/numeric/simd"},
	{"internal/machine/"},
}

func layerOf(t *testing.T, name string) int {
	found := -1
	for depth, layer := range layers {
		for _, entry := range layer {
			if entry == name {
				return depth
			} else if strings.HasSuffix(entry, "/") && strings.HasPrefix(name, entry) {
				found = depth
			}
		}
	}
	if found < 0 {
		t.Fatalf("package %s is in no layer", name)
	}
	return found
}

func TestImportsPointDownTheLayers(t *testing.T) {
	const module = "github.com/lowrank/lowrank"
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		var own []string
		for _, path := range strings.Fields(line) {
			if path == module {
				own = append(own, ".")
			} else if name, ok := strings.CutPrefix(path, module+"/"); ok {
				own = append(own, name)
			}
		}
		for _, imported := range own[1:] {
			if layerOf(t, imported) <= layerOf(t, own[0]) {
				t.Errorf("%s imports %s, which is not below it", own[0], imported)
			}
		}
	}
}
