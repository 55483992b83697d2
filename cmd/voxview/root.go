package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"voxview/internal/store"
)

// version is set by a release build, with -ldflags "-X main.version=…".
var version string

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:                        "voxview",
		Short:                      "View, convert and process volumes far larger than memory",
		Version:                    programVersion(),
		SilenceErrors:              true,
		SilenceUsage:               true,
		DisableSuggestions:         true,
		SuggestionsMinimumDistance: 2,
	}
	addWindow(root)
	useGroupedHelp(root)
	root.AddCommand(
		newRenderCommand(),
		newInfoCommand(),
		newExportCommand(),
		newConvertCommand(),
		newProcessCommand(),
		newTrainCommand(),
		newBenchCommand(),
		newDoctorCommand(),
	)
	return root
}

func programVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

// arguments accepts exactly the named arguments, and says which is missing.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return usagef("%s is missing", names[len(args)])
		case len(args) > len(names):
			return usagef("%q is one argument too many; put a glob, or a name with spaces, in quotes", store.Redact(args[len(names)]))
		}
		return nil
	}
}

// optionalDataset accepts one argument or none.
func optionalDataset(command *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	return arguments("DATASET")(command, args)
}
