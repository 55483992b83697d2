package volume

import (
	"encoding/binary"
	"math"
)

// DType is the type of a stored voxel value. In memory, values are always little-endian.
type DType uint8

// The voxel types. The zero value is not a type, so that a reader cannot forget to set one.
const (
	Uint8 DType = iota + 1
	Int8
	Uint16
	Int16
	Uint32
	Int32
	Uint64
	Int64
	Float16
	Float32
	Float64
	Bool
)

var dtypes = [...]struct {
	name string
	size int
}{
	Uint8: {"uint8", 1}, Int8: {"int8", 1}, Uint16: {"uint16", 2}, Int16: {"int16", 2},
	Uint32: {"uint32", 4}, Int32: {"int32", 4}, Uint64: {"uint64", 8}, Int64: {"int64", 8},
	Float16: {"float16", 2}, Float32: {"float32", 4}, Float64: {"float64", 8}, Bool: {"bool", 1},
}

// ParseDType finds a type by its NumPy name.
func ParseDType(name string) (DType, bool) {
	for d := Uint8; d <= Bool; d++ {
		if dtypes[d].name == name {
			return d, true
		}
	}
	return 0, false
}

// String is the type's NumPy name.
func (d DType) String() string { return dtypes[d].name }

// Size is the number of bytes in one value.
func (d DType) Size() int { return dtypes[d].size }

// IsFloat reports whether the type can hold fractions, NaN and infinities.
func (d DType) IsFloat() bool { return d == Float16 || d == Float32 || d == Float64 }

// Value decodes the value at the start of b. 64-bit integers above 2^53 are rounded.
func (d DType) Value(b []byte) float64 {
	switch d {
	case Int8:
		return float64(int8(b[0]))
	case Uint16:
		return float64(binary.LittleEndian.Uint16(b))
	case Int16:
		return float64(int16(binary.LittleEndian.Uint16(b)))
	case Uint32:
		return float64(binary.LittleEndian.Uint32(b))
	case Int32:
		return float64(int32(binary.LittleEndian.Uint32(b)))
	case Uint64:
		return float64(binary.LittleEndian.Uint64(b))
	case Int64:
		return float64(int64(binary.LittleEndian.Uint64(b)))
	case Float16:
		return float64(HalfToFloat(binary.LittleEndian.Uint16(b)))
	case Float32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	case Float64:
		return math.Float64frombits(binary.LittleEndian.Uint64(b))
	default:
		return float64(b[0])
	}
}

// HalfToFloat widens an IEEE 754 half-precision number.
func HalfToFloat(half uint16) float32 {
	sign, rest := uint32(half&0x8000)<<16, uint32(half&0x7fff)<<13
	if half&0x7c00 == 0x7c00 {
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	// Scaling moves the exponent's bias and normalises subnormal halves in one step.
	return math.Float32frombits(sign | math.Float32bits(math.Float32frombits(rest)*0x1p112))
}

// FloatToHalf rounds to the nearest half-precision number, ties to even.
func FloatToHalf(value float64) uint16 {
	sign, size := uint16(math.Float64bits(value)>>48)&0x8000, math.Abs(value)
	switch {
	case math.IsNaN(value):
		return 0x7e00
	case size >= 65520:
		return sign | 0x7c00
	case size < 0x1p-14:
		return sign | uint16(math.RoundToEven(size*0x1p24))
	}
	const droppedBits = 52 - 10 // of the mantissa
	const justUnderHalf = 1<<(droppedBits-1) - 1
	rebiased := math.Float64bits(size) - (1023-15)<<52
	lastKeptBit := rebiased >> droppedBits & 1 // tips a tie upwards if that makes the result even
	return sign | uint16((rebiased+justUnderHalf+lastKeptBit)>>droppedBits)
}
