package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// nearest returns the few words that typed most likely stands for: those that are
// the fewest slips away, where leaving off a word's start or end is one slip.
func nearest(typed string, words []string) (best []string) {
	const mostShown, shortestPart = 3, 3
	typed = strings.ToLower(typed)
	fewest := min(2, len(typed)/2)
	if len(typed) < shortestPart { // any two such words are near
		fewest = 0
	}
	for _, word := range words {
		slips := levenshtein.ComputeDistance(typed, word)
		if min(len(typed), len(word)) >= shortestPart && (strings.HasPrefix(word, typed) || strings.HasSuffix(word, typed)) {
			slips = min(slips, 1)
		} else if len(word) >= shortestPart && strings.HasPrefix(typed, word) {
			slips = min(slips, 2)
		}
		if slips < fewest {
			fewest, best = slips, nil
		}
		if slips == fewest && len(best) < mostShown {
			best = append(best, word)
		}
	}
	return best
}

// didYouMean asks after the nearest words, each with the prefix, or returns "".
func didYouMean(typed, prefix string, words []string) string {
	if best := nearest(typed, words); best != nil {
		return "did you mean " + prefix + strings.Join(best, " or "+prefix) + "?"
	}
	return ""
}

// advise says what to type in the place of a word that is not among words.
func advise(typed string, words []string) string {
	if question := didYouMean(typed, "", words); question != "" {
		return question
	}
	return "use one of " + strings.Join(words, ", ")
}

// unknownWord is the error for a word that is not one of cmd's commands or kinds.
func unknownWord(cmd *cobra.Command, what, typed string) error {
	words := append([]string{}, cmd.ValidArgs...)
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			words = append(words, sub.Name())
		}
	}
	return usagef("unknown %s %q; %s", what, typed, advise(typed, words))
}

// explainFlag rewords an error of the flag parser as the flag, the cause and what to do.
func explainFlag(cmd *cobra.Command, err error) error {
	if args := cmd.Flags().Args(); !cmd.HasParent() && len(args) > 0 { // the flag is some command's
		return unknownWord(cmd, "command", args[0])
	}
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usagef("--%s cannot be %q; %w", e.GetFlag().Name, e.GetValue(), e.Unwrap())
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		_, usage := pflag.UnquoteUsage(e.GetFlag())
		return usagef("--%s needs a value: %s", e.GetFlag().Name, usage)
	}
	e, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	dashes := "--"
	typed := e.GetSpecifiedName()
	if short := e.GetSpecifiedShortnames(); short != "" {
		dashes = "-"
		typed, _, _ = strings.Cut(short, "=")
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !f.Hidden {
			names = append(names, f.Name)
		}
	})
	message := fmt.Sprintf("%s has no flag %s%s", cmd.Name(), dashes, typed)
	if question := didYouMean(typed, "--", names); question != "" {
		message += "; " + question
	}
	return usagef("%s", message)
}

// arguments checks the number of arguments; what describes them.
func arguments(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) >= least && len(args) <= most {
			return nil
		}
		got := "none"
		if len(args) > 0 {
			got = strings.Trim(fmt.Sprintf("%q", args[:min(len(args), most+2)]), "[]")
		}
		if len(args) > most+2 {
			got += " and more"
		}
		for _, arg := range args {
			if arg == "true" || arg == "false" {
				got += "; join a switch to its value, as in --header=" + arg
				break
			}
		}
		return usagef("%s takes %s, but got %s", cmd.Name(), what, got)
	}
}
