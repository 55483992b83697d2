// Package volume says what a volume is: its geometry, levels and voxel types, and how its voxels are asked for.
package volume

import (
	"context"
	"fmt"
)

// Source is an open dataset. Its methods are safe for concurrent use. It keeps no decoded voxels: caching is the
// caller's job.
type Source interface {
	Info() *Info
	// ReadChunk decodes one chunk into dst, which is Info.ChunkBytes long and may hold anything. The layout is
	// little-endian in the order t, c, z, y, x at the full chunk shape; the part of an edge chunk that lies outside the
	// volume may be left as it is. A chunk that is one value throughout, such as an absent Zarr chunk, may instead be
	// reported as uniform, with only the first value of dst set.
	ReadChunk(ctx context.Context, id ChunkID, dst []byte) (uniform bool, err error)
	Close() error
}

// ChunkID names a chunk by its place in its level's chunk grid: Channel and Time count chunks too.
type ChunkID struct {
	Level         int
	Index         Vec
	Channel, Time int
}

// Cell is the box of this one chunk in its level's grid.
func (id ChunkID) Cell() Box { return Block(id.Index, Vec{1, 1, 1}) }

func (id ChunkID) String() string {
	return fmt.Sprintf("chunk %d,%d,%d of level %d (c %d, t %d)",
		id.Index[0], id.Index[1], id.Index[2], id.Level, id.Channel, id.Time)
}

// Region is a box of one level, channel and time point.
type Region struct {
	Level, Channel, Time int
	Box                  Box
}

// Generator is a Source that computes its voxels, so that any box costs only what it holds.
type Generator interface {
	Source
	// Generate fills dst with all channels of a box inside the level, in the order c, z, y, x. Uniform is as for
	// ReadChunk.
	Generate(ctx context.Context, level, time int, box Box, dst []byte) (uniform bool, err error)
}

// Bounder is a Source that knows something about a region without reading it.
type Bounder interface {
	// Bounds returns stored values that every voxel of the region lies between. It is quick and never blocks on I/O;
	// ok is false when nothing is known.
	Bounds(region Region) (low, high float64, ok bool)
}

// IndexedBounder is a Bounder that finds its bounds in indexes, and knows none for a chunk until its index has been read.
type IndexedBounder interface {
	Bounder
	// ReadIndexes reads those of some chunks, all at once. A failure is left for ReadChunk to report.
	ReadIndexes(ctx context.Context, chunks []ChunkID)
}
