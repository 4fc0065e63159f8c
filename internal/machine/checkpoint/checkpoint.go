// Package checkpoint keeps the state of a long solve in a file, so that it can go on
// after a kill. docs/stored-files.md specifies the file.
//
// A method claims its own Section of the Store. A nil Store gives a nil Section, which
// does nothing.
package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

const (
	magic   = "LOWRANK\x00CHECK\r\n\x1a"
	version = 1
)

// A State is named arrays: []float64, []float32 or []byte.
type State map[string]any

// Get returns an array of s, or nil if there is none of that name and type.
func Get[T arrays.Number](s State, name string) []T {
	x, _ := s[name].([]T)
	return x
}

// ErrUnfit is for a method whose saved state does not have the problem's shape.
var ErrUnfit = errors.New("the checkpoint does not fit this problem; delete it to start afresh")

// A Job identifies the run that a checkpoint belongs to.
type Job struct {
	Command string `json:"command"`
	// Data is a Digest of the numbers, and Settings the flags that shape the answer.
	Data     Digest `json:"data,string"`
	Settings string `json:"settings"`
}

// A Digest tells data sets apart. Digests of parts add up to that of the whole.
type Digest uint64

// Add takes in the item at the given place.
func (d *Digest) Add(place int, row, col int32, value float64) {
	mix := func(x uint64) uint64 {
		x = (x ^ x>>31) * 0x9e3779b97f4a7c15
		return (x ^ x>>29) * 0xd1342543de82ef95
	}
	h := mix(uint64(place) + 1)
	h = mix(h ^ (uint64(row)<<32 | uint64(uint32(col))))
	*d += Digest(mix(h ^ mix(math.Float64bits(value))))
}

type header struct {
	Job
	Arrays []array `json:"arrays"`
}

type array struct {
	Name  string `json:"name"` // section/name
	Type  string `json:"type"`
	Count int    `json:"count"`
}

// A Store is a checkpoint file and its content, in sections that are saved separately.
type Store struct {
	path    string
	job     Job
	state   State
	claimed map[string]bool
	next    time.Time // when the next save is due
	err     error     // of the last save
	// Resumed says that the file was there.
	Resumed bool
}

// Open reads the checkpoint of job at path, if there is one.
func Open(path string, job Job) (*Store, error) {
	s := blank(path, job)
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() == 0 { // An empty file, as mktemp leaves, is a fresh start.
		return s, nil
	}
	saved, state, err := read(f)
	const remedy = "delete it to start afresh, or name another file"
	switch {
	case errors.Is(err, arrays.ErrOther):
		return nil, errors.New("this is not a lowrank checkpoint; name another file")
	case errors.Is(err, arrays.ErrDamaged):
		return nil, fmt.Errorf("the checkpoint is %w; %s", err, remedy)
	case err != nil:
		return nil, err
	case saved.Command != job.Command || saved.Data != job.Data:
		return nil, fmt.Errorf("the checkpoint is of other data; %s", remedy)
	case saved.Settings != job.Settings:
		return nil, fmt.Errorf("the checkpoint was made with %q, not %q; %s", saved.Settings, job.Settings, remedy)
	}
	s.state = state
	s.Resumed = true
	return s, nil
}

// Follow makes s a store that never writes, for the processes that are not the root.
func (s *Store) Follow() { s.path = "" }

func blank(path string, job Job) *Store {
	return &Store{path: path, job: job, state: State{}, claimed: map[string]bool{}, next: time.Now().Add(minPause)}
}

func read(r io.Reader) (Job, State, error) {
	var h header
	d, err := arrays.NewDecoder(r, magic, version, &h)
	if err != nil {
		return h.Job, nil, err
	}
	state := State{}
	for _, a := range h.Arrays {
		switch a.Type {
		case "float64":
			state[a.Name] = arrays.Take[float64](d, a.Count)
		case "float32":
			state[a.Name] = arrays.Take[float32](d, a.Count)
		case "byte":
			state[a.Name] = arrays.Take[byte](d, a.Count)
		default:
			d.Bad = true
		}
	}
	if d.Bad || d.Left() > 0 {
		return h.Job, nil, arrays.ErrDamaged
	}
	return h.Job, state, nil
}

func (s *Store) write(w io.Writer) error {
	h := header{Job: s.job}
	var puts []func(*arrays.Encoder)
	for _, name := range slices.Sorted(maps.Keys(s.state)) {
		switch x := s.state[name].(type) {
		case []float64:
			h.Arrays = append(h.Arrays, array{name, "float64", len(x)})
			puts = append(puts, func(e *arrays.Encoder) { arrays.Put(e, x) })
		case []float32:
			h.Arrays = append(h.Arrays, array{name, "float32", len(x)})
			puts = append(puts, func(e *arrays.Encoder) { arrays.Put(e, x) })
		case []byte:
			h.Arrays = append(h.Arrays, array{name, "byte", len(x)})
			puts = append(puts, func(e *arrays.Encoder) { arrays.Put(e, x) })
		}
	}
	e := arrays.NewEncoder(w, magic, version, h)
	for _, put := range puts {
		put(e)
	}
	return e.Close()
}

// A Section is one method's part of a Store.
type Section struct {
	store  *Store
	prefix string
}

// Claim returns the named section to its first caller, and nil to later ones, which
// are solving side problems. It also returns what was saved there, or nil.
func (s *Store) Claim(name string) (section *Section, saved State) {
	if s == nil || s.claimed[name] {
		return nil, nil
	}
	s.claimed[name] = true
	section = &Section{store: s, prefix: name + "/"}
	saved = State{}
	for full, x := range s.state {
		if own, ok := strings.CutPrefix(full, section.prefix); ok {
			saved[own] = x
		}
	}
	if len(saved) == 0 {
		return section, nil
	}
	return section, saved
}

const (
	minPause = time.Second
	// pauseRatio is the pause after a save over the time that the save took. It keeps saving under a fifteenth of the run.
	pauseRatio = 15
)

// Due reports whether it is time to save.
func (c *Section) Due() bool { return c != nil && c.store.path != "" && time.Now().After(c.store.next) }

// Save replaces the section, and writes the file. A failure does not end the solve; see Err.
func (c *Section) Save(state State) {
	if c == nil {
		return
	}
	s := c.store
	started := time.Now()
	maps.DeleteFunc(s.state, func(name string, _ any) bool { return strings.HasPrefix(name, c.prefix) })
	if s.path == "" {
		return
	}
	for name, x := range state {
		s.state[c.prefix+name] = x
	}
	s.err = atomicfile.Write(s.path, s.write)
	s.next = time.Now().Add(max(minPause, pauseRatio*time.Since(started)))
}

// Err returns the failure of the last save.
func (s *Store) Err() error { return s.err }
