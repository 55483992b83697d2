package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
)

func newBenchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "bench",
		Short: "Run a benchmark",
		Args:  cobra.ArbitraryArgs,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usagef("there is no benchmark %q", args[0])
			}
			return usagef("the benchmark's name is missing")
		},
	}
	command.AddCommand(
		newBenchRenderCommand(),
		newBenchStreamCommand(),
		newBenchPrefetchCommand(),
		newBenchFilterCommand(),
		newBenchProcessCommand(),
		newBenchLiveCommand(),
		newBenchLoadCommand(),
		newBenchCacheCommand(),
		newBenchScenarioCommand(),
		newBenchTableCommand(),
		newBenchScaleCommand(),
		newBenchSoakCommand(),
	)
	return command
}

// printReport prints a benchmark's figures as JSON, or else a summary of them.
func printReport(command *cobra.Command, asJSON bool, report any, summary string) error {
	if asJSON {
		return json.NewEncoder(command.OutOrStdout()).Encode(report)
	}
	_, err := fmt.Fprintln(command.OutOrStdout(), summary)
	return err
}

// secondsFlag says how long something lasts.
func secondsFlag(command *cobra.Command, what string, seconds, most float64) func() time.Duration {
	command.Flags().Var(valueFlag(&seconds, "S", numberIn(0.1, most)), "seconds", fmt.Sprintf("how long %s lasts (default %g)", what, seconds))
	return func() time.Duration { return time.Duration(seconds * float64(time.Second)) }
}

// temporaryStore is a name in a folder of its own, for a dataset that a benchmark writes.
func temporaryStore(base string) (name string, remove func(), err error) {
	folder, err := os.MkdirTemp("", "voxview-bench-")
	return filepath.Join(folder, base), func() { os.RemoveAll(folder) }, err
}
