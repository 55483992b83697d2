package zarr

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"voxview/internal/base/memo"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

const (
	maxChunksPerShard = 1 << 22
	// maxWrappedShardBytes limits a shard that is itself compressed, and so must be read whole.
	maxWrappedShardBytes = 1 << 30
	// wholeObject is the length of a span that ends where its object does.
	wholeObject = -1
)

type shardingSettings struct {
	ChunkShape    []int `json:"chunk_shape"`
	Codecs        []extension
	IndexCodecs   []extension `json:"index_codecs"`
	IndexLocation string      `json:"index_location"`
}

// sharding is one level of nesting of shards. A shard's index holds an offset and a length for each of its chunks.
type sharding struct {
	grid         []int // chunks per shard, by dimension of the array
	strides      []int // in index words, by dimension of the array
	lengthStride int   // from a chunk's offset to its length
	indexBytes   int   // when decoded
	indexCodecs  codec.Chain
	indexAtStart bool
	wrapper      codec.Chain // applied to whole shards
	hasRanges    bool        // voxview wrote the array; see ShardTail
}

// newSharding also returns the shape of the chunks inside shards of the given shape.
func newSharding(list codecList, shape []int) (s sharding, inner []int, err error) {
	settings, dimensions := list.sharding, len(shape)
	if len(settings.ChunkShape) != dimensions {
		return s, nil, fmt.Errorf("its shards have %d dimensions, but their chunks %d", dimensions, len(settings.ChunkShape))
	}
	s.grid = make([]int, dimensions)
	inner = make([]int, dimensions)
	count := 1.0
	for i, dimension := range list.order {
		length := settings.ChunkShape[i]
		if length < 1 || shape[dimension] < 1 || shape[dimension]%length != 0 {
			return s, nil, fmt.Errorf("its shards of %v do not divide into chunks of %v", shape, settings.ChunkShape)
		}
		inner[dimension] = length
		s.grid[dimension] = shape[dimension] / length
		count *= float64(s.grid[dimension])
	}
	if count > maxChunksPerShard {
		return s, nil, fmt.Errorf("a shard has %.0f chunks; the limit is %d", count, maxChunksPerShard)
	}
	index, err := parseCodecs(settings.IndexCodecs, volume.Uint64, append(slices.Clone(list.order), dimensions))
	if err != nil {
		return s, nil, fmt.Errorf("its shard index: %w", err)
	}
	strides, words := stridesOf(append(slices.Clone(s.grid), 2), index.order)
	s.strides = strides[:dimensions]
	s.lengthStride = strides[dimensions]
	s.indexBytes = 8 * words
	s.indexCodecs = index.chain
	s.indexAtStart = settings.IndexLocation == "start"
	s.wrapper = list.chain
	switch {
	case index.sharding != nil || s.indexCodecs.Bound(s.indexBytes) > s.indexBytes+4*maxCodecs:
		return s, nil, errors.New("its shard index has a codec of no fixed size")
	case !s.indexAtStart && settings.IndexLocation != "end" && settings.IndexLocation != "":
		return s, nil, fmt.Errorf("its shard index lies at %q, not at the start or end", settings.IndexLocation)
	}
	return s, inner, nil
}

// span is a range of an object, or of a shard that had to be unwrapped in memory.
type span struct {
	object         store.Location
	memory         []byte
	offset, length int64
}

// readAt is Store.ReadAt within the span.
func (s span) readAt(ctx context.Context, dst []byte, offset int64) error {
	if s.length != wholeObject {
		if offset < 0 {
			offset += s.length
		}
		if offset < 0 || offset+int64(len(dst)) > s.length {
			return fmt.Errorf("%v: %w", s.object, store.ErrShort)
		}
	}
	if s.memory != nil {
		copy(dst, s.memory[s.offset+offset:])
		return nil
	}
	return s.object.ReadAt(ctx, dst, s.offset+offset)
}

// shard is an opened shard. An absent one has no index.
type shard struct {
	span
	index  []byte
	ranges []byte // laid out as the index is; nil if there are none
}

type shardKey struct {
	array *array
	at    chunked.PerRole // the outermost shard
	depth int             // of nesting within that
	place int             // among the shards at that depth
}

type indexCache = memo.Cache[shardKey, shard]

func newIndexCache() *indexCache { return memo.New[shardKey, shard](chunked.IndexCacheBytes) }

// locate finds a chunk's outermost shard, and its entry in the index at each depth.
func (a *array) locate(at position) (outermost position, words [maxShardNesting]int) {
	for depth, sharding := range slices.Backward(a.shards) {
		for dimension, count := range sharding.grid {
			words[depth] += at[dimension] % count * sharding.strides[dimension]
			at[dimension] /= count
		}
	}
	return at, words
}

func (a *array) readFromShard(ctx context.Context, at position, dst []byte) (found bool, err error) {
	part, found, err := a.findInShard(ctx, at)
	if !found {
		return false, err
	}
	return true, a.decodeSpan(ctx, part, dst)
}

// ChunkMark implements format.Marked, for shards whose chunks end in a checksum.
func (i *image) ChunkMark(ctx context.Context, id volume.ChunkID) (uint64, bool) {
	a := i.levels[id.Level]
	if len(a.shards) == 0 || len(a.codecs) == 0 || a.codecs[len(a.codecs)-1].Name != codec.CRC32C.Name {
		return 0, false
	}
	var at position
	a.axes.Place(at[:], id)
	var checksum [checksumBytes]byte
	part, found, err := a.findInShard(ctx, at)
	if found {
		err = part.readAt(ctx, checksum[:], -checksumBytes)
	}
	return uint64(part.length)<<32 | uint64(binary.LittleEndian.Uint32(checksum[:])), err == nil
}

func (a *array) findInShard(ctx context.Context, at position) (part span, found bool, err error) {
	at, words := a.locate(at)
	key := shardKey{array: a, at: a.axes.Pick(at[:], 0)}
	for depth := range a.shards {
		sharding := &a.shards[depth]
		opened, err := a.indexes.Get(ctx, key, func() (shard, int, error) {
			if depth == 0 {
				part = span{object: a.object(at), length: wholeObject}
			}
			opened, err := sharding.open(ctx, part, a.shardBound(depth))
			if depth == 0 && errors.Is(err, store.ErrNotFound) {
				return shard{}, 0, nil
			}
			return opened, len(opened.index) + len(opened.ranges) + len(opened.memory), err
		})
		if err != nil || opened.index == nil {
			return span{}, false, err
		}
		part, found, err = opened.entry(words[depth], sharding.lengthStride)
		if !found {
			return span{}, false, err
		}
		key.depth = depth + 1
		key.place = key.place*sharding.indexBytes + words[depth]
	}
	return part, true, nil
}

func (a *array) decodeSpan(ctx context.Context, part span, dst []byte) error {
	if limit := a.codecs.Bound(len(dst)); part.length > int64(limit) {
		return fmt.Errorf("%v: its index gives a chunk %d bytes, where at most %d are expected", part.object, part.length, limit)
	}
	var stored []byte
	if len(a.codecs) == 0 {
		stored = dst[:part.length]
	} else {
		buffer := codec.GetBuffer(int(part.length))
		defer buffer.Release()
		stored = buffer.Bytes
	}
	if err := part.readAt(ctx, stored, 0); err != nil {
		return err
	}
	if err := a.codecs.Decode(dst, stored); err != nil {
		return fmt.Errorf("%v: the chunk at byte %d: %w", part.object, part.offset, err)
	}
	return nil
}

// shardBound is the most bytes that a shard without gaps can take, up to the limit on those that are read whole.
func (a *array) shardBound(depth int) int {
	sharding, chunk := a.shards[depth], a.codecs.Bound(a.chunkBytes)
	if depth+1 < len(a.shards) {
		chunk = a.shards[depth+1].wrapper.Bound(a.shardBound(depth + 1))
	}
	chunks := min(chunk, maxWrappedShardBytes) * (sharding.indexBytes / 16)
	return min(chunks+sharding.indexCodecs.Bound(sharding.indexBytes), maxWrappedShardBytes)
}

func (s *sharding) open(ctx context.Context, part span, bound int) (shard, error) {
	if s.hasRanges {
		if opened, ok := s.openWithRanges(ctx, part); ok {
			return opened, nil
		}
	}
	if len(s.wrapper) > 0 {
		var err error
		if part, err = s.unwrap(ctx, part, bound); err != nil {
			return shard{}, err
		}
	}
	stored := codec.GetBuffer(s.indexCodecs.Bound(s.indexBytes))
	defer stored.Release()
	offset := -int64(len(stored.Bytes))
	if s.indexAtStart {
		offset = 0
	}
	if err := part.readAt(ctx, stored.Bytes, offset); err != nil {
		return shard{}, err
	}
	index := make([]byte, s.indexBytes)
	if err := s.indexCodecs.Decode(index, stored.Bytes); err != nil {
		return shard{}, fmt.Errorf("%v: its shard index: %w", part.object, err)
	}
	return shard{span: part, index: index}, nil
}

func (s *sharding) unwrap(ctx context.Context, part span, bound int) (span, error) {
	var stored []byte
	var err error
	switch limit := int64(s.wrapper.Bound(bound)); {
	case part.length == wholeObject:
		stored, err = part.object.ReadAll(ctx, nil, limit)
	case part.length > limit:
		err = fmt.Errorf("%v: %w", part.object, store.ErrTooLarge)
	default:
		stored = make([]byte, part.length)
		err = part.readAt(ctx, stored, 0)
	}
	if err != nil {
		return span{}, err
	}
	room := codec.GetBuffer(bound)
	defer room.Release()
	memory, err := s.wrapper.DecodeUpTo(room.Bytes, stored)
	if err != nil {
		return span{}, fmt.Errorf("%v: %w", part.object, err)
	}
	return span{part.object, slices.Clone(memory), 0, int64(len(memory))}, nil
}

// entry is the part of the shard that an index word points to.
func (s shard) entry(word, lengthStride int) (part span, found bool, err error) {
	offset := binary.LittleEndian.Uint64(s.index[8*word:])
	length := binary.LittleEndian.Uint64(s.index[8*(word+lengthStride):])
	if offset == math.MaxUint64 && length == math.MaxUint64 {
		return span{}, false, nil
	}
	end := uint64(1 << 60)
	if s.length != wholeObject {
		end = uint64(s.length)
	}
	if offset > end || length > end-offset {
		return span{}, false, fmt.Errorf("%v: its shard index points outside the shard", s.object)
	}
	return span{s.object, s.memory, s.offset + int64(offset), int64(length)}, true, nil
}
