package voxels

import (
	"context"

	"voxview/internal/volume"
)

// maxPreloadChunks is the most chunks that ChunksFor lists. A brick of a very coarse derived level has far more.
const maxPreloadChunks = 1024

// ChunksFor appends the source's chunks that reading a region would load into an empty cache. The box may reach beyond
// the level. It appends none if they are very many, or if the region may come from a pyramid that is kept on disk.
func (r *Reader) ChunksFor(to []volume.ChunkID, region volume.Region) []volume.ChunkID {
	kept := r.kept != nil && region.Level >= r.kept.pyramids.First()
	if kept || !r.has(region) {
		return to
	}
	inside, _ := clampBox(region.Box, r.levels[region.Level].Size)
	level, box := r.storedBeneath(region.Level, inside)
	if r.levels[level].anyBox || r.chunksIn(level, box) > maxPreloadChunks {
		return to
	}
	shape := r.levels[level].Chunk
	for index := range box.Blocks(shape.Size).Cells() {
		to = append(to, volume.ChunkID{Level: level, Index: index, Channel: region.Channel / shape.Channels, Time: region.Time / shape.Timepoints})
	}
	return to
}

// Preload brings a chunk of the source into the cache, unless it is there or on its way.
func (r *Reader) Preload(ctx context.Context, id volume.ChunkID) error {
	l := r.levels[id.Level]
	stack := volume.Region{Level: id.Level, Channel: id.Channel * l.Chunk.Channels, Time: id.Time * l.Chunk.Timepoints}
	chunk, err := r.cache.GetUnlessLoading(ctx, l.key(stack, volume.Block(id.Index, l.Chunk.Size)))
	if chunk != nil {
		chunk.Release()
	}
	return err
}

// PreloadBounds lets Bounds answer for some chunks before they are read, if the source stores their bounds.
func (r *Reader) PreloadBounds(ctx context.Context, chunks []volume.ChunkID) {
	if indexed, ok := r.source.(volume.IndexedBounder); ok {
		indexed.ReadIndexes(ctx, chunks)
	}
}
