package main

import "github.com/spf13/cobra"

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
