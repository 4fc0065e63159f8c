package option

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A rule says how to read a value of type T, and which values are allowed.
type rule[T any] struct {
	want    string // what to use, in words
	parse   func(typed string) (T, error)
	allowed func(T) bool // nil allows all
}

// bind gives o a Parse and a Decode that follow the rule, and then call set.
func (r rule[T]) bind(o Option, set func(T)) Option {
	accept := func(value T, err error) error {
		if err != nil || r.allowed != nil && !r.allowed(value) {
			return errors.New("use " + r.want)
		}
		set(value)
		return nil
	}
	o.Doors = All
	o.Parse = func(typed string) error { return accept(r.parse(typed)) }
	o.Decode = func(given []byte) error {
		var value T
		err := json.Unmarshal(given, &value)
		return accept(value, err)
	}
	return o
}

// into returns a function that stores a value.
func into[T any](to *T) func(T) { return func(value T) { *to = value } }

func parseFloat(typed string) (float64, error) { return strconv.ParseFloat(typed, 64) }

var truthRule = rule[bool]{want: "true or false", parse: strconv.ParseBool}

// Switch is an option that is on or off.
func Switch(name string, to *bool, help string) Option {
	o := Option{Name: name, Help: help, Kind: "bool", Default: strconv.FormatBool(*to), Annotation: "bool = False"}
	if *to {
		o.Annotation = "bool = True"
	}
	return truthRule.bind(o, into(to))
}

// Negated is a switch that is on when its variable is false.
func Negated(name string, to *bool, help string) Option {
	o := Switch(name, new(!*to), help)
	return truthRule.bind(o, func(on bool) { *to = !on })
}

// Guess is a switch that stays nil unless it is given, so that the job can guess.
func Guess(name string, to **bool, help string) Option {
	o := Option{Name: name, Help: help, Kind: "bool", Default: "false", Annotation: "bool | None = None"}
	return truthRule.bind(o, func(on bool) { *to = &on })
}

// Unlimited is the limit of a count that has none of its own.
const Unlimited = math.MaxInt32

func countRule(limit int) rule[int] {
	return rule[int]{
		want:    fmt.Sprintf("a whole number from 0 to %d", limit),
		parse:   strconv.Atoi,
		allowed: func(n int) bool { return 0 <= n && n <= limit },
	}
}

// Count is a whole number from 0 to limit.
func Count(name string, to *int, limit int, help string) Option {
	o := Option{Name: name, Help: help, Kind: "int", Default: strconv.Itoa(*to), Annotation: "int | None = None"}
	if *to != 0 {
		o.Annotation = "int = " + o.Default
	}
	return countRule(limit).bind(o, into(to))
}

// GuessedCount is a count that stays nil unless it is given.
func GuessedCount(name string, to **int, help string) Option {
	o := Option{Name: name, Help: help, Kind: "int", Annotation: "int | None = None"}
	return countRule(Unlimited).bind(o, func(n int) { *to = &n })
}

// Counts is a list of whole numbers. A flag that is repeated adds to the list.
func Counts(name string, to *[]int, help string) Option {
	parse := func(typed string) (counts []int, err error) {
		for word := range strings.SplitSeq(typed, ",") {
			n, err := strconv.Atoi(word)
			if err != nil {
				return nil, err
			}
			counts = append(counts, n)
		}
		return counts, nil
	}
	o := Option{Name: name, Help: help, Kind: "intSlice", Annotation: "int | Sequence[int] | None = None"}
	r := rule[[]int]{want: "a list of whole numbers", parse: parse}
	return r.bind(o, func(counts []int) { *to = append(*to, counts...) })
}

// Seed is a whole number from zero.
func Seed(name string, to *uint64, help string) Option {
	parse := func(typed string) (uint64, error) { return strconv.ParseUint(typed, 0, 64) }
	o := Option{Name: name, Help: help, Kind: "uint64", Default: "0", Annotation: "int = 0"}
	return rule[uint64]{want: "a whole number from 0", parse: parse}.bind(o, into(to))
}

// Number is any number.
func Number(name string, to *float64, help string) Option {
	shown := strconv.FormatFloat(*to, 'g', -1, 64)
	o := Option{Name: name, Help: help, Kind: "number", Default: shown, Annotation: "float = " + shown}
	return rule[float64]{want: "a number", parse: parseFloat}.bind(o, into(to))
}

var positiveRule = rule[float64]{
	want:    "a number above zero",
	parse:   parseFloat,
	allowed: func(x float64) bool { return x > 0 && !math.IsInf(x, 0) },
}

// Positive is a finite number above zero. Its help should state its default.
func Positive(name string, to *float64, help string) Option {
	o := Option{Name: name, Help: help, Kind: "number", Annotation: "float | None = None"}
	return positiveRule.bind(o, into(to))
}

// Share is a number from 0 to 1.
func Share(name string, to *float64, help string) Option {
	shown := strconv.FormatFloat(*to, 'g', -1, 64)
	o := Option{Name: name, Help: help, Kind: "share", Default: shown, Annotation: "float | None = None"}
	allowed := func(x float64) bool { return 0 <= x && x <= 1 }
	return rule[float64]{want: "a number from 0 to 1", parse: parseFloat, allowed: allowed}.bind(o, into(to))
}

// Duration is a time in seconds. The command also takes a number with a unit.
func Duration(name string, to *time.Duration, help string) Option {
	const maxSeconds = 1e9 // A time.Duration holds nine times that.
	o := Option{Name: name, Help: help, Kind: "duration", Annotation: "float | None = None"}
	o = positiveRule.bind(o, func(seconds float64) {
		*to = time.Duration(math.Ceil(min(seconds, maxSeconds) * float64(time.Second)))
	})
	o.Parse = func(typed string) error {
		duration, err := time.ParseDuration(typed)
		if err != nil {
			duration, err = time.ParseDuration(typed + "s")
		}
		if err != nil || duration < 0 {
			return errors.New("use seconds, or a time such as 90s or 5m")
		}
		*to = duration
		return nil
	}
	return o
}

// Text is any string.
func Text(name string, to *string, help string) Option {
	parse := func(typed string) (string, error) { return typed, nil }
	o := Option{Name: name, Help: help, Kind: "string", Annotation: "str | None = None"}
	return rule[string]{want: "a string", parse: parse}.bind(o, into(to))
}

// Shape is a number of rows and of columns, typed as "46x81".
func Shape(name string, rows, cols *int, help string) Option {
	const maxSide = 1 << 30
	parse := func(typed string) ([]int, error) {
		first, second, _ := strings.Cut(strings.ToLower(typed), "x")
		height, errHeight := strconv.Atoi(first)
		width, errWidth := strconv.Atoi(second)
		return []int{height, width}, cmp.Or(errHeight, errWidth)
	}
	allowed := func(sides []int) bool {
		return len(sides) == 2 && slices.Min(sides) > 0 && slices.Max(sides) <= maxSide
	}
	o := Option{Name: name, Help: help, Kind: "RxC", Annotation: "tuple[int, int] | None = None"}
	r := rule[[]int]{want: "rows and columns, such as 46x81", parse: parse, allowed: allowed}
	return r.bind(o, func(sides []int) { *rows, *cols = sides[0], sides[1] })
}

// Range is two rising bounds, or "none". In JSON either bound may be null.
func Range(name string, to **[2]float64, help string) Option {
	annotation := `tuple[float, float] | Literal["none"] | None = None`
	o := Option{Name: name, Help: help, Doors: All, Kind: "lo,hi", Annotation: annotation}
	o.Parse = func(typed string) error {
		*to = new(openLimits())
		if typed == "none" {
			return nil
		}
		first, second, _ := strings.Cut(typed, ",")
		lo, errLo := parseFloat(first)
		hi, errHi := parseFloat(second)
		if errLo != nil || errHi != nil || !(lo < hi) {
			return errors.New("use two rising numbers such as 1,5, or none")
		}
		*to = &[2]float64{lo, hi}
		return nil
	}
	o.Decode = func(given []byte) error {
		*to = new(openLimits())
		if string(given) == `"none"` {
			return nil
		}
		limits, err := decodeLimits(given)
		if err != nil {
			return errors.New(`use two rising numbers such as [1, 5], or "none"`)
		}
		*to = &limits
		return nil
	}
	return o
}
