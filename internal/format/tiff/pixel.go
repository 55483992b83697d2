package tiff

import (
	"fmt"

	"voxview/internal/volume"
)

// pixel is the type of a page's pixels.
type pixel struct{ samples, bits, sampleFormat int }

// shape is what the pages of one stack have in common. Its depth is 1 but for SGI's volumetric pages.
type shape struct {
	size volume.Vec
	pixel
}

var floatTypes = map[int]volume.DType{16: volume.Float16, 32: volume.Float32, 64: volume.Float64}

// dtype is the smallest type that holds a sample, or 0 if there is none.
func (x pixel) dtype() volume.DType {
	switch {
	case x.sampleFormat == sampleFloat:
		return floatTypes[x.bits]
	case x.sampleFormat != sampleUnsigned && x.sampleFormat != sampleSigned, x.bits < 1, x.bits > 32 && x.bits != 64:
		return 0
	case x.bits == 1:
		return volume.Bool
	}
	types := [4]volume.DType{volume.Uint8, volume.Uint16, volume.Uint32, volume.Uint64}
	if x.sampleFormat == sampleSigned {
		types = [4]volume.DType{volume.Int8, volume.Int16, volume.Int32, volume.Int64}
	}
	i := 0
	for 8<<i < x.bits {
		i++
	}
	return types[i]
}

// packed reports whether samples are narrower than their type.
func (x pixel) packed() bool { return x.bits != 8*x.dtype().Size() }

func (x pixel) String() string {
	text := x.dtype().String()
	if x.dtype() == 0 || x.packed() {
		text = fmt.Sprintf("%d-bit", x.bits)
	}
	if x.samples != 1 {
		text += fmt.Sprintf(" with %d samples", x.samples)
	}
	return text
}

func (s shape) String() string { return fmt.Sprintf("%d×%d %v", s.size[0], s.size[1], s.pixel) }
