package voxels

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"voxview/internal/volume"
)

// A few lines of metadata can describe more than any machine could read. These limits lie above real use, and turn
// years of work into a refusal. Absent chunks count too, since a store must be asked for each.
const (
	// One read makes one box of a level that the source lacks from everything beneath it.
	maxReadChunks, maxReadBytes = 1 << 28, 64 << 40
	// A job shows its progress, and may be shared among a cluster's nodes.
	maxJobChunks = 1 << 36
	// Asking for a chunk of fewer than tinyChunkValues costs a thousand times more than its values do.
	tinyChunkValues, maxTinyChunks = 64, 1 << 22
)

// CheckJob refuses to read a box of a level, for so many channels and time points in all, if that would never end.
func (r *Reader) CheckJob(level int, box volume.Box, stacks int) error {
	stored, beneath := r.storedBeneath(level, box)
	shape := r.levels[stored].Chunk
	// Channels and time points that share a chunk are read together.
	chunks := r.chunksIn(stored, beneath) * max(float64(stacks)/float64(shape.Stacks().Count()), 1)
	if err := checkTinyChunks(shape, chunks); err != nil {
		return err
	}
	if chunks > maxJobChunks {
		return fmt.Errorf("that takes reading %.3g chunks, and the limit is %.3g; take a smaller region, or store coarser levels with the data",
			chunks, float64(maxJobChunks))
	}
	return nil
}

// CheckChunkSize refuses a box of a level that lies in too many tiny chunks. It is for work that may read only a part of
// the box, however large that is.
func (r *Reader) CheckChunkSize(level int, box volume.Box) error {
	stored, beneath := r.storedBeneath(level, box)
	return checkTinyChunks(r.levels[stored].Chunk, r.chunksIn(stored, beneath))
}

func (r *Reader) checkRead(level int, box volume.Box) error {
	stored, beneath := r.storedBeneath(level, box)
	chunks := r.chunksIn(stored, beneath)
	if err := checkTinyChunks(r.levels[stored].Chunk, chunks); err != nil {
		return err
	}
	size := beneath.Size()
	bytes := float64(size[0]) * float64(size[1]) * float64(size[2]) * float64(r.info.DType.Size())
	if chunks > maxReadChunks || bytes > maxReadBytes {
		return fmt.Errorf("level %d is not stored, and making a part of it takes reading %.3g bytes in %.3g chunks; the limit is %s in %.3g. "+
			"Zoom in or take a region at a finer level, or store coarser levels with the data",
			level, bytes, chunks, humanize.IBytes(maxReadBytes), float64(maxReadChunks))
	}
	return nil
}

func checkTinyChunks(shape volume.ChunkShape, chunks float64) error {
	if shape.Values() >= tinyChunkValues || chunks <= maxTinyChunks {
		return nil
	}
	return fmt.Errorf("that takes reading %.3g chunks of only %v voxels, and the limit for chunks of under %d is %d; "+
		"take a smaller region, or write the data again in chunks such as 64×64×64", chunks, shape.Size, tinyChunkValues, maxTinyChunks)
}

// storedBeneath returns the stored level and the box of it from which a box of any level is made.
func (r *Reader) storedBeneath(level int, box volume.Box) (int, volume.Box) {
	for ; r.levels[level].derived(); level-- {
		box = r.levels[level].step.Finer(box, r.levels[level-1].Size)
	}
	return level, box
}

// chunksIn counts those of a stored level that a box needs. It is a float, since it may pass the range of an integer.
func (r *Reader) chunksIn(level int, box volume.Box) float64 {
	if r.levels[level].anyBox {
		return 1
	}
	grid := box.Blocks(r.levels[level].Chunk.Size).Size()
	return float64(grid[0]) * float64(grid[1]) * float64(grid[2])
}
