package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/pierrec/lz4/v4"
)

// Blosc is the Blosc 1 container, with any of its compressors and shuffles.
var Blosc = Codec{"blosc", decodeBlosc, compressedBound}

// A frame is a header, the offset of each block, and the blocks. A block is one stream, or one per byte of the type.
const (
	bloscHeaderBytes = 16
	bloscVersion     = 2

	bloscByteShuffle = 0x01
	bloscVerbatim    = 0x02
	bloscBitShuffle  = 0x04
	bloscUnsplit     = 0x10
	bloscFormatShift = 5
	bloscFormatLZ4   = 1

	// bloscBlockBytes keeps a block and its shuffled copy in a core's second-level cache.
	bloscBlockBytes = 128 << 10
)

var bloscFormats = [...]func(dst, src []byte) ([]byte, error){
	decodeBloscLZ, decodeLZ4Block, decodeSnappy, decodeZlib, decodeZstd,
}

type bloscHeader struct {
	flags               byte
	typeSize, blockSize int
}

// streams is the number of separately compressed parts of a block.
func (h bloscHeader) streams(size int) int {
	if h.flags&bloscUnsplit != 0 || size != h.blockSize || h.typeSize > 16 || size/h.typeSize < 128 {
		return 1
	}
	return h.typeSize
}

func decodeBlosc(dst, src []byte) ([]byte, error) {
	if len(src) < bloscHeaderBytes {
		return nil, errTruncated
	}
	header := bloscHeader{src[2], int(src[3]), int(binary.LittleEndian.Uint32(src[8:]))}
	size := int(binary.LittleEndian.Uint32(src[4:]))
	stored := int(binary.LittleEndian.Uint32(src[12:]))
	switch {
	case src[0] < 1 || src[0] > bloscVersion:
		return nil, fmt.Errorf("its format version is %d; only Blosc 1 (versions 1 and 2) is supported", src[0])
	case stored > len(src) || stored < bloscHeaderBytes:
		return nil, errTruncated
	case size > len(dst):
		return nil, ErrTooLong
	}
	dst, src = dst[:size], src[:stored]
	switch {
	case size == 0 || header.flags&bloscVerbatim != 0:
		return dst, decodeExactly(copyOut, dst, src[bloscHeaderBytes:])
	case header.typeSize == 0 || header.blockSize == 0 || int(header.flags>>bloscFormatShift) >= len(bloscFormats):
		return nil, errors.New("its header is damaged")
	}
	scratch := GetBuffer(min(header.blockSize, size))
	defer scratch.Release()
	for start := 0; start < size; start += header.blockSize {
		entry := bloscHeaderBytes + 4*(start/header.blockSize) // in the table of offsets
		if entry+4 > len(src) {
			return nil, errTruncated
		}
		offset := min(int(binary.LittleEndian.Uint32(src[entry:])), len(src))
		block := dst[start:min(start+header.blockSize, size)]
		if err := header.decodeBlock(block, src[offset:], scratch.Bytes[:len(block)]); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func (h bloscHeader) decodeBlock(dst, src, scratch []byte) error {
	var restore func(dst, src []byte, typeSize int)
	switch {
	case h.flags&bloscByteShuffle != 0 && h.typeSize > 1:
		restore = unshuffle
	case h.flags&bloscBitShuffle != 0 && len(dst)/h.typeSize%8 == 0: // Blosc 1 leaves other blocks as they are
		restore = unshuffleBits
	default:
		scratch = dst
	}
	streams := h.streams(len(dst))
	if len(dst)%streams != 0 {
		return errors.New("its blocks do not hold whole values")
	}
	for part := range slices.Chunk(scratch, len(dst)/streams) {
		if len(src) < 4 {
			return errTruncated
		}
		stored := int(binary.LittleEndian.Uint32(src))
		src = src[4:]
		if stored > len(src) {
			return errTruncated
		}
		if stored == len(part) {
			copy(part, src)
		} else if err := decodeExactly(bloscFormats[h.flags>>bloscFormatShift], part, src[:stored]); err != nil {
			return err
		}
		src = src[stored:]
	}
	if restore != nil {
		restore(dst, scratch, h.typeSize)
	}
	return nil
}

var lz4Compressors = sync.Pool{New: func() any { return new(lz4.Compressor) }}

// AppendBlosc appends src to dst as a Blosc 1 frame with LZ4 and the byte shuffle. Src holds values of typeSize bytes
// (1 to 16) and is under 2 GiB. The frame is at most 16 bytes longer than src, and depends on src and typeSize alone.
func AppendBlosc(dst, src []byte, typeSize int) []byte {
	header := bloscHeader{bloscFormatLZ4<<bloscFormatShift | bloscByteShuffle, typeSize, min(len(src), bloscBlockBytes)}
	header.blockSize = max(header.blockSize/typeSize*typeSize, 1)
	if header.streams(header.blockSize) != typeSize {
		header.flags |= bloscUnsplit
	}
	start, limit := len(dst), bloscHeaderBytes+len(src)
	dst = slices.Grow(dst, limit)
	frame := dst[start : start+limit : start+limit]
	stored, shrank := header.encodeBlocks(frame, src)
	if !shrank {
		header.flags |= bloscVerbatim
		stored = bloscHeaderBytes + copy(frame[bloscHeaderBytes:], src)
	}
	frame[0] = bloscVersion
	frame[1] = 1
	frame[2] = header.flags
	frame[3] = byte(typeSize)
	binary.LittleEndian.PutUint32(frame[4:], uint32(len(src)))
	binary.LittleEndian.PutUint32(frame[8:], uint32(header.blockSize))
	binary.LittleEndian.PutUint32(frame[12:], uint32(stored))
	return dst[:start+stored]
}

// encodeBlocks writes all that follows the header and returns the frame's length, unless the frame has no room for it.
func (h bloscHeader) encodeBlocks(frame, src []byte) (stored int, fits bool) {
	entry := bloscHeaderBytes
	stored = entry + 4*((len(src)+h.blockSize-1)/h.blockSize)
	if stored >= len(frame) {
		return 0, false
	}
	compressor := lz4Compressors.Get().(*lz4.Compressor)
	defer lz4Compressors.Put(compressor)
	scratch := GetBuffer(h.blockSize + lz4.CompressBlockBound(h.blockSize))
	defer scratch.Release()
	shuffled := scratch.Bytes[:h.blockSize]
	packed := scratch.Bytes[h.blockSize:]
	for block := range slices.Chunk(src, h.blockSize) {
		binary.LittleEndian.PutUint32(frame[entry:], uint32(stored))
		entry += 4
		if h.typeSize > 1 {
			shuffle(shuffled[:len(block)], block, h.typeSize)
			block = shuffled[:len(block)]
		}
		for part := range slices.Chunk(block, len(block)/h.streams(len(block))) {
			// A stream of the part's own length is read as stored verbatim.
			n, err := compressor.CompressBlock(part, packed)
			if err == nil && n > 0 && n < len(part) {
				part = packed[:n]
			}
			if stored+4+len(part) > len(frame) {
				return 0, false
			}
			binary.LittleEndian.PutUint32(frame[stored:], uint32(len(part)))
			stored += 4 + copy(frame[stored+4:], part)
		}
	}
	return stored, true
}
