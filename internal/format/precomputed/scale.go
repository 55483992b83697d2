package precomputed

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"voxview/internal/base/memo"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

// scale reads the chunks of one resolution level.
type scale struct {
	folder       store.Location
	dtype        volume.DType
	size, offset volume.Vec
	resolution   [3]float64
	chunk        chunked.PerRole

	// decode fills a dense block of the given size. It is nil for raw chunks.
	decode       func(dst, encoded []byte, size chunked.PerRole) error
	encodedBytes int // the most that an encoded chunk may have

	sharding *sharding // nil where each chunk is a file
	indexes  *memo.Cache[indexKey, index]
	wrapping atomic.Pointer[wrapping] // of the last chunk file that was found
}

// wrapping is a compressor around a chunk file. CloudVolume adds these suffixes on disk.
type wrapping struct {
	suffix string
	codecs codec.Chain
}

var wrappings = []*wrapping{
	{"", nil}, {".gz", codec.Chain{codec.Gzip}}, {".zstd", codec.Chain{codec.Zstd}}, {".xz", codec.Chain{codec.XZ}},
	{".bz2", codec.Chain{codec.Bzip2}}, {".br", codec.Chain{{Name: "brotli", Bound: codec.Gzip.Bound, Decode: refuseBrotli}}},
}

func refuseBrotli(_, _ []byte) ([]byte, error) {
	return nil, errors.New("this compression is not supported; unpack the chunks with `brotli -d`")
}

func (s *scale) chooseEncoding(settings scaleSettings) error {
	channels, rawBytes := s.chunk[chunked.C], s.chunk.Count()*s.dtype.Size()
	s.encodedBytes = 4*rawBytes + 1<<16
	var fits bool
	switch strings.ToLower(settings.Encoding) {
	case "raw":
		s.encodedBytes = rawBytes
		fits = true
	case "jpeg":
		s.decode = decodePicture
		fits = s.dtype == volume.Uint8 && (channels == 1 || channels == 3)
	case "png":
		s.decode = decodePicture
		fits = (s.dtype == volume.Uint8 || s.dtype == volume.Uint16) && channels <= 4
	case "compressed_segmentation":
		blocks, err := newSegmentation(settings.BlockSize, s.dtype.Size())
		if err != nil {
			return err
		}
		s.decode = blocks.decode
		fits = s.dtype == volume.Uint32 || s.dtype == volume.Uint64
		s.encodedBytes = blocks.bound(s.chunk)
	default:
		return fmt.Errorf("the encoding %q is not supported; raw, jpeg, png and compressed_segmentation are", settings.Encoding)
	}
	if !fits {
		return fmt.Errorf("the encoding %q cannot hold %d channels of %v", settings.Encoding, channels, s.dtype)
	}
	return nil
}

func (s *scale) readChunk(ctx context.Context, index volume.Vec, dst []byte) (uniform bool, err error) {
	box := volume.Block(index, s.chunk.Space()).Intersect(volume.Box{Max: s.size})
	var stored storedChunk
	if s.sharding != nil {
		stored, err = s.readFromShard(ctx, index)
	} else {
		stored, err = s.readFromFile(ctx, box)
	}
	if err != nil {
		return false, err
	}
	if stored.Buffer == nil {
		clear(dst[:s.dtype.Size()])
		return true, nil
	}
	defer stored.Release()
	// Chunks at the edge are stored without padding.
	size, values := s.chunk, dst
	for axis, length := range box.Size() {
		size[axis] = length
	}
	if size != s.chunk {
		scratch := codec.GetBuffer(size.Count() * s.dtype.Size())
		defer scratch.Release()
		values = scratch.Bytes
	}
	if err := s.unpack(values, stored, size); err != nil {
		return false, fmt.Errorf("%v: %w", stored.object, err)
	}
	if size != s.chunk {
		chunked.Gather(dst, s.chunk, values, chunked.Dense(size), s.dtype.Size())
	}
	return false, nil
}

// storedChunk is a chunk's bytes as they were found. An absent chunk has no Buffer.
type storedChunk struct {
	*codec.Buffer
	object store.Location
	codecs codec.Chain
}

func (s *scale) unpack(dst []byte, stored storedChunk, size chunked.PerRole) error {
	codecs := stored.codecs
	// A file copied from a bucket stays gzipped, though the header that said so is gone.
	if codecs == nil && codec.IsGzip(stored.Bytes) {
		codecs = codec.Chain{codec.Gzip}
	}
	if s.decode == nil {
		err := codecs.Decode(dst, stored.Bytes)
		if err != nil && stored.codecs == nil && len(stored.Bytes) == len(dst) { // voxels that only looked like gzip
			copy(dst, stored.Bytes)
			return nil
		}
		return err
	}
	encoded := stored.Bytes
	if codecs != nil {
		room := codec.GetBuffer(s.encodedBytes)
		defer room.Release()
		var err error
		if encoded, err = codecs.DecodeUpTo(room.Bytes, encoded); err != nil {
			return err
		}
	}
	return s.decode(dst, encoded, size)
}

func (s *scale) fileName(box volume.Box) string {
	from, to := box.Min.Add(s.offset), box.Max.Add(s.offset)
	return fmt.Sprintf("%d-%d_%d-%d_%d-%d", from[0], to[0], from[1], to[1], from[2], to[2])
}

// file is where a chunk is, if it is stored as the last one that was found.
func (s *scale) file(index volume.Vec) store.Location {
	if s.sharding != nil {
		_, key := s.locate(index)
		return s.folder.Join(s.shardName(key) + ".shard")
	}
	name := s.fileName(volume.Block(index, s.chunk.Space()).Intersect(volume.Box{Max: s.size}))
	if known := s.wrapping.Load(); known != nil {
		name += known.suffix
	}
	return s.folder.Join(name)
}

func (s *scale) readFromFile(ctx context.Context, box volume.Box) (storedChunk, error) {
	name := s.fileName(box)
	candidates := wrappings
	if known := s.wrapping.Load(); known != nil {
		candidates = []*wrapping{known}
		// On disk, where a miss costs little, files of several kinds may lie side by side.
		if _, onDisk := s.folder.Store.(store.Disk); onDisk {
			candidates = append(candidates, wrappings...)
		}
	}
	for _, candidate := range candidates {
		object := s.folder.Join(name + candidate.suffix)
		buffer, err := chunked.ReadObject(ctx, object, codec.Gzip.Bound(s.encodedBytes))
		if err == nil {
			s.wrapping.Store(candidate)
		}
		if !errors.Is(err, store.ErrNotFound) {
			return storedChunk{buffer, object, candidate.codecs}, err
		}
	}
	return storedChunk{}, nil
}
