package zarr

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// AdditionsVersion is the version of all that voxview adds to the OME-Zarr it writes. docs/developer/storage.md describes it.
const AdditionsVersion = 1

// UnfinishedFile lies in a store for as long as it is being written.
const UnfinishedFile = "voxview-unfinished.json"

// Additions are the group attribute "voxview": what OME-Zarr has no field for. Other readers ignore it.
type Additions struct {
	Version   int            `json:"version"`
	RGB       bool           `json:"rgb"`
	Direction *[3][3]float64 `json:"direction_ras,omitempty"`
	Slope     float64        `json:"slope,omitempty"`
	Intercept float64        `json:"intercept,omitempty"`
	ValueUnit string         `json:"value_unit,omitempty"`
	// ShardRanges says that shards hold a table of their chunks' least and greatest values.
	ShardRanges bool `json:"shard_ranges,omitempty"`
	// OME-Zarr requires a spacing for each axis, and a colour and window for each channel. These list the axes (0 is
	// x) and channels for which the source stated none.
	GuessedSpacings []int `json:"guessed_spacings,omitempty"`
	GuessedColors   []int `json:"guessed_colors,omitempty"`
	GuessedWindows  []int `json:"guessed_windows,omitempty"`
}

func (i *image) apply(a Additions) {
	info := &i.info
	if a.Version != AdditionsVersion {
		info.Warnings = append(info.Warnings, fmt.Sprintf(
			"its voxview attributes are of version %d, which this program does not know; any orientation and rescaling are left out",
			a.Version))
		return
	}
	for _, level := range i.levels {
		if len(level.shards) == 1 && a.ShardRanges {
			layer := &level.shards[0]
			layer.hasRanges = layer.lengthStride == 1 && !layer.indexAtStart && len(layer.wrapper) == 0
		}
	}
	info.RGB = a.RGB && (len(info.Channels) == 3 || len(info.Channels) == 4)
	info.Direction, info.Slope, info.Intercept, info.ValueUnit = a.Direction, a.Slope, a.Intercept, a.ValueUnit
	each(a.GuessedSpacings, 3, func(axis int) {
		if !info.HasUnit[axis] {
			info.Spacing[axis] = 0
		}
	})
	each(a.GuessedColors, len(info.Channels), func(c int) { info.Channels[c].Color = nil })
	each(a.GuessedWindows, len(info.Channels), func(c int) { info.Channels[c].Window = nil })
	slope, intercept := info.Rescale()
	for _, channel := range info.Channels {
		if w := channel.Window; w != nil {
			*w = [2]float64{min(w[0]*slope, w[1]*slope) + intercept, max(w[0]*slope, w[1]*slope) + intercept}
		}
	}
}

func each(indexes []int, count int, do func(int)) {
	for _, index := range indexes {
		if index >= 0 && index < count {
			do(index)
		}
	}
}

// unfinishedError explains a folder that has no metadata yet, or is nil if it is not being written.
func unfinishedError(ctx context.Context, folder store.Location) error {
	if _, err := folder.Join(UnfinishedFile).Stat(ctx); err == nil {
		return fmt.Errorf("%v: it is unfinished; run the command that was writing it again to complete it", folder)
	}
	return nil
}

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
	// Without the index's own checksum, which would cancel the index out of the outer one.
	covered := codec.AppendCRC32C(append(table, index...), 0)
	tail := append(append([]byte(nil), covered[len(covered)-checksumBytes:]...), covered[:len(covered)-checksumBytes]...)
	return codec.AppendCRC32C(tail, checksumBytes+len(table))
}

// openWithRanges reads a shard's table and index at once. It reports false unless both are there and belong together.
func (s *sharding) openWithRanges(ctx context.Context, part span) (shard, bool) {
	tail := make([]byte, 2*(s.indexBytes+checksumBytes))
	if part.readAt(ctx, tail, -int64(len(tail))) != nil {
		return shard{}, false
	}
	copy(tail[len(tail)-checksumBytes:], tail[:checksumBytes])
	covered, err := codec.CRC32C.Decode(nil, tail[checksumBytes:])
	if err != nil {
		return shard{}, false
	}
	return shard{span: part, ranges: covered[:s.indexBytes], index: covered[s.indexBytes:]}, true
}

// Bounds implements volume.Bounder, from the ranges of the shards whose indexes have been read.
func (i *image) Bounds(region volume.Region) (low, high float64, ok bool) {
	const mostChunks = 512
	a, shape := i.levels[region.Level], i.info.Levels[region.Level].Chunk
	chunks := region.Box.Intersect(i.info.Levels[region.Level].Bounds()).Blocks(shape.Size)
	if size := chunks.Size(); len(a.shards) != 1 || !a.shards[0].hasRanges || chunks.Empty() ||
		size[0]*size[1] > mostChunks || size.Count() > mostChunks {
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
