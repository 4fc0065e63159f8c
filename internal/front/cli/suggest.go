package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
)

// unknownWord is the error for a word that is not one of cmd's commands or kinds.
func unknownWord(cmd *cobra.Command, what, typed string) error {
	words := append([]string{}, cmd.ValidArgs...)
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			words = append(words, sub.Name())
		}
	}
	return option.Usagef("unknown %s %q; %s", what, typed, option.Advise(typed, words))
}

// explainFlag rewords an error of the flag parser as the flag, the cause and what to do.
func explainFlag(cmd *cobra.Command, err error) error {
	if args := cmd.Flags().Args(); !cmd.HasParent() && len(args) > 0 { // The flag is that of some command.
		return unknownWord(cmd, "command", args[0])
	}
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return option.Usagef("--%s cannot be %q; %w", e.GetFlag().Name, e.GetValue(), e.Unwrap())
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		_, usage := pflag.UnquoteUsage(e.GetFlag())
		return option.Usagef("--%s needs a value: %s", e.GetFlag().Name, usage)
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
	if question := option.DidYouMean(typed, "--", names); question != "" {
		message += "; " + question
	}
	return option.Usagef("%s", message)
}

// checkArguments checks the number of a command's arguments, and their words if those are fixed.
func checkArguments(a job.Arguments) cobra.PositionalArgs {
	atLeast, atMost := a.Count()
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < atLeast || len(args) > atMost {
			return option.Usagef("%s takes %s, but got %s", cmd.Name(), cmp.Or(a.What, "no arguments"), listArguments(args, atMost+2))
		}
		if a.Choices != nil && !slices.Contains(a.Choices, args[0]) {
			return unknownWord(cmd, strings.ToLower(a.Usage), args[0])
		}
		return nil
	}
}

// listArguments quotes up to limit arguments, with advice if one looks like the value of a switch.
func listArguments(args []string, limit int) string {
	if len(args) == 0 {
		return "none"
	}
	list := strings.Trim(fmt.Sprintf("%q", args[:min(len(args), limit)]), "[]")
	if len(args) > limit {
		list += " and more"
	}
	if at := slices.IndexFunc(args, func(arg string) bool { return arg == "true" || arg == "false" }); at >= 0 {
		list += "; join a switch to its value, as in --header=" + args[at]
	}
	return list
}
