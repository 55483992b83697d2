// Package omezarr writes multiscale OME-Zarr: 0.5 on sharded Zarr 3, or 0.4 on Zarr 2.
//
// Shards are written in any order, by any number of processes, and each atomically. The metadata comes last, so that
// until Finish no reader takes the folder for a dataset.
package omezarr

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"voxview/internal/base/parallel"
	"voxview/internal/format/zarr"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// parallelPuts is how many chunks of one Zarr 2 shard are in flight: each waits for a flush or a server.
const parallelPuts = 16

// frameBytes is the maximum by which a stored chunk exceeds its values: Blosc's header and a checksum.
const frameBytes = 16 + 4

// doneFolder holds an empty object for each shard of an unfinished Zarr 2 store that has been written.
const doneFolder = ".voxview-done"

// Layout is what a store holds, and how it is cut up.
type Layout struct {
	// Zarr is the version of Zarr, 2 or 3.
	Zarr int
	// Info has every level, with chunks of one channel and time point.
	Info *volume.Info
	// Shards has the size of each level's shards, a multiple of its chunk size. Zarr 2 has no shards, so there they are
	// only the unit of writing.
	Shards []volume.Vec
	// Method names the reduction that made the coarse levels.
	Method string
}

// ChunkSize is 64³, except for a wide level that is only a few voxels thick, whose chunks are as thin and as large.
func ChunkSize(level volume.Vec) volume.Vec {
	const edge, thin, wide = 64, 16, 256
	chunk := volume.Vec{edge, edge, edge}
	if slices.Max(level[:]) <= wide {
		return chunk
	}
	for axis, size := range level {
		if size <= thin {
			chunk[axis] = 1 << bits.Len(uint(size-1))
		}
	}
	for grown := true; grown && 4*chunk.Count() <= edge*edge*edge; {
		grown = false
		for axis, size := range level {
			if chunk[axis] < size {
				chunk[axis], grown = 2*chunk[axis], true
			}
		}
	}
	return chunk
}

// Writer is safe for concurrent use.
type Writer struct {
	// folder is written to. It is the destination, unless that holds something to be replaced.
	folder, destination store.Location
	layout              Layout
	job                 job
	finished            bool
}

// marker is the object whose presence says that the shard at the corner of a region has been written.
func (w *Writer) marker(region volume.Region) store.Location {
	at := region.Box.Min.Div(w.layout.Shards[region.Level])
	if w.layout.Zarr == 2 {
		return w.folder.Join(doneFolder, fmt.Sprintf("%d/%d/%d/%d/%d.%d", region.Level, region.Time, region.Channel, at[2], at[1], at[0]))
	}
	return w.folder.Join(fmt.Sprintf("%d/c/%d/%d/%d/%d/%d", region.Level, region.Time, region.Channel, at[2], at[1], at[0]))
}

// HasShard reports whether the shard that starts at the corner of a region has been written.
func (w *Writer) HasShard(ctx context.Context, region volume.Region) (bool, error) {
	_, err := w.marker(region).Stat(ctx)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

// Scratch is memory for a compressed shard. The zero value is ready; one used again saves allocating, and keeps the
// peak of a long job at that of a short one.
type Scratch struct{ bytes []byte }

// WriteShard stores one shard. The region is all of the shard that lies inside its level, and data holds it. Chunks
// that are zero throughout take no space.
func (w *Writer) WriteShard(ctx context.Context, region volume.Region, data block.Block, scratch *Scratch) error {
	level, shard := w.layout.Info.Levels[region.Level], w.layout.Shards[region.Level]
	if whole := volume.Block(region.Box.Min.Div(shard), shard).Intersect(level.Bounds()); whole != region.Box {
		return fmt.Errorf("%v of level %d is not one shard of %v", region.Box, region.Level, shard)
	}
	if w.layout.Zarr == 2 {
		return w.writeChunks(ctx, region, data)
	}
	grid := shard.Div(level.Chunk.Size)
	chunks := region.Box.Blocks(level.Chunk.Size)
	entries := make([]zarr.ShardEntry, grid.Count())
	parts := make([][]byte, grid.Count())
	maxChunkBytes := w.layout.Info.ChunkBytes(region.Level) + frameBytes
	if needed := maxChunkBytes * chunks.Size().Count(); len(scratch.bytes) < needed {
		scratch.bytes = make([]byte, needed)
	}
	err := parallel.Each(ctx, parallel.Cores, chunks.Cells(), func(_ context.Context, index volume.Vec) error {
		n := grid.Index(index.Sub(chunks.Min))
		start := chunks.Size().Index(index.Sub(chunks.Min)) * maxChunkBytes
		if frame := w.encode(scratch.bytes[start:start], data, region, index, &entries[n]); frame != nil {
			parts[n] = codec.AppendCRC32C(frame, 0)
			entries[n].Length = len(parts[n])
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.marker(region).Put(ctx, append(parts, zarr.ShardTail(entries))...)
}

func (w *Writer) writeChunks(ctx context.Context, region volume.Region, data block.Block) error {
	chunks := region.Box.Blocks(w.layout.Info.Levels[region.Level].Chunk.Size)
	rewriting, err := w.HasShard(ctx, region)
	if err != nil {
		return err
	}
	err = parallel.Each(ctx, parallelPuts, chunks.Cells(), func(ctx context.Context, at volume.Vec) error {
		object := w.folder.Join(ChunkName(volume.ChunkID{Level: region.Level, Index: at, Channel: region.Channel, Time: region.Time}))
		buffer := codec.GetBuffer(w.layout.Info.ChunkBytes(region.Level) + frameBytes)
		defer buffer.Release()
		if frame := w.encode(buffer.Bytes[:0], data, region, at, nil); frame != nil {
			return object.Put(ctx, frame)
		}
		if rewriting {
			return object.Delete(ctx)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.marker(region).Put(ctx)
}

// encode appends one chunk of a region to dst, and notes its range if given an entry. A chunk of zeros gives nil.
func (w *Writer) encode(dst []byte, data block.Block, region volume.Region, index volume.Vec, entry *zarr.ShardEntry) []byte {
	var zero [8]byte
	box := volume.Block(index, w.layout.Info.Levels[region.Level].Chunk.Size)
	inside := box.Intersect(region.Box)
	if data.Holds(inside, zero[:]) {
		return nil
	}
	plain := codec.GetBuffer(box.Size().Count() * data.Width)
	defer plain.Release()
	if inside != box {
		clear(plain.Bytes)
	}
	chunk := block.Block{Data: plain.Bytes, Box: box, Width: data.Width}
	chunk.Copy(data, inside)
	if entry != nil {
		entry.Low, entry.High = chunk.Range(inside, w.layout.Info.DType)
	}
	return codec.AppendBlosc(dst, plain.Bytes, data.Width)
}
