package cli

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/jobs"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
)

func (s *session) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "lowrank",
		Short:         "Find the low-rank matrix behind data that is large, incomplete and partly wrong",
		Example:       "  lowrank complete ratings.csv --model ratings.model\n  lowrank recommend clicks.csv -o picks.csv",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	addFlags(root.PersistentFlags(), s.Given, append(s.CommonOptions(),
		option.Switch("json", &s.JSON, "print the result as one JSON object"),
		option.Switch("quiet", &s.quiet, "show no progress and no summary; warnings and errors still show"),
		option.Switch("verbose", &s.verbose, "show every iteration"),
		option.Option{
			Name:    "encoding",
			Help:    "`code page` of text that is not UTF-8 or UTF-16 (default windows-1252)",
			Doors:   option.Command,
			Parse:   text.SetCodePage,
			Reading: true,
		},
	))
	root.AddCommand(s.versionCommand())
	s.addCommands(root, jobs.All)
	s.guide(root)
	return root
}

// addCommands adds a command for each of the jobs that read files.
func (s *session) addCommands(parent *cobra.Command, descriptions []job.Description) {
	for _, d := range descriptions {
		// Each job binds its options and their defaults to a run of its own.
		run := job.NewRun(option.Command)
		j, isCommand := d.New(run).(job.FileJob)
		if !isCommand {
			continue
		}
		cmd := &cobra.Command{
			Use:       strings.TrimSpace(d.Name + " " + d.Arguments.Usage),
			Short:     d.Short,
			Long:      d.Long,
			Example:   d.Example,
			ValidArgs: d.Arguments.Choices,
			Args:      checkArguments(d.Arguments),
		}
		options := j.Options()
		flags := options
		if d.Solver {
			flags = append(flags, s.reportOption())
		}
		cmd.Flags().SortFlags = false
		addFlags(cmd.Flags(), run.Given, flags)
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			s.adopt(run, args)
			return s.execute(cmd.Context(), d, j, options)
		}
		s.addCommands(cmd, d.Subcommands)
		parent.AddCommand(cmd)
	}
}

// adopt makes run, which is that of the chosen job, the session's. It takes over the flags that all commands share.
func (s *session) adopt(run *job.Run, args []string) {
	run.Started = s.Started
	run.TimeLimit = s.TimeLimit
	run.JSON = s.JSON
	run.Solver.Seed = s.Solver.Seed
	run.Solver.Threads = s.Solver.Threads
	run.Args = args
	s.Run = run
}

func (s *session) reportOption() option.Option {
	isPage := func(path string) bool { return output.FormatOf(path) == ".html" || output.FormatOf(path) == ".htm" }
	const help = "write a page with the verdict and pictures to this .html file"
	return option.Output("report", &s.page, option.List, help).Ending(".html", isPage)
}

// shorthands are the flags that have a letter too.
var shorthands = map[string]string{"output": "o", "quiet": "q", "verbose": "v"}

// addFlags makes a flag of each option that the command takes. The flags note in given which are set.
func addFlags(flags *pflag.FlagSet, given map[string]bool, options []option.Option) {
	for _, o := range options {
		if o.Doors&option.Command == 0 {
			continue
		}
		flag := flags.VarPF(&flagValue{o, given}, o.Name, shorthands[o.Name], o.Help)
		flag.NoOptDefVal = o.Implied
		if o.Kind == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
}

// joinImplied turns "--explain 2" into "--explain=2". The flag parser would take the number after a flag
// that may stand alone for an argument.
func joinImplied(root *cobra.Command, args []string) (joined []string) {
	cmd, _, _ := root.Find(args)
	mayTakeNumber := false
	for _, arg := range args {
		if _, err := strconv.Atoi(arg); err == nil && mayTakeNumber {
			joined[len(joined)-1] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
		name, isFlag := strings.CutPrefix(arg, "--")
		flag := cmd.Flags().Lookup(name)
		mayTakeNumber = isFlag && flag != nil && flag.NoOptDefVal != "" && flag.Value.Type() != "bool"
	}
	return joined
}

// A flagValue is an option as the flag parser sees it.
type flagValue struct {
	option.Option
	given map[string]bool
}

func (v *flagValue) Type() string   { return v.Kind }
func (v *flagValue) String() string { return v.Default }

func (v *flagValue) Set(typed string) error {
	v.given[v.Name] = true
	return v.Parse(typed)
}
