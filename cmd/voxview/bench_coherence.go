package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/bench"
	"voxview/internal/bench/coherence"
	"voxview/internal/filter"
)

// coherenceFlags are those of the benchmarks in which the data changes under a view.
type coherenceFlags struct {
	view   viewFlags
	device deviceFlags
	report reportFlags
	edge   float64
}

func (f *coherenceFlags) register(command *cobra.Command) {
	f.edge = 512
	command.Flags().Var(valueFlag(&f.edge, "N", numberIn(128, 4096)), "edge", "the generated volume is N×N×N/2 voxels (default 512)")
	groupBenchmark.add(command, "edge")
	f.report.register(command)
	f.view.register(command)
	f.device.register(command)
}

func (f *coherenceFlags) run(command *cobra.Command, measure func(context.Context, *coherence.Bench) (bench.Report, error)) error {
	dev, err := f.device.open()
	if err != nil {
		return err
	}
	defer dev.Close()
	b, err := coherence.Open(command.Context(), coherence.Options{
		Device: dev, DeviceCache: int64(f.device.deviceCache), HostCache: f.device.hostBudget(),
		Edge: int(f.edge), FirstView: f.view.workspace,
	})
	if err != nil {
		return err
	}
	defer b.Close()
	report, err := measure(command.Context(), b)
	if err != nil {
		return err
	}
	return f.report.print(command, report)
}

func newBenchLiveCommand() *cobra.Command {
	var f coherenceFlags
	command := &cobra.Command{
		Use:   "live",
		Short: "Rewrite 1% of the chunks under an open view, and count what is read again",
		Args:  arguments(),
		RunE: func(command *cobra.Command, _ []string) error {
			return f.run(command, func(ctx context.Context, b *coherence.Bench) (bench.Report, error) { return b.Live(ctx) })
		},
	}
	f.register(command)
	return command
}

func newBenchProcessCommand() *cobra.Command {
	var f coherenceFlags
	var applied string
	var duration func() time.Duration
	command := &cobra.Command{
		Use:   "process",
		Short: "Time a drag's frames with and without a filter running over the whole volume",
		Args:  arguments(),
		RunE: func(command *cobra.Command, _ []string) error {
			chain, err := filter.Parse(applied)
			if err != nil {
				return usageError{err}
			}
			return f.run(command, func(ctx context.Context, b *coherence.Bench) (bench.Report, error) {
				return b.Process(ctx, chain, duration())
			})
		},
	}
	command.Flags().StringVar(&applied, "apply", "gaussian:1.5", "the `FILTER` that is applied")
	groupBenchmark.add(command, "apply")
	duration = secondsFlag(command, "each drag", 3, 600)
	f.register(command)
	return command
}
