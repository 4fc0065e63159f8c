package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

// The commands that head the help, in order. Any other solver is listed as an application.
var (
	mainCommands = []string{"complete", "predict", "recommend", "recover", "solve", "verify", "maxcut"}
	toolCommands = []string{"generate", "version", "completion"}
)

// guide gives root and its commands their help, and their advice on a mistyped word.
func (s *session) guide(root *cobra.Command) {
	root.SetUsageFunc(writeUsage)
	root.SetFlagErrorFunc(explainFlag)
	root.PersistentFlags().BoolP("help", "h", false, "show this help")
	version := root.Flags().Bool("version", false, "the same as the version command")
	root.Args = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			return unknownWord(root, "command", args[0])
		}
		return nil
	}
	root.RunE = func(*cobra.Command, []string) error {
		if *version {
			return s.showVersion()
		}
		return root.Help()
	}
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args = func(_ *cobra.Command, args []string) error {
		if found, rest, _ := root.Find(args); found == root {
			return root.Args(root, rest)
		}
		return nil
	}
}

func writeUsage(cmd *cobra.Command) error {
	var b strings.Builder
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&b, "\n%s:\n%s\n", title, strings.TrimRight(body, "\n"))
		}
	}
	commands := map[string]string{}
	for _, sub := range listedCommands(cmd) {
		title := "Applications"
		if cmd.HasParent() || slices.Contains(mainCommands, sub.Name()) {
			title = "Commands"
		} else if slices.Contains(toolCommands, sub.Name()) {
			title = "Tools"
		}
		commands[title] += fmt.Sprintf("  %-12s %s\n", sub.Name(), sub.Short)
	}
	use := cmd.UseLine()
	if !cmd.HasParent() {
		use = cmd.Name() + " COMMAND [flags]"
	}
	section("Usage", "  "+use)
	section("Examples", cmd.Example)
	for _, title := range []string{"Commands", "Applications", "Tools"} {
		section(title, commands[title])
	}
	readsText := cmd.Flag("skip") != nil
	reading := func(f *pflag.Flag) bool {
		value, isOption := f.Value.(*flagValue)
		return readsText && isOption && value.Reading
	}
	shared := func(f *pflag.Flag) bool { return cmd.Root().PersistentFlags().Lookup(f.Name) != nil }
	section("Flags", flagTable(cmd, func(f *pflag.Flag) bool { return !reading(f) && !shared(f) }))
	section("Reading a file, where the guess is wrong", flagTable(cmd, reading))
	section("On every command", flagTable(cmd, func(f *pflag.Flag) bool { return !reading(f) && shared(f) }))
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&b, "\nSee '%s COMMAND --help' for a command's own flags.\n", cmd.CommandPath())
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), b.String()[1:])
	return err
}

// listedCommands returns the commands below cmd: those of the two lists in their order, then the others by name.
func listedCommands(cmd *cobra.Command) []*cobra.Command {
	order := slices.Concat(mainCommands, toolCommands)
	listed := slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return !c.IsAvailableCommand() })
	slices.SortStableFunc(listed, func(a, b *cobra.Command) int {
		return slices.Index(order, a.Name()) - slices.Index(order, b.Name())
	})
	return listed
}

// flagTable lays out the chosen flags of cmd.
func flagTable(cmd *cobra.Command, chosen func(*pflag.Flag) bool) string {
	table := pflag.NewFlagSet("", pflag.ContinueOnError)
	table.SortFlags = false
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		shown := *f
		if f.Value.Type() == "bool" {
			shown.Value = plainSwitch{f.Value, f.DefValue}
		} else if f.DefValue == "-" {
			shown.DefValue = ""
			shown.Usage = f.Usage + " (default: standard output)"
		}
		if f.Value.Type() != "bool" { // The help says in words what such a flag means alone.
			shown.NoOptDefVal = ""
		}
		if chosen(f) {
			table.AddFlag(&shown)
		}
	})
	return table.FlagUsagesWrapped(helpWidth())
}

// plainSwitch hides the kind of a switch from pflag, which would add "[=true|false]" to its name.
type plainSwitch struct {
	pflag.Value
	initial string
}

func (p plainSwitch) String() string { return p.initial }

// helpWidth is the terminal's width, within what reads well.
func helpWidth() int {
	const minWidth, maxWidth = 60, 100
	if width, _, err := term.GetSize(int(os.Stdout.Fd())); err == nil && width > 0 {
		return max(minWidth, min(width, maxWidth))
	}
	return maxWidth
}
