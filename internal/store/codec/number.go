package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"voxview/internal/volume"
)

// Number is a voxel type with a byte order.
type Number struct {
	volume.DType
	BigEndian bool
}

var numpyCodes = map[string]volume.DType{
	"b1": volume.Bool, "u1": volume.Uint8, "i1": volume.Int8, "u2": volume.Uint16, "i2": volume.Int16,
	"u4": volume.Uint32, "i4": volume.Int32, "u8": volume.Uint64, "i8": volume.Int64,
	"f2": volume.Float16, "f4": volume.Float32, "f8": volume.Float64,
}

// ParseNumber reads a NumPy type, such as ">u2" or "uint16".
func ParseNumber(name string) (Number, error) {
	if dtype, ok := volume.ParseDType(name); ok {
		return Number{DType: dtype}, nil
	}
	code := name
	if len(name) == 3 && slices.Contains([]byte("<>|="), name[0]) {
		code = name[1:]
	}
	dtype, ok := numpyCodes[code]
	if !ok {
		return Number{}, fmt.Errorf("the data type %q is not supported; integers, floats and booleans are", name)
	}
	return Number{dtype, name[0] == '>' && dtype.Size() > 1}, nil
}

// Bits returns the value at the start of b as it is represented, without its sign extended.
func (n Number) Bits(b []byte) uint64 {
	var value uint64
	switch n.Size() {
	case 1:
		return uint64(b[0])
	case 2:
		value = uint64(binary.LittleEndian.Uint16(b))
	case 4:
		value = uint64(binary.LittleEndian.Uint32(b))
	default:
		value = binary.LittleEndian.Uint64(b)
	}
	if n.BigEndian {
		return bits.ReverseBytes64(value) >> (64 - 8*n.Size())
	}
	return value
}

// PutBits stores the low bits of value at the start of b.
func (n Number) PutBits(b []byte, value uint64) {
	if n.BigEndian {
		value = bits.ReverseBytes64(value) >> (64 - 8*n.Size())
	}
	switch n.Size() {
	case 1:
		b[0] = byte(value)
	case 2:
		binary.LittleEndian.PutUint16(b, uint16(value))
	case 4:
		binary.LittleEndian.PutUint32(b, uint32(value))
	default:
		binary.LittleEndian.PutUint64(b, value)
	}
}

// PutFloat stores value as NumPy casts it: floats are rounded, and integers truncated.
func (n Number) PutFloat(b []byte, value float64) {
	switch {
	case n.DType == volume.Float16:
		n.PutBits(b, uint64(volume.FloatToHalf(value)))
	case n.DType == volume.Float32:
		n.PutBits(b, uint64(math.Float32bits(float32(value))))
	case n.DType == volume.Float64:
		n.PutBits(b, math.Float64bits(value))
	case value < 0:
		n.PutBits(b, uint64(int64(value)))
	default:
		n.PutBits(b, uint64(value))
	}
}

// IsSigned reports whether the type is a signed integer.
func (n Number) IsSigned() bool {
	return n.DType == volume.Int8 || n.DType == volume.Int16 || n.DType == volume.Int32 || n.DType == volume.Int64
}

// integer returns an integer in 64-bit two's complement.
func (n Number) integer(b []byte) uint64 {
	if unused := 64 - 8*n.Size(); n.IsSigned() {
		return uint64(int64(n.Bits(b)<<unused) >> unused)
	}
	return n.Bits(b)
}

func (n Number) float(b []byte) float64 {
	var little [8]byte
	binary.LittleEndian.PutUint64(little[:], n.Bits(b))
	return n.Value(little[:])
}
