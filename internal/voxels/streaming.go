package voxels

import (
	"voxview/internal/hostcache"
	"voxview/internal/volume"
)

// streamingBytes is cache enough for a job that passes over a volume once, in the order of its chunks.
const streamingBytes = 128 << 20

// NewStreamingReader makes a reader with a cache of its own. A budget of 0 chooses a small one that suits one pass.
func NewStreamingReader(source volume.Source, budgetBytes int64) *Reader {
	if budgetBytes == 0 {
		budgetBytes = max(streamingBytes, 3*int64(source.Info().ChunkBytes(0)))
	}
	return NewReader(source, hostcache.New(budgetBytes))
}
