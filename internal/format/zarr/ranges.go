package zarr

import (
	"context"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"voxview/internal/base/parallel"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// ShardEntry is one chunk of a shard.
type ShardEntry struct {
	Length    int // 0 if the chunk is left out
	Low, High float64
}

const checksumBytes = 4

// ShardTail is what follows a shard's chunks, which lie one after another: the table of ranges, then the index.
//
// The table is in bytes that the index does not point to, which the specification allows. Its checksum covers the
// index too, so that a program that rewrites the shard cannot leave a stale table in force.
func ShardTail(entries []ShardEntry) []byte {
	var table, index []byte
	offset, little := uint64(0), binary.LittleEndian
	for _, entry := range entries {
		table = little.AppendUint64(little.AppendUint64(table, math.Float64bits(entry.Low)), math.Float64bits(entry.High))
		if entry.Length == 0 {
			index = little.AppendUint64(little.AppendUint64(index, math.MaxUint64), math.MaxUint64)
			continue
		}
		index = little.AppendUint64(little.AppendUint64(index, offset), uint64(entry.Length))
		offset += uint64(entry.Length)
	}
	// The table's checksum leaves out the index's own: a CRC over data and its CRC is the same whatever the data.
	covered := codec.AppendCRC32C(slices.Concat(table, index), 0)
	checksum := covered[len(covered)-checksumBytes:]
	tail := slices.Concat(checksum, table, index)
	return codec.AppendCRC32C(tail, checksumBytes+len(table))
}

// openWithRanges reads a shard's table and index at once. It reports false unless both are there and belong together.
func (s *sharding) openWithRanges(ctx context.Context, part span) (shard, bool) {
	tail := make([]byte, 2*(s.indexBytes+checksumBytes))
	if part.readAt(ctx, tail, -int64(len(tail))) != nil {
		return shard{}, false
	}
	// The table's checksum lies first. It is moved to the end, where the codec expects it, over that of the index.
	copy(tail[len(tail)-checksumBytes:], tail[:checksumBytes])
	covered, err := codec.CRC32C.Decode(nil, tail[checksumBytes:])
	if err != nil {
		return shard{}, false
	}
	return shard{span: part, ranges: covered[:s.indexBytes], index: covered[s.indexBytes:]}, true
}

func (a *array) hasRanges() bool { return len(a.shards) == 1 && a.shards[0].hasRanges }

// ReadIndexes implements volume.IndexedBounder. An index without ranges is read too, since its chunks will need it.
func (i *image) ReadIndexes(ctx context.Context, chunks []volume.ChunkID) {
	oneInEachShard := map[shardKey]position{}
	for _, id := range chunks {
		if a := i.levels[id.Level]; len(a.shards) > 0 && len(a.shards[0].wrapper) == 0 {
			var at position
			a.axes.Place(at[:], id)
			outermost, _ := a.locate(at)
			oneInEachShard[shardKey{array: a, at: a.axes.Pick(outermost[:], 0)}] = at
		}
	}
	_ = parallel.Each(ctx, store.RequestsInFlight, maps.Keys(oneInEachShard), func(ctx context.Context, key shardKey) error {
		_, _, err := key.array.findInShard(ctx, oneInEachShard[key])
		return err
	})
}

// Bounds implements volume.Bounder, from the ranges of the shards whose indexes have been read.
func (i *image) Bounds(region volume.Region) (low, high float64, ok bool) {
	const maxChunks = 512
	a, shape := i.levels[region.Level], i.info.Levels[region.Level].Chunk
	chunks := region.Box.Intersect(i.info.Levels[region.Level].Bounds()).Blocks(shape.Size)
	size := chunks.Size()
	tooMany := size[0]*size[1] > maxChunks || size.Count() > maxChunks // the first test keeps the second from overflowing
	if !a.hasRanges() || chunks.Empty() || tooMany {
		return 0, 0, false
	}
	low, high = math.Inf(1), math.Inf(-1)
	for index := range chunks.Cells() {
		var at position
		a.axes.Place(at[:], volume.ChunkID{Index: index, Channel: region.Channel / shape.Channels, Time: region.Time / shape.Timepoints})
		at, words := a.locate(at)
		opened, _ := a.indexes.Peek(shardKey{array: a, at: a.axes.Pick(at[:], 0)})
		if opened.ranges == nil {
			return 0, 0, false
		}
		low = min(low, volume.Float64.Value(opened.ranges[8*words[0]:]))
		high = max(high, volume.Float64.Value(opened.ranges[8*words[0]+8:]))
	}
	return low, high, low <= high
}
