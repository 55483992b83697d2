package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/bench"
	"voxview/internal/scene"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

const (
	// loadedBytes is the size of the store that Load generates.
	loadedBytes = 256 << 20
	// LoadDeviceCache holds all of that store's bricks, and is small enough that the warm-up touches all its memory.
	LoadDeviceCache = loadedBytes * 3 / 2
)

// Loading compares loading bricks from files onto the device with decompression alone. Each figure is a median.
type Loading struct {
	Bricks int64 `json:"bricks"`
	Bytes  int64 `json:"bytes"`
	// Decompress is every core reading chunks into one buffer each, and Load a picture that needs all their voxels.
	Decompress Cost `json:"decompress"`
	Load       Cost `json:"load"`
	// Ratio is of the rates by the clock, and CPURatio by processor time, which other programs disturb less.
	Ratio    float64 `json:"ratio"`
	CPURatio float64 `json:"cpu_ratio"`
	// Allocations is all that Load makes, those of its passes included, for each brick.
	Allocations float64 `json:"allocations_per_brick"`
}

// Cost is what some work took.
type Cost struct {
	Seconds     float64 `json:"seconds"`
	CPUSeconds  float64 `json:"cpu_seconds"`
	Allocations float64 `json:"allocations"`
}

func costOf(work func() error) (Cost, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began, used := time.Now(), parallel.ProcessorTime()
	err := work()
	cost := Cost{Seconds: time.Since(began).Seconds(), CPUSeconds: (parallel.ProcessorTime() - used).Seconds()}
	runtime.ReadMemStats(&after)
	cost.Allocations = float64(after.Mallocs - before.Mallocs)
	return cost, err
}

func medianCost(costs []Cost) Cost {
	var seconds, cpuSeconds, allocations []float64
	for _, cost := range costs {
		seconds = append(seconds, cost.Seconds)
		cpuSeconds = append(cpuSeconds, cost.CPUSeconds)
		allocations = append(allocations, cost.Allocations)
	}
	return Cost{Seconds: bench.Median(seconds), CPUSeconds: bench.Median(cpuSeconds), Allocations: bench.Median(allocations)}
}

// Load measures the first channel of a dataset's finest level, or as much of it as fits in a cube of 512 voxels.
// Without a name, it measures a generated store.
func (b *Bench) Load(ctx context.Context, name string, repeats int) (result Loading, err error) {
	name, remove, err := namedOrSpecimen(ctx, name, loadedBytes)
	if err != nil {
		return result, err
	}
	defer remove()
	s, err := b.open(ctx, name, viewer.Options{})
	if err != nil {
		return result, err
	}
	defer s.close()
	info := s.reader.Info()
	size := info.Size().Min(volume.Vec{512, 512, 512})
	view := throughView(info, size)
	var decompress, load []Cost
	var read int64
	// The first rounds bring the files into the system's cache, and make the system map the caches' pages.
	const warming = 2
	for range warming + repeats {
		alone, err := costOf(func() error { return decompressAll(ctx, s.reader.Source(), size) })
		if err != nil {
			return result, err
		}
		s.reader.Close() // which only empties its cache
		s.Reload()
		whole, err := costOf(func() error {
			_, err := s.Render(ctx, view)
			return err
		})
		if err != nil {
			return result, err
		}
		status, err := s.currentStatus(ctx, view)
		if err != nil {
			return result, err
		}
		decompress = append(decompress, alone)
		load = append(load, whole)
		result.Bricks = status.Loader.Read - read
		read = status.Loader.Read
	}
	if result.Bricks == 0 {
		return result, errors.New("no brick had to be read; the dataset's first corner is known to be empty")
	}
	result.Bytes = int64(size.Count() * info.DType.Size())
	result.Decompress = medianCost(decompress[warming:])
	result.Load = medianCost(load[warming:])
	result.Ratio = result.Decompress.Seconds / result.Load.Seconds
	result.CPURatio = result.Decompress.CPUSeconds / max(result.Load.CPUSeconds, 1e-6)
	result.Allocations = result.Load.Allocations / float64(result.Bricks)
	return result, nil
}

// throughView sends a few rays along z through every brick of a corner of the volume. Every value is faintly
// visible, so no brick is skipped and no ray ends early.
func throughView(info *volume.Info, size volume.Vec) viewer.View {
	const voxelsPerPixel = 16
	shape := info.VoxelShape()
	width, height := float64(size[0])*shape[0], float64(size[1])*shape[1]
	pixel := voxelsPerPixel * min(shape[0], shape[1])
	centre := scene.Point{float64(size[0]-1) / 2, float64(size[1]-1) / 2, -1}
	s := scene.Scene{
		Mode: scene.DVR, Step: 4, Nearest: true, Plane: scene.Plane{Zoom: 1}, Channels: make([]scene.Channel, len(info.Channels)),
		Camera: scene.Camera{
			Eye: scene.Point{centre[0], centre[1], -1 - height/2/shape[2]}, Target: centre, Up: scene.Point{0, -1, 0}, FOV: 90, Orthographic: true,
		},
		Crop: &scene.Crop{Min: scene.Point{-0.5, -0.5, -0.5}, Max: scene.Point{float64(size[0]) - 0.5, float64(size[1]) - 0.5, float64(size[2]) - 0.5}},
	}
	for i := range s.Channels {
		s.Channels[i] = scene.Channel{Visible: i == 0, Window: [2]float64{-1e9, 1e9}, Colormap: "gray", Opacity: 1e-4}
	}
	return viewer.View{Scene: s, Width: int(width/pixel) + 1, Height: int(height/pixel) + 1}
}

func decompressAll(ctx context.Context, source volume.Source, size volume.Vec) error {
	info := source.Info()
	chunks := slices.Collect(volume.Box{Max: size}.Blocks(info.Levels[0].Chunk.Size).Cells())
	errs := make([]error, parallel.Cores)
	var taken atomic.Int64
	var workers sync.WaitGroup
	for worker := range errs {
		workers.Go(func() {
			buffer := make([]byte, info.ChunkBytes(0))
			for n := int(taken.Add(1)); n <= len(chunks) && errs[worker] == nil; n = int(taken.Add(1)) {
				_, errs[worker] = source.ReadChunk(ctx, volume.ChunkID{Index: chunks[n-1]}, buffer)
			}
		})
	}
	workers.Wait()
	return errors.Join(errs...)
}

// Print implements bench.Report.
func (l Loading) Print(out io.Writer) {
	rate := func(c Cost) float64 { return float64(l.Bytes) / c.Seconds / 1e6 }
	fmt.Fprintf(out, "decompressing alone  %.0f MB/s\nto the device        %.0f MB/s, in %d bricks\n", rate(l.Decompress), rate(l.Load), l.Bricks)
	fmt.Fprintf(out, "ratio                %.2f (%.2f by processor time)\nallocations          %.2f a brick\n", l.Ratio, l.CPURatio, l.Allocations)
}
