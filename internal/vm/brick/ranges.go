package brick

// #cgo CXXFLAGS: -std=c++17 -O2
// #cgo noescape measureCells
// #cgo nocallback measureCells
// void measureCells(const void *voxels, int format, const int *geometry, int wide, float *cells, float *whole);
import "C"

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"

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

// ranges.cpp has the number of cells too.
var _ [512]float32 = Cells{}.Low

// Words is the cells' form in a buffer.
func (c *Cells) Words() []int32 { return device.Reinterpret[int32](unsafe.Slice(c, 1)) }

// Range is that of the whole brick.
func (c *Cells) Range() Range {
	all := Nothing
	for i := range c.Low {
		all = all.Union(Range{c.Low[i], c.High[i]})
	}
	return all.orNothing()
}

// orNothing recognises the bounds that voxels which are all NaN leave.
func (r Range) orNothing() Range {
	if r.High == -math.MaxFloat32 {
		return Nothing
	}
	return r
}

// Measure sets the cells from a stored brick, and returns their Range.
func (c *Cells) Measure(shape Shape, format device.Format, voxels []byte) Range {
	return c.measure(shape, format, voxels, cpu.X86.HasAVX2)
}

func (c *Cells) measure(shape Shape, format device.Format, voxels []byte, avx2 bool) Range {
	// C checks no bounds, so a buffer that is too short must panic here.
	_ = voxels[shape.Stored().Count()*format.Size()-1]
	var geometry [3][3]C.int
	for axis := range geometry {
		cells, size := 1<<(shape.Bits[axis]-shape.CellBits[axis]), 1<<shape.CellBits[axis]
		geometry[axis] = [3]C.int{C.int(cells), C.int(size), C.int(2 * shape.Apron[axis])}
	}
	var wide C.int
	if avx2 {
		wide = 1
	}
	var whole [2]C.float
	C.measureCells(unsafe.Pointer(&voxels[0]), C.int(format), &geometry[0][0], wide, (*C.float)(&c.Low[0]), &whole[0])
	return Range{float32(whole[0]), float32(whole[1])}.orNothing()
}
