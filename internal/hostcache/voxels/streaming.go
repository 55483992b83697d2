package voxels

import (
	"context"
	"iter"

	"voxview/internal/hostcache"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// streamingBytes is cache enough for a job that passes over a volume once, in the order of its chunks.
const streamingBytes = 128 << 20

// NewStreamingReader makes a reader with a cache of its own. A budget of 0 chooses a small one that suits one pass.
func NewStreamingReader(source volume.Source, budgetBytes int64, options ...Option) *Reader {
	if budgetBytes == 0 {
		budgetBytes = max(streamingBytes, 3*int64(source.Info().ChunkBytes(0)))
	}
	return NewReader(source, hostcache.New(budgetBytes), options...)
}

// CacheBudget is that of the reader's cache.
func (r *Reader) CacheBudget() int64 { return r.cache.Stats().Budget }

// CacheStats are those of the reader's cache.
func (r *Reader) CacheStats() hostcache.Stats { return r.cache.Stats() }

// Pieces cuts a box of a level into pieces of at most maxValues, in an order in which each chunk is needed only once.
// A piece is whole chunks, as wide as possible, or a part of a chunk that is too large.
func (r *Reader) Pieces(level int, box volume.Box, maxValues int) iter.Seq[volume.Box] {
	cell := r.levels[level].Chunk.Size.Min(r.levels[level].Size)
	for axis := range 3 {
		for cell[axis] < box.Max[axis] && 2*cell.Min(box.Size()).Count() <= maxValues {
			cell[axis] *= 2
		}
	}
	piece := cell.Min(box.Size())
	for axis := 2; axis >= 0; axis-- {
		for piece.Count() > maxValues && piece[axis] > 1 {
			piece[axis] = (piece[axis] + 1) / 2
		}
	}
	return func(yield func(volume.Box) bool) {
		for index := range box.Blocks(cell).Cells() {
			part := volume.Block(index, cell).Intersect(box)
			for within := range (volume.Box{Max: part.Size().CeilDiv(piece)}).Cells() {
				corner := part.Min.Add(within.Mul(piece))
				if !yield(volume.Box{Min: corner, Max: corner.Add(piece).Min(part.Max)}) {
					return
				}
			}
		}
	}
}

// ReadInto sets the part of out that a region covers, and no other. The region lies inside the level and inside out.
func (r *Reader) ReadInto(ctx context.Context, region volume.Region, out block.Block) error {
	uniform, err := r.gather(ctx, region, out)
	if uniform {
		out.Fill(region.Box, out.Data[out.Offset(region.Box.Min):])
	}
	return err
}
