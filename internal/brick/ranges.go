package brick

// #cgo CXXFLAGS: -std=c++17 -O3
// #cgo noescape measureCells
// #cgo nocallback measureCells
// void measureCells(const void *voxels, int format, const int *geometry, float *cells);
import "C"

import (
	"math"
	"unsafe"

	"voxview/internal/device"
	"voxview/kernels"
)

// Range bounds the voxels of a region, NaN aside. Where some are NaN, there is no lower bound.
type Range struct{ Low, High float32 }

var (
	// Unknown says nothing about a region.
	Unknown = Range{-math.MaxFloat32, math.MaxFloat32}
	// Nothing is the range of a region that is NaN throughout.
	Nothing = Range{math.MaxFloat32, -math.MaxFloat32}
)

// Only is the range of a region of one value.
func Only(voxel float32) Range {
	if math.IsNaN(float64(voxel)) {
		return Nothing
	}
	return Range{voxel, voxel}
}

// Uniform reports whether the region is one value throughout, and so needs no slot.
func (r Range) Uniform() bool { return r.Low >= r.High }

// Value is the voxel of a uniform region.
func (r Range) Value() float32 {
	if r.Low > r.High {
		return float32(math.NaN())
	}
	return r.Low
}

// Union bounds both regions.
func (r Range) Union(other Range) Range { return Range{min(r.Low, other.Low), max(r.High, other.High)} }

// Overlaps reports whether the ranges share a value.
func (r Range) Overlaps(other Range) bool { return r.Low <= other.High && other.Low <= r.High }

// Cells are the ranges of a brick's cells, each with its apron, as the kernels read them.
type Cells struct{ Low, High [kernels.BrickCells]float32 }

// Words is the cells' form in a buffer.
func (c *Cells) Words() []int32 { return device.Reinterpret[int32](unsafe.Slice(c, 1)) }

// Range is that of the whole brick.
func (c *Cells) Range() Range {
	all := Nothing
	for i := range c.Low {
		all = all.Union(Range{c.Low[i], c.High[i]})
	}
	if all.High == -math.MaxFloat32 {
		return Nothing
	}
	return all
}

// Measure sets the cells from a stored brick.
func (c *Cells) Measure(shape Shape, format device.Format, voxels []byte) {
	_ = voxels[shape.Stored().Count()*format.Size()-1]
	var geometry [9]C.int
	for axis := range 3 {
		geometry[axis] = C.int(1 << (shape.Bits[axis] - shape.CellBits[axis]))
		geometry[3+axis] = C.int(1 << shape.CellBits[axis])
		geometry[6+axis] = C.int(2 * shape.Apron[axis])
	}
	C.measureCells(unsafe.Pointer(&voxels[0]), C.int(format), &geometry[0], (*C.float)(&c.Low[0]))
}
