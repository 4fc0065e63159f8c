package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// release is the version, where the linker sets it, as .ci/release has it do.
var release string

func versionCommand(s *session) *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Show the version and the vector instructions in use", Example: "  lowrank version",
		Args: arguments(0, 0, "no arguments"),
		RunE: s.action(s.showVersion),
	}
}

func (s *session) showVersion(context.Context, []string) error {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	version = cmp.Or(version, "(devel)")
	path, _ := simd.Path()
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if s.json {
		return s.printJSON(map[string]any{"version": version, "simd": path, "platform": platform, "go": runtime.Version()})
	}
	_, err := fmt.Fprintf(s.stdout, "lowrank %s, vector path %s (%s, %s)\n", version, path, platform, runtime.Version())
	return err
}
