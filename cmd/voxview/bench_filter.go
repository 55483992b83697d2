package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/base/parallel"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

func newBenchFilterCommand() *cobra.Command {
	var input datasetFlags
	var device deviceFlags
	var text string
	var asJSON bool
	command := &cobra.Command{
		Use:   "filter DATASET",
		Short: "Time a filter from main memory to main memory",
		Args:  arguments("DATASET"),
		RunE: func(command *cobra.Command, args []string) error {
			chain, err := filter.Parse(text)
			if err != nil {
				return usageError{err}
			}
			source, err := input.open(command, args[0])
			if err != nil {
				return err
			}
			defer source.Close()
			reader, info := voxels.NewReader(source, device.newHostCache()), source.Info()
			if info.Bytes(info.Size()) > float64(reader.CacheBudget())/2 {
				return usagef("the dataset must fit in half of --host-cache")
			}
			dev, err := device.open()
			if err != nil {
				return err
			}
			defer dev.Close()
			result, err := filter.Open(dev, reader, chain, filter.Options{Budget: int64(device.deviceCache)})
			if err != nil {
				return err
			}
			defer result.Close()
			seconds, err := timeResult(command.Context(), result)
			if err != nil {
				return err
			}
			count := info.Size().Count()
			return printReport(command, asJSON,
				map[string]any{"filter": chain.String(), "device": dev.Info().Description, "cores": parallel.Cores, "voxels": count, "seconds": seconds},
				fmt.Sprintf("%s on %s: %.3g s, %.0f million voxels a second", chain, dev.Info().Description, seconds, float64(count)/seconds/1e6))
		},
	}
	input.register(command)
	device.register(command)
	command.Flags().StringVar(&text, "filter", "edges", "the `FILTER` to time")
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return command
}

// timeResult is the best of some passes over the first channel and time point. The first also fills the host cache.
func timeResult(ctx context.Context, result *filter.Result) (float64, error) {
	const passes = 6
	level, best := result.Info().Levels[0], math.Inf(1)
	for range passes {
		started := time.Now()
		err := parallel.Each(ctx, result.Workers(), level.Bounds().Blocks(level.Chunk.Size).Cells(), func(ctx context.Context, index volume.Vec) error {
			chunk := codec.GetBuffer(result.Info().ChunkBytes(0))
			defer chunk.Release()
			_, err := result.ReadChunk(ctx, volume.ChunkID{Index: index}, chunk.Bytes)
			return err
		})
		if err != nil {
			return 0, err
		}
		best = min(best, time.Since(started).Seconds())
	}
	return best, nil
}
