package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// These are the exit codes that the tests expect.
const (
	exitInput   = 1
	exitStopped = 3
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"lowrank": main}) }

// TestScripts runs each file in testdata as a user's terminal session.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(e *testscript.Env) error {
			e.Setenv("ROOT", root)
			e.Setenv("LOWRANK_SIMD", os.Getenv("LOWRANK_SIMD"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "key": key},
	})
}

// exits CODE ARGS runs lowrank and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	err := ts.Exec("lowrank", args[1:]...)
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// key NAME WORD, or key NAME LO HI, checks a key of the JSON object on standard output.
func key(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	got := object[args[0]]
	if len(args) == 2 {
		if got != args[1] {
			ts.Fatalf("%s is %v, want %s", args[0], got, args[1])
		}
		return
	}
	lo, errLo := strconv.ParseFloat(args[1], 64)
	hi, errHi := strconv.ParseFloat(args[2], 64)
	ts.Check(errors.Join(errLo, errHi))
	if x, ok := got.(float64); !ok || x < lo || x > hi {
		ts.Fatalf("%s is %v, want %v to %v", args[0], got, lo, hi)
	}
}
