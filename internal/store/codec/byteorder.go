package codec

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// BigEndian turns big-endian values of the given size into little-endian ones.
func BigEndian(typeSize int) Codec {
	return Codec{"byte order", func(dst, src []byte) ([]byte, error) {
		if len(src) > len(dst) {
			return nil, ErrTooLong
		}
		SwapBytes(dst[:len(src)], src, typeSize)
		return dst[:len(src)], nil
	}, sameSize}
}

// SwapBytes copies values of typeSize bytes, reversing the bytes of each. dst may be src itself.
func SwapBytes(dst, src []byte, typeSize int) {
	at := 0
	switch typeSize {
	case 2:
		const even = 0x00ff00ff00ff00ff
		for ; at+8 <= len(src); at += 8 {
			word := binary.LittleEndian.Uint64(src[at : at+8])
			binary.LittleEndian.PutUint64(dst[at:at+8], word&even<<8|word>>8&even)
		}
	case 4, 8:
		for ; at+8 <= len(src); at += 8 {
			word := bits.RotateLeft64(binary.BigEndian.Uint64(src[at:at+8]), 8*typeSize)
			binary.LittleEndian.PutUint64(dst[at:at+8], word)
		}
	}
	copy(dst[at:], src[at:])
	for ; typeSize > 1 && at+typeSize <= len(dst); at += typeSize {
		slices.Reverse(dst[at : at+typeSize])
	}
}
