package codec

import "encoding/binary"

// Shuffle stores the first bytes of all values, then their second bytes, and so on.
func Shuffle(typeSize int) Codec {
	return Codec{"shuffle", func(dst, src []byte) ([]byte, error) {
		if len(src) > len(dst) {
			return nil, ErrTooLong
		}
		unshuffle(dst[:len(src)], src, max(typeSize, 1))
		return dst[:len(src)], nil
	}, sameSize}
}

// unshuffle interleaves byte planes into values. Bytes after the last whole value are copied.
func unshuffle(dst, src []byte, typeSize int) {
	count := len(src) / typeSize
	done := unshuffleVectors(dst, src, typeSize, count)
	for plane := range typeSize {
		for i, b := range src[plane*count+done : (plane+1)*count] {
			dst[(done+i)*typeSize+plane] = b
		}
	}
	copy(dst[count*typeSize:], src[count*typeSize:])
}

// shuffle is the inverse of unshuffle.
func shuffle(dst, src []byte, typeSize int) {
	count := len(src) / typeSize
	done := shuffleVectors(dst, src, typeSize, count)
	for plane := range typeSize {
		out := dst[plane*count+done : (plane+1)*count]
		for i := range out {
			out[i] = src[(done+i)*typeSize+plane]
		}
	}
	copy(dst[count*typeSize:], src[count*typeSize:])
}

// unshuffleBits restores values, a multiple of eight of them, from one plane per bit. It overwrites src.
func unshuffleBits(dst, src []byte, typeSize int) {
	count := len(src) / typeSize
	whole := count * typeSize
	// Interleaving eight bit planes gathers the bits of eight neighbouring values into a word, as an 8×8 matrix.
	for start := 0; start < whole; start += count {
		unshuffle(dst[start:start+count], src[start:start+count], 8)
	}
	for i := 0; i < whole; i += 8 {
		binary.LittleEndian.PutUint64(src[i:], transposeBits(binary.LittleEndian.Uint64(dst[i:])))
	}
	if typeSize == 1 {
		copy(dst, src)
		return
	}
	unshuffle(dst, src, typeSize)
}

// transposeBits transposes an 8×8 bit matrix by swapping ever larger off-diagonal squares.
func transposeBits(x uint64) uint64 {
	t := (x ^ x>>7) & 0x00aa00aa00aa00aa
	x ^= t ^ t<<7
	t = (x ^ x>>14) & 0x0000cccc0000cccc
	x ^= t ^ t<<14
	t = (x ^ x>>28) & 0x00000000f0f0f0f0
	return x ^ t ^ t<<28
}
