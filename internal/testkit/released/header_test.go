package released

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	cComment       = regexp.MustCompile(`(?s)/\*.*?\*/|//[^\n]*`)
	cMacro         = regexp.MustCompile(`(?m)^#define (LOWRANK_\w+) +(\S.*?) *$`)
	cEnumerator    = regexp.MustCompile(`(LOWRANK_\w+) = ([^,}\s]+)`)
	cTypedef       = regexp.MustCompile(`typedef [^;]+;`)
	cPrototype     = regexp.MustCompile(`(?m)^\w[\w *]*\blowrank_\w+\([^)]*\);`)
	cParameterName = regexp.MustCompile(`(?: |(\*))\w+([,)])`)
)

func TestTheCHeaderStays(t *testing.T) {
	hold(t, "header.txt", describeHeader(readHeader(t)))
}

func readHeader(t *testing.T) string {
	header, err := os.ReadFile(filepath.Join(checkout(t), "cmd", "liblowrank", "lowrank.h"))
	must(t, err)
	return string(header)
}

// describeHeader returns the constants, the types, and the prototypes without their parameters' names.
func describeHeader(header string) facts {
	f := facts{}
	header = cComment.ReplaceAllString(header, "")
	for _, m := range cMacro.FindAllStringSubmatch(header, -1) {
		f.add("#define %s %s", m[1], m[2])
	}
	for _, m := range cEnumerator.FindAllStringSubmatch(header, -1) {
		f.add("enum %s = %s", m[1], m[2])
	}
	for _, typedef := range cTypedef.FindAllString(header, -1) {
		f.add("%s", oneLine(typedef))
	}
	for _, prototype := range cPrototype.FindAllString(header, -1) {
		f.add("%s", cParameterName.ReplaceAllString(oneLine(prototype), "$1$2"))
	}
	return f
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestBreakingEditsToTheHeaderAreNoticed(t *testing.T) {
	tryEdits(t, readHeader(t), describeHeader, []edit{
		{"LOWRANK_MAX_DIMS 4", "LOWRANK_MAX_DIMS 5", true},
		{"LOWRANK_STOPPED = 3", "LOWRANK_STOPPED = 6", true},
		{"typedef uint64_t", "typedef uint32_t", true},
		{"lowrank_cancel", "lowrank_stop", true},
		{"int64_t count", "int count", true},
		{"const char *task", "char *task", true},
		{"size_t lowrank_error", "int lowrank_error", true},
		{"void lowrank_free", "// void lowrank_free", true},
		{"int64_t count", "int64_t\n    length", false},
		{"LOWRANK_BYTE = 3", "LOWRANK_BYTE = 3, LOWRANK_FLOAT32 = 4", false},
	})
}
