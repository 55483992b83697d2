package tiff

import (
	"encoding/binary"
	"errors"
)

const (
	lzwClear     = 256
	lzwEnd       = 257
	lzwFirstFree = 258
	lzwCodes     = 4096
)

// decodeLZW stops where either dst is full or src ends.
//
// The string of each new code is the previous output and one byte more, so it already stands in dst. The table holds only
// where each output started, and decoding is a copy, instead of the usual walk along a chain of prefixes.
func decodeLZW(dst, src []byte) (int, error) {
	if len(src) >= 2 && src[0] == 0 && src[1]&1 != 0 {
		return 0, errors.New("it is in the bit order of before TIFF 5.0; rewrite the file with `tiffcp -c lzw`")
	}
	// The string of code c runs from starts[c] up to and including starts[c+1].
	var starts [lzwCodes + 1]uint32
	filled, position := 0, 0
	next, width := lzwFirstFree, 9 // next is the code whose string starts with the coming output
	for filled < len(dst) && position+width <= 8*len(src) {
		var word uint32
		if at := position >> 3; at+4 <= len(src) {
			word = binary.BigEndian.Uint32(src[at:])
		} else {
			var tail [4]byte
			copy(tail[:], src[at:])
			word = binary.BigEndian.Uint32(tail[:])
		}
		code := int(word << (position & 7) >> ((32 - width) & 31))
		position += width
		if next <= lzwCodes {
			starts[next] = uint32(filled)
		}
		switch {
		case code < lzwClear:
			dst[filled] = byte(code)
			filled++
		case code == lzwClear:
			next, width = lzwFirstFree, 9
			continue
		case code == lzwEnd:
			return filled, nil
		case code >= next:
			return filled, errors.New("it uses a code that is not yet defined")
		default:
			from, last := int(starts[code]), int(starts[code+1])
			if length := last - from; length < 16 && filled+16 <= len(dst) {
				// One fixed-size move is faster than a call to copy. What it writes past the string is overwritten later.
				*(*[16]byte)(dst[filled:]) = [16]byte(dst[from:])
				filled += length
			} else {
				filled += copy(dst[filled:], dst[from:last])
				if filled == len(dst) {
					return filled, nil
				}
			}
			// The last byte goes alone, since it may be the first one that was just copied.
			dst[filled] = dst[last]
			filled++
		}
		next++
		if next == 1<<(width&31) && width < 12 {
			width++
		}
	}
	return filled, nil
}
