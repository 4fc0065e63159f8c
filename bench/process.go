package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A run is one finished process.
type run struct {
	seconds, megabytes float64
	stdout             []byte
	pauses             []float64 // seconds between writes to standard error
	timedOut           bool
	lastWords          string // the last write to standard error
}

// A stopwatch notes the time between the writes to it.
type stopwatch struct {
	last   time.Time
	pauses []float64
	latest string
}

func (s *stopwatch) Write(b []byte) (int, error) {
	s.pauses = append(s.pauses, time.Since(s.last).Seconds())
	s.last = time.Now()
	s.latest = string(b)
	return len(b), nil
}

// execute runs a command for at most limit, whatever its exit code.
func execute(limit time.Duration, command ...string) run {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	// Left to itself, OpenBLAS picks the best kernels for the processor.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(e string) bool { return strings.HasPrefix(e, "OPENBLAS_") })
	// On Linux a child's peak memory starts from its parent's, so that is reset.
	debug.FreeOSMemory()
	os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	start := time.Now()
	watch := &stopwatch{last: start}
	cmd.Stderr = watch
	out, err := cmd.Output()
	r := run{seconds: time.Since(start).Seconds(), stdout: out, pauses: watch.pauses, timedOut: ctx.Err() != nil}
	r.lastWords = strings.TrimSpace(watch.latest)
	if err != nil && !errors.As(err, new(*exec.ExitError)) {
		log.Fatal(err)
	}
	if runtime.GOOS == "linux" {
		peak := reflect.ValueOf(cmd.ProcessState.SysUsage()).Elem().FieldByName("Maxrss")
		r.megabytes = float64(peak.Int()) * 1024 / 1e6
	}
	return r
}

// inParallel calls work for each number below count, on all cores. It is for runs that are not timed.
func inParallel(count int, work func(n int)) {
	var group sync.WaitGroup
	slots := make(chan struct{}, runtime.NumCPU())
	for n := range count {
		slots <- struct{}{}
		group.Go(func() {
			work(n)
			<-slots
		})
	}
	group.Wait()
}

// peerLimit is how long any one solve may take.
const peerLimit = time.Minute

// peerPython returns the interpreter that has the peers' packages.
func peerPython() string { return cmp.Or(os.Getenv("LOWRANK_PEER_PYTHON"), "python3") }

// medianRuns runs the commands in turn, five times each unless one is slow, and returns
// the median run of each.
func medianRuns(commands ...[]string) []run { return medianRunsWithin(peerLimit, commands...) }

func medianRunsWithin(limit time.Duration, commands ...[]string) []run {
	const rounds, slow = 5, 1.5
	runs := make([][]run, len(commands))
	for round := range rounds {
		for c, command := range commands {
			if round == 0 || runs[c][0].seconds < slow {
				runs[c] = append(runs[c], execute(limit, command...))
			}
		}
	}
	medians := make([]run, len(commands))
	for c, r := range runs {
		medians[c] = r[slices.IndexFunc(r, func(x run) bool { return x.seconds == seconds(r) })]
	}
	return medians
}

func (r run) String() string {
	if r.timedOut {
		return fmt.Sprintf("over %.0f", r.seconds)
	}
	return fmt.Sprintf("%.3f", r.seconds)
}

// lastNumber returns what pattern's group last matched in the run's output, or NaN.
func (r run) lastNumber(pattern string) float64 {
	all := regexp.MustCompile(pattern).FindAllSubmatch(r.stdout, -1)
	if len(all) == 0 {
		return math.NaN()
	}
	return must(strconv.ParseFloat(string(all[len(all)-1][1]), 64))
}

func (r run) report() (out report) {
	check(json.Unmarshal(r.stdout, &out))
	return out
}

// mustRun runs a step that prepares a measurement.
func mustRun(command ...string) {
	if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
		log.Fatalf("%s%v", out, err)
	}
}

// A report is the JSON that lowrank prints.
type report struct {
	Status, Method     string
	Rank, Iterations   int
	Objective, Seconds float64
	Relaxation, Bound  float64
	Entries            float64
	Sent               float64 `json:"bytes_sent"`
	Dimacs             []float64
	RMSE               float64 `json:"test_rmse"`
	Coverage           float64 `json:"test_coverage"`
}

func (p *page) report(args ...string) (r report) {
	check(json.Unmarshal(execute(time.Hour, append([]string{p.lowrank, "--json"}, args...)...).stdout, &r))
	return r
}

// alternate runs the commands in turn, after one round to warm up, so that a
// drift in the machine's speed touches all alike. It returns each one's runs.
func alternate(rounds int, commands ...[]string) [][]run {
	runs := make([][]run, len(commands))
	for round := range rounds + 1 {
		for c, command := range commands {
			r := execute(time.Hour, command...)
			if round > 0 {
				runs[c] = append(runs[c], r)
			}
		}
	}
	return runs
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

func each(runs []run, figure func(i int, r run) float64) (x []float64) {
	for i, r := range runs {
		x = append(x, figure(i, r))
	}
	return x
}

func seconds(runs []run) float64 {
	return median(each(runs, func(_ int, r run) float64 { return r.seconds }))
}

func peak(runs []run) float64 {
	return slices.Max(each(runs, func(_ int, r run) float64 { return r.megabytes }))
}

// ratios returns the times of a over those of b, round by round.
func ratios(a, b []run) []float64 {
	return each(a, func(i int, r run) float64 { return r.seconds / b[i].seconds })
}

// ratio formats the median and the range of the ratios.
func ratio(a, b []run) string {
	x := ratios(a, b)
	return fmt.Sprintf("%.2f (%.2f to %.2f)", median(x), slices.Min(x), slices.Max(x))
}
