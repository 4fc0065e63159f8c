package released

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

// unpackCalls writes the input files of testdata/calls.txtar to dir, and returns the calls.
func unpackCalls(t *testing.T, dir string) string {
	archive, err := txtar.ParseFile("testdata/calls.txtar")
	must(t, err)
	for _, file := range archive.Files {
		must(t, os.WriteFile(filepath.Join(dir, file.Name), file.Data, 0o666))
	}
	return string(archive.Comment)
}

// describeCalls runs each line "label: arguments" with --json, and returns the keys and the exit codes.
func describeCalls(t *testing.T, run command, calls string) (keys, codes facts) {
	keys, codes = facts{}, facts{}
	for line := range strings.Lines(calls) {
		label, arguments, isCall := strings.Cut(line, ": ")
		if !isCall || strings.HasPrefix(line, "#") {
			continue
		}
		args := strings.Fields(arguments)
		result := run(append(args, "--json")...)
		codes.add("%s: exits with %d", label, result.code)
		if result.stdout == "" {
			t.Logf("%s: %s", label, result.stderr)
			continue
		}
		var object map[string]any
		if err := json.Unmarshal([]byte(result.stdout), &object); err != nil {
			t.Errorf("%s: the output is not one JSON object: %v", label, err)
		}
		for key, value := range object {
			keys.add("%s: %s is %s", label, key, jsonType(value))
			// A list may be empty in any one call, so what it holds is a fact about the whole command.
			describeParts(keys, "some "+args[0]+": "+key, value)
		}
	}
	return keys, codes
}

func describeParts(f facts, path string, value any) {
	switch v := value.(type) {
	case []any:
		for _, element := range v {
			f.add("%s[] is %s", path, jsonType(element))
			describeParts(f, path+"[]", element)
		}
	case map[string]any:
		for key, member := range v {
			f.add("%s.%s is %s", path, key, jsonType(member))
			describeParts(f, path+"."+key, member)
		}
	}
}

func jsonType(value any) string {
	switch value.(type) {
	case bool:
		return "boolean"
	case float64:
		return "number"
	case string:
		return "string"
	case []any:
		return "array"
	case map[string]any:
		return "object"
	}
	return "null"
}

func TestBreakingEditsToKeysAndExitCodesAreNoticed(t *testing.T) {
	const answer = `exit 3 {"rank": 2, "warnings": [], "predictions": [{"row": "a", "known": true}]}`
	describe := func(text string) facts {
		parts := strings.SplitN(text, " ", 3)
		code, err := strconv.Atoi(parts[1])
		must(t, err)
		run := func(...string) outcome { return outcome{stdout: parts[2], code: code} }
		keys, codes := describeCalls(t, run, "top: predict m --top 1\n")
		for fact := range codes {
			keys[fact] = true
		}
		return keys
	}
	tryEdits(t, answer, describe, []edit{
		{"exit 3", "exit 0", true},
		{`"rank"`, `"width"`, true},
		{`: 2`, `: "2"`, true},
		{`[]`, `null`, true},
		{`"row"`, `"user"`, true},
		{`true`, `1`, true},
		{`: 2`, `: 5, "reason": "time"`, false},
	})
}
