package brick

import (
	"encoding/binary"
	"math"

	"voxview/internal/device"
	"voxview/internal/volume"
	"voxview/kernels"
)

// largest stands in for infinity. It leaves room for the differences that interpolation takes.
const largest = math.MaxFloat32 / 4

// Encoding leads from stored values to a pool's voxels. Types of 8 and 16 bits are held exactly, and all others as
// single-precision floats.
type Encoding struct {
	Stored volume.DType
	Format device.Format
	// A true value is a voxel × Scale + Bias.
	Scale, Bias float64

	offset      float64 // from a stored value to a voxel
	labels      bool
	noDataAbove float64 // a true value; 0 for none
}

// EncodingOf is the encoding of a volume's values.
func EncodingOf(info *volume.Info) Encoding {
	e := Encoding{Stored: info.DType, Format: device.Float32}
	switch info.DType {
	case volume.Uint8, volume.Bool:
		e.Format = device.Uint8
	case volume.Int8:
		e.Format, e.offset = device.Uint8, 1<<7
	case volume.Uint16:
		e.Format = device.Uint16
	case volume.Int16:
		e.Format, e.offset = device.Uint16, 1<<15
	}
	e.Scale, e.Bias = info.Rescale()
	e.Bias -= e.offset * e.Scale
	return e
}

// TrueValues is the encoding of floats that need no rescaling, such as a filter's results.
func TrueValues() Encoding { return Encoding{Stored: volume.Float32, Format: device.Float32, Scale: 1} }

// LabelEncoding holds each object id as the number of its colour; see LabelColor.
func LabelEncoding(stored volume.DType) Encoding {
	return Encoding{Stored: stored, Format: device.Uint16, Scale: 1, labels: true}
}

// Labels reports whether the voxels are the numbers of colours.
func (e Encoding) Labels() bool { return e.labels }

// LabelColor is an id's entry in the colour table: 0 for the background, and else a fixed one of the rest. Ids that
// are close together never share one.
func LabelColor(id uint64) uint16 {
	if id == 0 {
		return 0
	}
	// A prime number of colours, all far enough above 0 that an object's edge has a gradient to shade by.
	const colors = 761
	return uint16(kernels.ColorEntries - colors + id%colors)
}

// Voxel encodes the stored value at the start of b.
func (e Encoding) Voxel(b []byte) float32 {
	if !e.labels {
		voxel := e.voxel(e.Stored.Value(b))
		if e.isNoData(voxel) {
			return e.emptyVoxel()
		}
		return voxel
	}
	if e.Stored.IsFloat() {
		return float32(LabelColor(uint64(int64(e.Stored.Value(b)))))
	}
	var id [8]byte
	copy(id[:], b[:e.Stored.Size()])
	return float32(LabelColor(binary.LittleEndian.Uint64(id[:])))
}

func (e Encoding) voxel(stored float64) float32 {
	return float32(min(max(stored+e.offset, -largest), largest))
}

// Range is that of the voxels of stored values from low to high.
func (e Encoding) Range(low, high float64) Range {
	if e.labels && (low != 0 || high != 0) {
		return Unknown
	}
	voxels := Range{e.voxel(low), e.voxel(high)}
	if e.isNoData(voxels.Low) || e.isNoData(voxels.High) {
		return Unknown
	}
	return voxels
}

// InPlace reports whether Encode may be given the same memory twice.
func (e Encoding) InPlace() bool { return e.Stored.Size() == e.Format.Size() }

// Encode converts all the values of stored.
func (e Encoding) Encode(voxels, stored []byte) {
	switch {
	case e.labels && e.Format == device.Float32:
		colors, size := device.Reinterpret[float32](voxels), e.Stored.Size()
		for i := range len(stored) / size {
			colors[i] = e.Voxel(stored[i*size:])
		}
	case e.labels:
		colors, size := device.Reinterpret[uint16](voxels), e.Stored.Size()
		for i := range len(stored) / size {
			colors[i] = uint16(e.Voxel(stored[i*size:]))
		}
	case e.Format != device.Float32:
		copy(voxels, stored)
		if e.offset != 0 {
			flipSigns(voxels[:len(stored)], e.Format.Size())
		}
	default:
		e.encodeFloats(device.Reinterpret[float32](voxels), stored)
	}
	if e.noDataAbove != 0 {
		e.clearNoData(voxels, len(stored)/e.Stored.Size())
	}
}

func flipSigns(voxels []byte, size int) {
	signs := [...]uint64{1: 0x8080808080808080, 2: 0x8000800080008000}[size]
	words := device.Reinterpret[uint64](voxels)
	for i := range words {
		words[i] ^= signs
	}
	for i := 8*len(words) + size - 1; i < len(voxels); i += size {
		voxels[i] ^= 0x80
	}
}

func (e Encoding) encodeFloats(voxels []float32, stored []byte) {
	switch e.Stored {
	case volume.Uint32:
		toFloats[uint32](voxels, stored, e.offset)
	case volume.Int32:
		toFloats[int32](voxels, stored, e.offset)
	case volume.Uint64:
		toFloats[uint64](voxels, stored, e.offset)
	case volume.Int64:
		toFloats[int64](voxels, stored, e.offset)
	case volume.Float32:
		toFloats[float32](voxels, stored, e.offset)
	case volume.Float64:
		toFloats[float64](voxels, stored, e.offset)
	default:
		for i, half := range device.Reinterpret[uint16](stored) {
			voxels[i] = limitMagnitude(volume.HalfToFloat(half) + float32(e.offset))
		}
	}
}

func toFloats[T uint32 | int32 | uint64 | int64 | float32 | float64](voxels []float32, stored []byte, offset float64) {
	values := device.Reinterpret[T](stored)
	voxels = voxels[:len(values)]
	if offset != 0 {
		for i, value := range values {
			voxels[i] = limitMagnitude(float32(float64(value) + offset))
		}
		return
	}
	for i, value := range values {
		voxels[i] = limitMagnitude(float32(value))
	}
}

// limitMagnitude keeps NaN, which is drawn as no value.
func limitMagnitude(v float32) float32 {
	if v > largest {
		return largest
	}
	if v < -largest {
		return -largest
	}
	return v
}
