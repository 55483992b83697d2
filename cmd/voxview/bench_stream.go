package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/bench/stream"
	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
)

type benchStreamFlags struct {
	view           viewFlags
	device         deviceFlags
	prefetch       prefetchFlags
	report         reportFlags
	trajectory     string
	views, repeats int
	latency        time.Duration
	rate           float64
}

func newBenchStreamCommand() *cobra.Command {
	f := benchStreamFlags{rate: 30}
	command := &cobra.Command{
		Use:   "stream [DATASET]",
		Short: "Time a camera path through a slow store and a fast one, with and without prefetching",
		Long: "Time a camera path through a slow store and a fast one, with and without prefetching.\n\n" +
			"DATASET is a file or folder on this machine. Without one, " + stream.DefaultDataset + " is written to a temporary folder.",
		Args: optionalDataset,
		RunE: f.run,
	}
	flags := command.Flags()
	flags.StringVar(&f.trajectory, "trajectory", "", "CSV `FILE` of the path, in place of a generated one")
	flags.Var(valueFlag(&f.views, "N", parseIndex), "views", "length of the path (default 100, or all of the file)")
	flags.IntVar(&f.repeats, "repeats", 3, "runs of each kind, of which the median counts")
	flags.DurationVar(&f.latency, "latency", 20*time.Millisecond, "delay of each read from the slow store")
	flags.Var(valueFlag(&f.rate, "R", numberIn(0.1, 1000)), "rate", "maximum views a second (default 30)")
	groupBenchmark.add(command, "trajectory", "views", "rate", "latency", "repeats")
	f.report.register(command)
	f.view.register(command)
	f.device.register(command)
	f.prefetch.register(command)
	flags.Lookup("host-cache").Usage = "memory for decoded chunks (default, for each cache, a twentieth of the volume)"
	return command
}

func (f *benchStreamFlags) run(command *cobra.Command, args []string) error {
	if f.repeats < 1 || f.latency < 0 || f.views == 1 || f.views > trajectory.MaxViews {
		return usagef("--repeats must be at least 1, --latency at least 0, and --views from 2 to %d", trajectory.MaxViews)
	}
	policy, err := f.prefetch.load()
	if err != nil {
		return err
	}
	path, err := f.path()
	if err != nil {
		return err
	}
	d, err := f.view.dataset(args)
	if err != nil {
		return err
	}
	opener, err := f.view.opener(&f.device, false)
	if err != nil {
		return err
	}
	f.view.size = cmp.Or(f.view.size, [2]int{512, 512})
	report, err := stream.Run(command.Context(), stream.Options{
		Dataset: d, Open: opener.Open, FirstView: f.view.workspace, Path: path, GeneratedViews: f.views,
		OpenDevice: f.device.open, DeviceCache: int64(f.device.deviceCache), HostCache: int64(f.device.hostCache),
		Prefetch: policy, Latency: f.latency, MaxRate: f.rate, Repeats: f.repeats,
	})
	if err != nil {
		return err
	}
	return f.report.print(command, report)
}

// path reads as much of --trajectory as --views asks for. It is nil without a file.
func (f *benchStreamFlags) path() ([]motion.View, error) {
	if f.trajectory == "" {
		return nil, nil
	}
	path, err := trajectory.ReadFile(f.trajectory)
	if err != nil {
		return nil, err
	}
	if len(path) < 2 {
		return nil, fmt.Errorf("%s: a path needs at least two views", f.trajectory)
	}
	if f.views > 0 && f.views < len(path) {
		path = path[:f.views]
	}
	return path, nil
}
