// Package codec undoes the compressors, checksums and filters that chunked formats use, and compresses with Blosc.
// Every decoder writes into memory that the caller sized, so no stream can make it produce more than was expected.
package codec

import (
	"errors"
	"fmt"
)

// ErrTooLong means that a stream holds more than the room it was given.
var ErrTooLong = errors.New("it decodes to more bytes than expected")

// ErrChecksum means that stored bytes do not match their checksum.
var ErrChecksum = errors.New("the checksum does not match, so the data is damaged")

var errTruncated = errors.New("the data is cut short")

// Codec is one step between stored bytes and values. It is safe for concurrent use.
type Codec struct {
	Name string
	// Decode returns the decoded bytes: a prefix of dst, or a part of src where nothing needs to move. It never
	// changes src.
	Decode func(dst, src []byte) ([]byte, error)
	// Bound is the most that this many decoded bytes take when encoded.
	Bound func(decoded int) int
}

// compressedBound allows for any compressor's growth on random data, and for headers such as a gzip file name.
func compressedBound(decoded int) int { return decoded + decoded/4 + 4096 }

func sameSize(decoded int) int { return decoded }

// Chain is the codecs that a writer applied, in the order in which it applied them.
type Chain []Codec

// Bound is the most that this many decoded bytes take when stored.
func (c Chain) Bound(decoded int) int {
	for _, step := range c {
		decoded = step.Bound(decoded)
	}
	return decoded
}

// Decode fills dst from stored bytes. Decoding to any other length is an error.
func (c Chain) Decode(dst, src []byte) error {
	out, err := c.DecodeUpTo(dst, src)
	if err == nil && len(out) != len(dst) {
		return fmt.Errorf("it holds %d bytes, where %d are expected", len(out), len(dst))
	}
	return err
}

// DecodeUpTo decodes stored bytes into a prefix of dst, which it returns.
func (c Chain) DecodeUpTo(dst, src []byte) ([]byte, error) {
	if len(c) == 0 {
		return copyOut(dst, src)
	}
	last, rest := c[len(c)-1], c[:len(c)-1]
	room := dst
	if len(rest) > 0 {
		scratch := GetBuffer(rest.Bound(len(dst)))
		defer scratch.Release()
		room = scratch.Bytes
	}
	out, err := last.Decode(room, src)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", last.Name, err)
	}
	return rest.DecodeUpTo(dst, out)
}

// copyOut makes data a prefix of dst, unless it is one already.
func copyOut(dst, data []byte) ([]byte, error) {
	if len(data) > len(dst) {
		return nil, fmt.Errorf("%w (%d, not %d)", ErrTooLong, len(data), len(dst))
	}
	if len(data) > 0 && &dst[0] != &data[0] {
		copy(dst, data)
	}
	return dst[:len(data)], nil
}
