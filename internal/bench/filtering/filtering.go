// Package filtering times a filter from main memory to main memory, for voxview bench filter.
package filtering

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/device"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// passes is how often the filter runs. The fastest pass counts, so the first, which fills the host cache, does not.
const passes = 6

// Report is the time of one pass over the first channel and time point.
type Report struct {
	Cores   int     `json:"cores"`
	Device  string  `json:"device"`
	Filter  string  `json:"filter"`
	Seconds float64 `json:"seconds"`
	Voxels  int     `json:"voxels"`
}

// Fits reports whether a reader's cache holds its dataset with room to spare, so that no timed pass reads a file.
func Fits(reader *voxels.Reader) bool {
	info := reader.Info()
	return info.Bytes(info.Size()) <= float64(reader.CacheBudget())/2
}

// Run times a chain of filters. A deviceCache of zero is the default.
func Run(ctx context.Context, dev device.Device, deviceCache int64, reader *voxels.Reader, chain filter.Chain) (Report, error) {
	result, err := filter.Open(dev, reader, chain, filter.Options{Budget: deviceCache})
	if err != nil {
		return Report{}, err
	}
	defer result.Close()
	fastest := math.Inf(1)
	for range passes {
		started := time.Now()
		if err := computeAll(ctx, result); err != nil {
			return Report{}, err
		}
		fastest = min(fastest, time.Since(started).Seconds())
	}
	return Report{
		Cores: parallel.Cores, Device: dev.Info().Description, Filter: chain.String(),
		Seconds: fastest, Voxels: reader.Info().Size().Count(),
	}, nil
}

func computeAll(ctx context.Context, result *filter.Result) error {
	level := result.Info().Levels[0]
	chunks := level.Bounds().Blocks(level.Chunk.Size).Cells()
	return parallel.Each(ctx, result.Workers(), chunks, func(ctx context.Context, index volume.Vec) error {
		chunk := codec.GetBuffer(result.Info().ChunkBytes(0))
		defer chunk.Release()
		_, err := result.ReadChunk(ctx, volume.ChunkID{Index: index}, chunk.Bytes)
		return err
	})
}

// Print implements bench.Report.
func (r Report) Print(out io.Writer) {
	fmt.Fprintf(out, "%s on %s: %.3g s, %.0f million voxels a second\n", r.Filter, r.Device, r.Seconds, float64(r.Voxels)/r.Seconds/1e6)
}
