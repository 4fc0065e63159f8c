package option

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/lowrank/lowrank/loss"
)

// word is an option that takes one of words. The command takes any letter case, and
// answers a slip with the nearest word.
func word(o Option, words []string, set func(string)) Option {
	allowed := func(given string) bool { return slices.Contains(words, given) }
	o.Kind = "word"
	o = rule[string]{want: "one of " + strings.Join(words, ", "), allowed: allowed}.bind(o, set)
	o.Parse = parseWord(words, set)
	return o
}

func parseWord(words []string, set func(string)) func(string) error {
	return func(typed string) error {
		given := strings.ToLower(typed)
		if !slices.Contains(words, given) {
			return errors.New(Advise(typed, words))
		}
		set(given)
		return nil
	}
}

// Choice is one of a few words, of which the first is the default. Its help lists them.
func Choice(name string, to *string, help string, words ...string) Option {
	*to = words[0]
	o := Option{
		Name:       name,
		Help:       help + ": " + strings.Join(words, ", "),
		Default:    *to,
		Annotation: fmt.Sprintf(`Literal["%s"] = %q`, strings.Join(words, `", "`), *to),
	}
	return word(o, words, into(to))
}

// Method names one of the suitable methods, of which the first is the default. The
// command also takes the names in all, so that the solver can say why one does not suit.
func Method(to *string, suitable, all []string) Option {
	o := Choice("method", to, "method", suitable...)
	o.Annotation = fmt.Sprintf("str = %q", *to)
	typeable := slices.Clone(suitable)
	for _, name := range all {
		if !slices.Contains(typeable, name) {
			typeable = append(typeable, name)
		}
	}
	o.Parse = parseWord(typeable, into(to))
	return o
}

// Loss names a built-in loss. The word auto sets nil.
func Loss(to *loss.Loss) Option {
	o := Option{
		Name:       "loss",
		Help:       "loss: " + strings.Join(loss.Names(), ", "),
		Default:    loss.Name(*to),
		Annotation: fmt.Sprintf("str = %q", loss.Name(*to)),
	}
	return word(o, loss.Names(), func(name string) {
		*to, _ = loss.ByName(name) // The name is one of those that ByName takes.
	})
}

// nearest returns the few words that typed most likely stands for: those that are
// the fewest slips away, where leaving off a word's start or end is one slip.
func nearest(typed string, words []string) (best []string) {
	const (
		maxShown     = 3
		shortestPart = 3
	)
	typed = strings.ToLower(typed)
	fewest := min(2, len(typed)/2)
	if len(typed) < shortestPart { // Any two such short words are near each other.
		fewest = 0
	}
	for _, spelt := range words {
		word := strings.ToLower(spelt)
		slips := levenshtein.ComputeDistance(typed, word)
		isPart := strings.HasPrefix(word, typed) || strings.HasSuffix(word, typed)
		if isPart && min(len(typed), len(word)) >= shortestPart {
			slips = min(slips, 1)
		} else if len(word) >= shortestPart && strings.HasPrefix(typed, word) {
			slips = min(slips, 2)
		}
		if slips < fewest {
			fewest = slips
			best = nil
		}
		if slips == fewest && len(best) < maxShown {
			best = append(best, spelt)
		}
	}
	return best
}

// DidYouMean asks after the words nearest to typed, each with the prefix. It returns "" if none is near.
func DidYouMean(typed, prefix string, words []string) string {
	best := nearest(typed, words)
	if best == nil {
		return ""
	}
	return "did you mean " + prefix + strings.Join(best, " or "+prefix) + "?"
}

// Advise says what to type in the place of a word that is not among words.
func Advise(typed string, words []string) string {
	return cmp.Or(DidYouMean(typed, "", words), "use one of "+strings.Join(words, ", "))
}
