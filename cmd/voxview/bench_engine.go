package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/parallel"
	"voxview/internal/bench/enginebench"
)

const (
	loadedBytes = 256 << 20
	// Unless given, each of a soak's caches has this size, and its store is soakFactor times both.
	soakCache, soakFactor = 64 << 20, 20
)

// engineFlags are those of every benchmark of the engine.
type engineFlags struct {
	input  datasetFlags
	device deviceFlags
	size   [2]int
	asJSON bool
}

type printer interface{ Print(io.Writer) }

// engineReport is the output with --json. Scripts rely on its keys.
type engineReport struct {
	Device string  `json:"device"`
	Cores  int     `json:"cores"`
	Result printer `json:"result"`
}

type engineMeasure func(ctx context.Context, bench *enginebench.Bench, args []string) (printer, error)

func (f *engineFlags) command(use, short string, measure engineMeasure) *cobra.Command {
	f.size = cmp.Or(f.size, [2]int{defaultWidth, defaultHeight})
	command := &cobra.Command{Use: use, Short: short, Args: optionalDataset, RunE: func(command *cobra.Command, args []string) error {
		dev, err := f.device.open()
		if err != nil {
			return err
		}
		defer dev.Close()
		parallel.KeepResponsive()
		result, err := measure(command.Context(), &enginebench.Bench{
			Device: dev, DeviceCache: int64(f.device.deviceCache), HostCache: f.device.hostBudget(),
			Options: f.input.options, Width: f.size[0], Height: f.size[1],
		}, args)
		if err != nil {
			return err
		}
		report, out := engineReport{dev.Info().Description, parallel.Cores, result}, command.OutOrStdout()
		if f.asJSON {
			return json.NewEncoder(out).Encode(report)
		}
		fmt.Fprintf(out, "%s, %d cores\n", report.Device, report.Cores)
		result.Print(out)
		return nil
	}}
	f.input.register(command)
	f.device.register(command)
	command.Flags().Var(valueFlag(&f.size, "WxH", parseSize), "size", "size in pixels")
	command.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	return command
}

func datasetOr(args []string, otherwise string) string { return append(args, otherwise)[0] }

// withStore measures the dataset that was named, or else a generated one in a temporary folder.
func withStore(ctx context.Context, args []string, bytes int64, measure func(name string) (printer, error)) (printer, error) {
	if len(args) > 0 {
		return measure(args[0])
	}
	name, remove, err := temporaryStore("specimen.ome.zarr")
	if err != nil {
		return nil, err
	}
	defer remove()
	if err := enginebench.WriteSpecimen(ctx, name, bytes); err != nil {
		return nil, err
	}
	debug.FreeOSMemory()
	return measure(name)
}

func repeatsFlag(command *cobra.Command, repeats float64) func() int {
	command.Flags().Var(valueFlag(&repeats, "N", numberIn(1, 1000)), "repeats", fmt.Sprintf("runs, of which the median counts (default %g)", repeats))
	return func() int { return int(repeats) }
}

func newBenchLoadCommand() *cobra.Command {
	var repeats func() int
	// This cache holds all the bricks, and is small enough that the timed rounds meet no memory that is untouched.
	f := engineFlags{device: deviceFlags{deviceCache: loadedBytes * 3 / 2}}
	command := f.command("load [DATASET]", "Time bricks from files to the device, beside decompression alone",
		func(ctx context.Context, b *enginebench.Bench, args []string) (printer, error) {
			return withStore(ctx, args, loadedBytes, func(name string) (printer, error) { return b.Load(ctx, name, repeats()) })
		})
	repeats = repeatsFlag(command, 9)
	return command
}

func newBenchCacheCommand() *cobra.Command {
	return new(engineFlags).command("cache [DATASET]", "Measure the share of a 3D frame that managing the cache takes",
		func(ctx context.Context, b *enginebench.Bench, args []string) (printer, error) {
			return b.Manage(ctx, datasetOr(args, defaultDataset))
		})
}

func newBenchScenarioCommand() *cobra.Command {
	var duration func() time.Duration
	var plot string
	var force bool
	f := engineFlags{size: [2]int{1920, 1080}}
	command := f.command("scenario [DATASET]", "Zoom, step, pan and filter in the microscope, as in figure 8 of Sarton et al.",
		func(ctx context.Context, b *enginebench.Bench, args []string) (printer, error) {
			if _, err := os.Lstat(plot); err == nil && !force {
				return nil, fmt.Errorf("%s exists; give --force to replace it", plot)
			}
			result, err := b.Explore(ctx, datasetOr(args, enginebench.PaperDatasets[1]), duration())
			if err == nil && plot != "" {
				err = atomicfile.Write(plot, force, result.Plot)
			}
			return result, err
		})
	duration = secondsFlag(command, "it", 25, 1e6)
	command.Flags().StringVar(&plot, "plot", "", "write the times of all frames to this SVG `FILE`")
	command.Flags().BoolVar(&force, "force", false, "replace a plot that exists")
	return command
}

func newBenchTableCommand() *cobra.Command {
	f := engineFlags{size: [2]int{1920, 1080}}
	command := f.command("table [DATASET...]", "Time a brick and a view, cold and warm, as in table 2 of Sarton et al.",
		func(ctx context.Context, b *enginebench.Bench, args []string) (printer, error) {
			if len(args) == 0 {
				args = enginebench.PaperDatasets
			}
			return b.Tabulate(ctx, args)
		})
	command.Args = cobra.ArbitraryArgs
	return command
}

func newBenchScaleCommand() *cobra.Command {
	var repeats func() int
	command := new(engineFlags).command("scale", "Time opening, and one view, of the Mandelbulb from 512³ to 131072³",
		func(ctx context.Context, b *enginebench.Bench, _ []string) (printer, error) {
			return b.Scale(ctx, []int{512, 2048, 8192, 32768, 131072}, repeats())
		})
	command.Args, repeats = arguments(), repeatsFlag(command, 3)
	return command
}

func newBenchSoakCommand() *cobra.Command {
	var duration func() time.Duration
	var prefetch prefetchFlags
	f := engineFlags{device: deviceFlags{deviceCache: soakCache, hostCache: soakCache}}
	command := f.command("soak [DATASET]", "Explore a store far larger than the caches, and watch memory, goroutines, files and device objects",
		func(ctx context.Context, b *enginebench.Bench, args []string) (printer, error) {
			policy, err := prefetch.load()
			if err != nil {
				return nil, err
			}
			return withStore(ctx, args, soakFactor*(b.DeviceCache+b.HostCache), func(name string) (printer, error) {
				return b.Soak(ctx, name, duration(), policy)
			})
		})
	prefetch.register(command)
	command.Flags().Lookup("host-cache").Usage = "memory for decoded chunks"
	duration = secondsFlag(command, "it", 600, 1e6)
	return command
}
