package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

func (s *session) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Show the version and the vector instructions in use",
		Example: "  lowrank version",
		Args:    checkArguments(job.Arguments{}),
		RunE:    func(*cobra.Command, []string) error { return s.showVersion() },
	}
}

func (s *session) showVersion() error {
	if err := s.start(); err != nil {
		return err
	}
	version := s.release
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	version = cmp.Or(version, "(devel)")
	path, _ := simd.Path()
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if s.JSON {
		return s.printJSON(map[string]any{"version": version, "simd": path, "platform": platform, "go": runtime.Version()})
	}
	_, err := fmt.Fprintf(s.stdout, "lowrank %s, vector path %s (%s, %s)\n", version, path, platform, runtime.Version())
	return err
}
