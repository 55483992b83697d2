package codec

import (
	"errors"

	"voxview/internal/volume"
)

// valueFilter is a filter that stores each value of one type as one of another.
func valueFilter(name string, decoded, stored Number, convert func(dst, src []byte)) Codec {
	return Codec{name, func(dst, src []byte) ([]byte, error) {
		size := len(src) / stored.Size() * decoded.Size()
		switch {
		case len(src)%stored.Size() != 0:
			return nil, errTruncated
		case size > len(dst):
			return nil, ErrTooLong
		}
		convert(dst[:size], src)
		return dst[:size], nil
	}, func(size int) int { return (size + decoded.Size() - 1) / decoded.Size() * stored.Size() }}
}

// delta stores the differences between neighbours.
func delta(decoded, stored Number) Codec {
	return valueFilter("delta", decoded, stored, func(dst, src []byte) {
		var integer uint64
		var float float64
		for ; len(src) > 0; dst, src = dst[decoded.Size():], src[stored.Size():] {
			if decoded.IsFloat() || stored.IsFloat() {
				decoded.PutFloat(dst, float+stored.float(src))
				float = decoded.float(dst) // the writer's sum is rounded at every step
			} else {
				integer += stored.integer(src)
				decoded.PutBits(dst, integer)
			}
		}
	})
}

// cast stores values in another type.
func cast(name string, decoded, stored Number) Codec {
	return valueFilter(name, decoded, stored, func(dst, src []byte) {
		for ; len(src) > 0; dst, src = dst[decoded.Size():], src[stored.Size():] {
			if decoded.IsFloat() || stored.IsFloat() {
				decoded.PutFloat(dst, stored.float(src))
			} else {
				decoded.PutBits(dst, stored.integer(src))
			}
		}
	})
}

// fixedScaleOffset stores (value - offset) × scale.
func fixedScaleOffset(decoded, stored Number, scale, offset float64) Codec {
	return valueFilter("fixedscaleoffset", decoded, stored, func(dst, src []byte) {
		for ; len(src) > 0; dst, src = dst[decoded.Size():], src[stored.Size():] {
			if value := stored.float(src); stored.DType == volume.Float32 { // NumPy then stays in single precision
				decoded.PutFloat(dst, float64(float32(value)/float32(scale)+float32(offset)))
			} else {
				decoded.PutFloat(dst, value/scale+offset)
			}
		}
	})
}

// packBits stores booleans eight to a byte, after the number of unused bits.
var packBits = Codec{"packbits", func(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return nil, errTruncated
	}
	count := 8*(len(src)-1) - int(src[0])
	switch {
	case count < 0:
		return nil, errors.New("its padding is longer than its data")
	case count > len(dst):
		return nil, ErrTooLong
	}
	for i := range count {
		dst[i] = src[1+i/8] >> (7 - i%8) & 1
	}
	return dst[:count], nil
}, func(decoded int) int { return decoded/8 + 2 }}

// bitRound clears low bits when writing, and so has nothing to undo.
var bitRound = Codec{"bitround", func(_, src []byte) ([]byte, error) { return src, nil }, sameSize}
