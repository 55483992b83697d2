package tiff

import (
	"context"
	"encoding/binary"
	"fmt"
	"sync"

	"voxview/internal/format"
	"voxview/internal/store"
)

// Metadata is read in blocks and kept, so that finding a segment seldom costs a request.
const (
	blockBytes = format.HeadBytes
	maxBlocks  = 4096
)

// file is one TIFF file.
type file struct {
	store.Location
	size  int64
	order binary.ByteOrder
	// wordBytes is the size of an offset: 4, or 8 in BigTIFF.
	wordBytes int
	isLSM     bool
	chain     chain

	mutex  sync.Mutex
	blocks map[int64][]byte
}

// Recognises reports whether a file starts as a TIFF file does.
func Recognises(head []byte) bool {
	switch string(head[:min(4, len(head))]) {
	case "II*\x00", "MM\x00*", "II+\x00", "MM\x00+":
		return true
	}
	return false
}

func newFile(target format.Target) (*file, error) {
	head := target.Head
	if !Recognises(head) {
		return nil, format.ErrOtherFormat
	}
	f := &file{Location: target.Location, size: target.Size, order: binary.LittleEndian, wordBytes: 4}
	f.blocks = map[int64][]byte{0: head}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if f.order.Uint16(head[2:]) == '+' {
		f.wordBytes = 8
	}
	if err := f.checkRange(0, 2*uint64(f.wordBytes)); err != nil {
		return nil, err
	}
	f.chain.next = f.unsigned(head[f.wordBytes:][:f.wordBytes])
	return f, nil
}

// unsigned decodes a number of 1, 2, 4 or 8 bytes.
func (f *file) unsigned(b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(f.order.Uint16(b))
	case 4:
		return uint64(f.order.Uint32(b))
	default:
		return f.order.Uint64(b)
	}
}

// checkRange fails unless the range lies inside the file.
func (f *file) checkRange(offset, length uint64) error {
	if size := uint64(f.size); offset > size || length > size-offset {
		return fmt.Errorf("%w: it has %d bytes, and %d are needed at offset %d", store.ErrShort, size, length, offset)
	}
	return nil
}

// metadata returns a range of the file, which the caller must not change.
func (f *file) metadata(ctx context.Context, offset, length uint64) ([]byte, error) {
	if err := f.checkRange(offset, length); err != nil || length == 0 {
		return nil, err
	}
	first := int64(offset / blockBytes)
	last := int64((offset + length - 1) / blockBytes)
	span := f.cached(first, last)
	if span == nil {
		var err error
		if span, err = f.fetch(ctx, first, last); err != nil {
			return nil, err
		}
	}
	return span[offset%blockBytes:][:length], nil
}

// cached returns a run of blocks, or nil if one is missing.
func (f *file) cached(first, last int64) []byte {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if first == last {
		return f.blocks[first]
	}
	var span []byte
	for n := first; n <= last; n++ {
		if f.blocks[n] == nil {
			return nil
		}
		span = append(span, f.blocks[n]...)
	}
	return span
}

func (f *file) fetch(ctx context.Context, first, last int64) ([]byte, error) {
	span := make([]byte, min((last+1)*blockBytes, f.size)-first*blockBytes)
	if err := f.ReadAt(ctx, span, first*blockBytes); err != nil {
		return nil, err
	}
	if last-first >= maxBlocks/8 {
		return span, nil
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if len(f.blocks) >= maxBlocks {
		clear(f.blocks)
	}
	for at := 0; at < len(span); at += blockBytes {
		f.blocks[first+int64(at/blockBytes)] = span[at:min(at+blockBytes, len(span))]
	}
	return span, nil
}
