package option

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// A setting says how to read what an option sets for one column, as text and as JSON.
type setting[T any] struct {
	typedExample, jsonExample string
	parse                     func(typed string) (T, error)
	decode                    func(given []byte) (T, error)
}

// byColumn binds o to a map from the names of columns. It is typed as name=value,... and
// is an object in JSON. A flag that is repeated adds to the map.
func (s setting[T]) byColumn(o Option, to *map[string]T) Option {
	add := func(name string, value T, err error) error {
		if err != nil {
			return fmt.Errorf("for %s, %w", text.Quote(name), err)
		}
		if *to == nil {
			*to = map[string]T{}
		}
		(*to)[name] = value
		return nil
	}
	o.Doors = All
	o.Parse = func(typed string) error {
		pairs, ok := splitPairs(typed)
		if !ok {
			return errors.New("use a list such as " + s.typedExample)
		}
		for _, pair := range pairs {
			value, err := s.parse(pair.value)
			if err := add(pair.name, value, err); err != nil {
				return err
			}
		}
		return nil
	}
	o.Decode = func(given []byte) error {
		var members map[string]json.RawMessage
		if json.Unmarshal(given, &members) != nil {
			return errors.New("use an object such as " + s.jsonExample)
		}
		for _, name := range slices.Sorted(maps.Keys(members)) {
			value, err := s.decode(members[name])
			if err := add(name, value, err); err != nil {
				return err
			}
		}
		return nil
	}
	return o
}

type pair struct{ name, value string }

// splitPairs reads name=value,... A name may hold spaces and commas, since only a comma
// that follows a value ends a pair.
func splitPairs(typed string) (pairs []pair, ok bool) {
	pending := ""
	for piece := range strings.SplitSeq(typed, ",") {
		equals := strings.LastIndex(piece, "=")
		if equals < 0 {
			pending += piece + ","
			continue
		}
		name := strings.TrimSpace(pending + piece[:equals])
		pairs = append(pairs, pair{name, strings.TrimSpace(piece[equals+1:])})
		pending = ""
	}
	return pairs, pending == ""
}

var kindNames = []string{
	string(problem.Number), string(problem.Positive), string(problem.Count), string(problem.Ordinal), string(problem.Truth),
	string(problem.Category), string(problem.Date), string(problem.Text), string(problem.Ignore),
}

// ParseKind reads the kind of a column in any letter case, and answers a slip with the nearest kind.
func ParseKind(typed string) (problem.Kind, error) {
	kind := strings.ToLower(typed)
	if !slices.Contains(kindNames, kind) {
		return "", fmt.Errorf("%s is not a kind; %s", text.Quote(typed), Advise(typed, kindNames))
	}
	return problem.Kind(kind), nil
}

// Kinds gives some columns a kind each. Its help lists the kinds.
func Kinds(name string, to *map[string]problem.Kind, help string) Option {
	o := Option{
		Name:       name,
		Help:       help + ": " + strings.Join(kindNames, ", "),
		Kind:       "name=kind,...",
		Annotation: "Mapping[Any, str] | None = None",
	}
	return setting[problem.Kind]{
		typedExample: "age=count,zip=category",
		jsonExample:  `{"age": "count"}`,
		parse:        ParseKind,
		decode:       func(given []byte) (problem.Kind, error) { return ParseKind(strings.Trim(string(given), `"`)) },
	}.byColumn(o, to)
}

// Bounds gives some columns two rising limits each. A side that is empty, or null in JSON, is open.
func Bounds(name string, to *map[string][2]float64, help string) Option {
	o := Option{
		Name:       name,
		Help:       help,
		Kind:       "name=lo:hi,...",
		Annotation: "Mapping[Any, tuple[float | None, float | None]] | None = None",
	}
	return setting[[2]float64]{
		typedExample: "age=0:120,dose=0:",
		jsonExample:  `{"age": [0, 120]}`,
		parse:        parseLimits,
		decode:       decodeLimits,
	}.byColumn(o, to)
}

func openLimits() [2]float64 { return [2]float64{math.Inf(-1), math.Inf(1)} }

func parseLimits(typed string) ([2]float64, error) {
	limits := openLimits()
	lo, hi, sound := strings.Cut(typed, ":")
	for n, side := range []string{strings.TrimSpace(lo), strings.TrimSpace(hi)} {
		if side != "" {
			x, err := parseFloat(side)
			limits[n] = x
			sound = sound && err == nil
		}
	}
	if !sound || !(limits[0] < limits[1]) {
		return limits, errors.New("use two rising numbers such as 0:120, or leave one side empty, as in 0: or :120")
	}
	return limits, nil
}

func decodeLimits(given []byte) ([2]float64, error) {
	limits := openLimits()
	var sides []*float64
	err := json.Unmarshal(given, &sides)
	for n, side := range sides[:min(len(sides), 2)] {
		if side != nil {
			limits[n] = *side
		}
	}
	if err != nil || len(sides) != 2 || limits[0] >= limits[1] {
		return limits, errors.New("use two rising numbers such as [0, 120], with null for an open side")
	}
	return limits, nil
}

// Codes is a list of numbers or words, which are kept as text. A flag that is repeated adds to the list.
func Codes(name string, to *[]string, help string) Option {
	o := Option{Name: name, Help: help, Doors: All, Kind: "code,...", Annotation: "Sequence[float | str] | None = None"}
	o.Parse = func(typed string) error {
		for code := range strings.SplitSeq(typed, ",") {
			code = strings.TrimSpace(code)
			if code == "" {
				return errors.New("use numbers or words, such as -999,unknown")
			}
			*to = append(*to, code)
		}
		return nil
	}
	o.Decode = func(given []byte) error {
		unsound := errors.New(`use a list of numbers or strings, such as [-999, "unknown"]`)
		var codes []any
		if json.Unmarshal(given, &codes) != nil {
			return unsound
		}
		for _, code := range codes {
			switch code := code.(type) {
			case string:
				*to = append(*to, code)
			case float64:
				*to = append(*to, strconv.FormatFloat(code, 'f', -1, 64))
			default:
				return unsound
			}
		}
		return nil
	}
	return o
}
