//go:build !amd64

package codec

import "encoding/binary"

// Without vector code, the commonest type size is handled four values to a word.

func unshuffleVectors(dst, src []byte, typeSize, count int) (done int) {
	if typeSize != 2 {
		return 0
	}
	spread := func(plane []byte) uint64 {
		x := uint64(binary.LittleEndian.Uint32(plane))
		x = (x | x<<16) & 0x0000ffff0000ffff
		return (x | x<<8) & 0x00ff00ff00ff00ff
	}
	for ; done+4 <= count; done += 4 {
		binary.LittleEndian.PutUint64(dst[2*done:], spread(src[done:])|spread(src[count+done:])<<8)
	}
	return done
}

func shuffleVectors(dst, src []byte, typeSize, count int) (done int) {
	if typeSize != 2 {
		return 0
	}
	gather := func(x uint64) uint32 {
		x &= 0x00ff00ff00ff00ff
		x = (x | x>>8) & 0x0000ffff0000ffff
		return uint32(x | x>>16)
	}
	for ; done+4 <= count; done += 4 {
		x := binary.LittleEndian.Uint64(src[2*done:])
		binary.LittleEndian.PutUint32(dst[done:], gather(x))
		binary.LittleEndian.PutUint32(dst[count+done:], gather(x>>8))
	}
	return done
}
