package precomputed

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// A shard starts with the byte range of each minishard's index, which in turn lists the minishard's chunks.
const (
	maxMinishardBits  = 32
	maxMinishardBytes = 64 << 20
	maxOffset         = 1 << 60
	// rangesPerPage is how many minishards' ranges are read and cached together.
	rangesPerPage = 1024
)

type sharding struct {
	Kind          string `json:"@type"`
	Hash          string
	PreshiftBits  uint   `json:"preshift_bits"`
	MinishardBits uint   `json:"minishard_bits"`
	ShardBits     uint   `json:"shard_bits"`
	IndexEncoding string `json:"minishard_index_encoding"`
	DataEncoding  string `json:"data_encoding"`
}

func (s *sharding) validate(grid volume.Vec) error {
	for _, encoding := range []string{s.IndexEncoding, s.DataEncoding} {
		if encoding != "" && encoding != "raw" && encoding != "gzip" {
			return fmt.Errorf("the shard encoding %q is not supported", encoding)
		}
	}
	switch {
	case s.Kind != "neuroglancer_uint64_sharded_v1":
		return fmt.Errorf("the sharding %q is not supported", s.Kind)
	case s.Hash != "identity" && s.Hash != "murmurhash3_x86_128":
		return fmt.Errorf("the shard hash %q is not supported", s.Hash)
	case s.PreshiftBits > 64 || s.MinishardBits > maxMinishardBits || s.ShardBits > 64-s.MinishardBits:
		return fmt.Errorf("its sharding uses over 64 bits, or over %d for minishards", maxMinishardBits)
	case bits.Len(uint(grid[0]-1))+bits.Len(uint(grid[1]-1))+bits.Len(uint(grid[2]-1)) > 64:
		return fmt.Errorf("its grid of %v chunks cannot be numbered in 64 bits", grid)
	}
	return nil
}

// mortonCode interleaves the bits of a position, leaving out those that are 0 throughout the grid.
func mortonCode(position, grid volume.Vec) (code uint64) {
	out := 0
	for bit := 0; 1<<bit < max(grid[0], grid[1], grid[2]); bit++ {
		for axis, cells := range grid {
			if 1<<bit < cells {
				code |= uint64(position[axis]>>bit&1) << out
				out++
			}
		}
	}
	return code
}

// murmurHash is the low half of MurmurHash3_x86_128, with seed 0, of eight little-endian bytes. Go's libraries have
// only the x64 variant.
func murmurHash(key uint64) uint64 {
	const c1, c2, c3, length = 0x239b961b, 0xab0e9789, 0x38b34ae5, 8
	h := [4]uint32{
		bits.RotateLeft32(uint32(key)*c1, 15)*c2 ^ length, bits.RotateLeft32(uint32(key>>32)*c2, 16)*c3 ^ length,
		length, length,
	}
	spread := func() {
		h[0] += h[1] + h[2] + h[3]
		h[1] = h[1] + h[0]
		h[2] = h[2] + h[0]
		h[3] = h[3] + h[0]
	}
	spread()
	for i, x := range h {
		x = (x ^ x>>16) * 0x85ebca6b
		x = (x ^ x>>13) * 0xc2b2ae35
		h[i] = x ^ x>>16
	}
	spread()
	return uint64(h[1])<<32 | uint64(h[0])
}

// indexKey names a minishard's index, or a page of a shard's.
type indexKey struct {
	scale         *scale
	shard, number uint64
	isPage        bool
}

// index is a page of ranges or a minishard's chunks. Both are empty for an absent shard.
type index struct {
	data   store.Location
	base   int64 // what offsets count from
	ranges []byte
	chunks []chunkEntry // sorted by id
}

type chunkEntry struct{ id, offset, length uint64 }

func (s *scale) shardName(key indexKey) string {
	return fmt.Sprintf("%0*x", int(s.sharding.ShardBits+3)/4, key.shard)
}

// locate returns a chunk's number, and the minishard that lists it.
func (s *scale) locate(position volume.Vec) (uint64, indexKey) {
	id := mortonCode(position, s.size.CeilDiv(s.chunk.Space()))
	hash := id >> s.sharding.PreshiftBits
	if s.sharding.Hash != "identity" {
		hash = murmurHash(hash)
	}
	return id, indexKey{
		scale: s, number: hash & (1<<s.sharding.MinishardBits - 1),
		shard: hash >> s.sharding.MinishardBits & (1<<s.sharding.ShardBits - 1),
	}
}

func (s *scale) readFromShard(ctx context.Context, position volume.Vec) (storedChunk, error) {
	id, key := s.locate(position)
	minishard, err := s.indexes.Get(ctx, key, func() (index, int, error) {
		found, err := s.readMinishard(ctx, key)
		return found, 24 * len(found.chunks), err
	})
	i, found := slices.BinarySearchFunc(minishard.chunks, id, func(e chunkEntry, id uint64) int { return cmp.Compare(e.id, id) })
	if err != nil || !found {
		return storedChunk{}, err
	}
	entry := minishard.chunks[i]
	stored := storedChunk{object: minishard.data}
	if s.sharding.DataEncoding == "gzip" {
		stored.codecs = codec.Chain{codec.Gzip}
	}
	stored.Buffer, err = minishard.read(ctx, entry.offset, entry.length, codec.Gzip.Bound(s.encodedBytes))
	return stored, err
}

func (i index) read(ctx context.Context, offset, length uint64, limit int) (*codec.Buffer, error) {
	if offset > maxOffset || length > uint64(limit) {
		return nil, fmt.Errorf("%v: its index asks for %d bytes at offset %d, where at most %d bytes are expected",
			i.data, length, offset, limit)
	}
	buffer := codec.GetBuffer(int(length))
	if err := i.data.ReadAt(ctx, buffer.Bytes, i.base+int64(offset)); err != nil {
		buffer.Release()
		return nil, err
	}
	return buffer, nil
}

func (s *scale) readPage(ctx context.Context, key indexKey) (index, error) {
	minishards := int64(1) << s.sharding.MinishardBits
	name := s.shardName(key)
	page := index{data: s.folder.Join(name + ".shard"), base: 16 * minishards, ranges: make([]byte, 16*min(minishards, rangesPerPage))}
	offset := int64(key.number) * 16 * rangesPerPage
	err := page.data.ReadAt(ctx, page.ranges, offset)
	if errors.Is(err, store.ErrNotFound) { // the format's first version kept the ranges in a file of their own
		page.data = s.folder.Join(name + ".data")
		page.base = 0
		err = s.folder.Join(name+".index").ReadAt(ctx, page.ranges, offset)
	}
	if errors.Is(err, store.ErrNotFound) {
		return index{}, nil
	}
	return page, err
}

func (s *scale) readMinishard(ctx context.Context, key indexKey) (index, error) {
	pageKey := indexKey{s, key.shard, key.number / rangesPerPage, true}
	page, err := s.indexes.Get(ctx, pageKey, func() (index, int, error) {
		found, err := s.readPage(ctx, pageKey)
		return found, len(found.ranges), err
	})
	if err != nil || page.ranges == nil {
		return index{}, err
	}
	entry := page.ranges[key.number%rangesPerPage*16:]
	start := binary.LittleEndian.Uint64(entry)
	end := binary.LittleEndian.Uint64(entry[8:])
	if start == end {
		return index{}, nil
	}
	stored, err := page.read(ctx, start, end-start, maxMinishardBytes)
	if err != nil {
		return index{}, err
	}
	defer stored.Release()
	chunks, err := parseMinishard(stored.Bytes, s.sharding.IndexEncoding == "gzip")
	if err != nil {
		return index{}, fmt.Errorf("%v: the index of minishard %d: %w", page.data, key.number, err)
	}
	return index{data: page.data, base: page.base, chunks: chunks}, nil
}

// parseMinishard reads three columns: each id's distance from the last, the gap before each chunk, and its length.
func parseMinishard(table []byte, gzipped bool) ([]chunkEntry, error) {
	if gzipped {
		if len(table) < 4 {
			return nil, store.ErrShort
		}
		size := int(binary.LittleEndian.Uint32(table[len(table)-4:])) // gzip ends with its decoded length
		if size > maxMinishardBytes {
			return nil, fmt.Errorf("it has %d bytes; the limit is %d", size, maxMinishardBytes)
		}
		room := codec.GetBuffer(size)
		defer room.Release()
		if err := (codec.Chain{codec.Gzip}).Decode(room.Bytes, table); err != nil {
			return nil, err
		}
		table = room.Bytes
	}
	if len(table)%24 != 0 {
		return nil, fmt.Errorf("its %d bytes are not whole entries", len(table))
	}
	chunks := make([]chunkEntry, len(table)/24)
	var last chunkEntry
	for i := range chunks {
		column := func(n int) uint64 { return binary.LittleEndian.Uint64(table[8*(n*len(chunks)+i):]) }
		last = chunkEntry{last.id + column(0), last.offset + last.length + column(1), column(2)}
		chunks[i] = last
	}
	slices.SortFunc(chunks, func(a, b chunkEntry) int { return cmp.Compare(a.id, b.id) })
	return chunks, nil
}
