package format

import (
	"encoding/binary"
	"math/bits"
)

// SwapBytes reverses the byte order of each value in b. Values are 1, 2, 4 or 8 bytes wide.
func SwapBytes(b []byte, width int) {
	order := binary.LittleEndian
	switch width {
	case 2:
		const low = 0x00ff00ff00ff00ff
		for ; len(b) >= 8; b = b[8:] {
			four := order.Uint64(b)
			order.PutUint64(b, four&low<<8|four>>8&low)
		}
		for ; len(b) >= 2; b = b[2:] {
			b[0], b[1] = b[1], b[0]
		}
	case 4:
		for ; len(b) >= 4; b = b[4:] {
			order.PutUint32(b, bits.ReverseBytes32(order.Uint32(b)))
		}
	case 8:
		for ; len(b) >= 8; b = b[8:] {
			order.PutUint64(b, bits.ReverseBytes64(order.Uint64(b)))
		}
	}
}

// Gather fills dst with values of the given width that lie stride bytes apart in src.
func Gather(dst, src []byte, width, stride int) {
	switch width {
	case stride:
		copy(dst, src)
	case 1:
		for i := range dst {
			dst[i] = src[i*stride]
		}
	case 2:
		for i := range len(dst) / 2 {
			*(*[2]byte)(dst[2*i:]) = [2]byte(src[i*stride:])
		}
	default:
		for i := range len(dst) / width {
			copy(dst[i*width:][:width], src[i*stride:])
		}
	}
}
