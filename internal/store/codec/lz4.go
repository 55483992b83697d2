package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/pierrec/lz4/v4"
)

var (
	// LZ4 is one block after its decoded length, as numcodecs writes it.
	LZ4 = Codec{"lz4", decodeSizedLZ4, compressedBound}
	// LZ4Java is the block stream of lz4-java, which N5 uses. A bare block, as z5 writes it, is read too.
	LZ4Java = Codec{"lz4", decodeJavaLZ4, compressedBound}
)

var errLZ4 = errors.New("the block is damaged, or longer than expected")

func decodeLZ4Block(dst, src []byte) ([]byte, error) {
	n, err := lz4.UncompressBlock(src, dst[:len(dst):len(dst)])
	if err != nil {
		return nil, errLZ4
	}
	return dst[:n], nil
}

func decodeSizedLZ4(dst, src []byte) ([]byte, error) {
	if len(src) < 4 {
		return nil, errTruncated
	}
	size := int(binary.LittleEndian.Uint32(src))
	if size > len(dst) {
		return nil, ErrTooLong
	}
	return dst[:size], decodeExactly(decodeLZ4Block, dst[:size], src[4:])
}

func decodeExactly(decode func(dst, src []byte) ([]byte, error), dst, src []byte) error {
	out, err := decode(dst, src)
	if err == nil && len(out) != len(dst) {
		return errTruncated
	}
	return err
}

func decodeJavaLZ4(dst, src []byte) ([]byte, error) {
	const magic, headerBytes, storedRaw, seed = "LZ4Block", 21, 0x10, 0x9747b28c
	if !bytes.HasPrefix(src, []byte(magic)) {
		return decodeLZ4Block(dst, src)
	}
	filled := 0
	for len(src) > 0 {
		if len(src) < headerBytes || string(src[:len(magic)]) != magic {
			return nil, errTruncated
		}
		method, checksum := src[8]&0xf0, binary.LittleEndian.Uint32(src[17:])
		stored := int(binary.LittleEndian.Uint32(src[9:]))
		size := int(binary.LittleEndian.Uint32(src[13:]))
		src = src[headerBytes:]
		switch {
		case size == 0:
			return dst[:filled], nil
		case stored > len(src):
			return nil, errTruncated
		case size > len(dst)-filled:
			return nil, ErrTooLong
		}
		block, decode := dst[filled:filled+size], decodeLZ4Block
		if method == storedRaw {
			decode = copyOut
		}
		if err := decodeExactly(decode, block, src[:stored]); err != nil {
			return nil, err
		}
		if xxHash32(block, seed)&0x0fffffff != checksum { // lz4-java keeps 28 bits
			return nil, ErrChecksum
		}
		src, filled = src[stored:], filled+size
	}
	return dst[:filled], nil
}

func xxHash32(data []byte, seed uint32) uint32 {
	const p1, p2, p3, p4, p5 = 2654435761, 2246822519, 3266489917, 668265263, 374761393
	hash, length := seed+p5, uint32(len(data))
	if len(data) >= 16 {
		lanes := [4]uint32{seed + p1 + p2, seed + p2, seed, seed - p1}
		for ; len(data) >= 16; data = data[16:] {
			for i := range lanes {
				lanes[i] = bits.RotateLeft32(lanes[i]+binary.LittleEndian.Uint32(data[4*i:])*p2, 13) * p1
			}
		}
		hash = bits.RotateLeft32(lanes[0], 1) + bits.RotateLeft32(lanes[1], 7) +
			bits.RotateLeft32(lanes[2], 12) + bits.RotateLeft32(lanes[3], 18)
	}
	hash += length
	for ; len(data) >= 4; data = data[4:] {
		hash = bits.RotateLeft32(hash+binary.LittleEndian.Uint32(data)*p3, 17) * p4
	}
	for _, b := range data {
		hash = bits.RotateLeft32(hash+uint32(b)*p5, 11) * p1
	}
	hash = (hash ^ hash>>15) * p2
	hash = (hash ^ hash>>13) * p3
	return hash ^ hash>>16
}
