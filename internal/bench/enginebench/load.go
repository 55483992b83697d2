package enginebench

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
	"voxview/internal/scene"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// Loading compares the way of bricks from files to the device with decompression alone. Each figure is a median.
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
	part := func(of func(Cost) float64) float64 {
		values := make([]float64, len(costs))
		for i, cost := range costs {
			values[i] = of(cost)
		}
		return median(values)
	}
	return Cost{
		part(func(c Cost) float64 { return c.Seconds }), part(func(c Cost) float64 { return c.CPUSeconds }),
		part(func(c Cost) float64 { return c.Allocations }),
	}
}

// Load measures the first channel of a dataset's finest level, or as much of it as fits in a cube of 512 voxels.
func (b *Bench) Load(ctx context.Context, name string, repeats int) (result Loading, err error) {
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
	// The first rounds bring the files into the system's cache, and have it back the caches with memory.
	const warming = 2
	for range warming + repeats {
		alone, err := costOf(func() error { return decompressAll(ctx, s.reader.Source(), size) })
		if err != nil {
			return result, err
		}
		s.reader.Close() // which only empties its cache
		s.Reload()
		whole, err := costOf(func() error { _, err := s.Render(ctx, view); return err })
		if err != nil {
			return result, err
		}
		status, err := s.status(ctx, view)
		if err != nil {
			return result, err
		}
		decompress, load = append(decompress, alone), append(load, whole)
		result.Bricks, read = status.Loader.Read-read, status.Loader.Read
	}
	if result.Bricks == 0 {
		return result, errors.New("no brick had to be read; the dataset's first corner is known to be empty")
	}
	result.Bytes, result.Decompress, result.Load = int64(size.Count()*info.DType.Size()), medianCost(decompress[warming:]), medianCost(load[warming:])
	result.Ratio, result.CPURatio = result.Decompress.Seconds/result.Load.Seconds, result.Decompress.CPUSeconds/max(result.Load.CPUSeconds, 1e-6)
	result.Allocations = result.Load.Allocations / float64(result.Bricks)
	return result, nil
}

// throughView sends a few rays along z through every brick of a corner of the volume, all of which shows.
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

// Print writes the result for a person.
func (l Loading) Print(out io.Writer) {
	rate := func(c Cost) float64 { return float64(l.Bytes) / c.Seconds / 1e6 }
	fmt.Fprintf(out, "decompressing alone  %.0f MB/s\nto the device        %.0f MB/s, in %d bricks\n", rate(l.Decompress), rate(l.Load), l.Bricks)
	fmt.Fprintf(out, "ratio                %.2f (%.2f by processor time)\nallocations          %.2f a brick\n", l.Ratio, l.CPURatio, l.Allocations)
}
