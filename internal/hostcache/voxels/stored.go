package voxels

import (
	"context"
	"fmt"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// storedLevel is a level that the source has itself.
func storedLevel(source volume.Source, stored volume.Level, cache *hostcache.Cache, latency *latency) *level {
	l := &level{Level: stored, cache: cache, loader: &chunkLoader{source, latency}, remote: source.Info().Remote}
	if generator, ok := source.(volume.Generator); ok {
		l.loader, l.anyBox = &boxLoader{generator}, true
		l.Chunk.Channels, l.Chunk.Timepoints = len(source.Info().Channels), 1
	}
	return l
}

// chunkLoader reads a source's chunks.
type chunkLoader struct {
	source  volume.Source
	latency *latency
}

// Load implements hostcache.Loader.
func (l *chunkLoader) Load(ctx context.Context, region volume.Region, chunk *hostcache.Chunk) error {
	info := l.source.Info()
	level := &info.Levels[region.Level]
	id := volume.ChunkID{
		Level: region.Level, Index: region.Box.Min.Div(level.Chunk.Size),
		Channel: region.Channel / level.Chunk.Channels, Time: region.Time / level.Chunk.Timepoints,
	}
	data, err := chunk.Allocate(ctx, info.ChunkBytes(region.Level))
	if err != nil {
		return err
	}
	began := time.Now()
	uniform, err := l.source.ReadChunk(ctx, id, data)
	if err != nil {
		return fmt.Errorf("%v: %w", id, err)
	}
	// A shard's index answers for an absent chunk at once, and a run of those would make a slow store seem quick.
	if !uniform {
		l.latency.note(time.Since(began))
	}
	if uniform || isUniform(data, region.Box, level.Bounds(), info.DType.Size()) {
		chunk.SetUniform(data[:info.DType.Size()])
	}
	return nil
}

// boxLoader has a generator compute just the box that is wanted.
type boxLoader struct{ generator volume.Generator }

// Load implements hostcache.Loader.
func (l *boxLoader) Load(ctx context.Context, region volume.Region, chunk *hostcache.Chunk) error {
	info := l.generator.Info()
	width := info.DType.Size()
	data, err := chunk.Allocate(ctx, region.Box.Size().Count()*len(info.Channels)*width)
	if err != nil {
		return err
	}
	uniform, err := l.generator.Generate(ctx, region.Level, region.Time, region.Box, data)
	if err != nil {
		return fmt.Errorf("region %v of level %d: %w", region.Box, region.Level, err)
	}
	if uniform || isUniform(data, region.Box, region.Box, width) {
		chunk.SetUniform(data[:width])
	}
	return nil
}

// isUniform reports whether every channel and time point of a chunk has the same one value inside bounds.
func isUniform(data []byte, box, bounds volume.Box, width int) bool {
	for start := 0; start < len(data); start += box.Size().Count() * width {
		if !(block.Block{Data: data[start:], Box: box, Width: width}).Holds(box.Intersect(bounds), data) {
			return false
		}
	}
	return true
}
