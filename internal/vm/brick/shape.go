// Package brick says how voxels are cut into bricks and held on a device: shapes, encodings and value ranges.
package brick

import (
	"math/bits"

	"voxview/internal/volume"
	"voxview/kernels"
)

const (
	cubeBits    = 5 // 32³: finer bricks follow the rays better, coarser ones waste less on aprons
	longestBits = 7
)

// Shape is the form of a space's bricks. Sizes are powers of two, given as logarithms.
type Shape struct {
	Bits volume.Vec
	// CellBits is the size of the cells of a brick, whose value ranges let rays skip.
	CellBits volume.Vec
	// Apron is how many voxels of its neighbours a brick stores on each side, so that sampling never crosses a seam.
	Apron volume.Vec
}

// For returns the 3D brick for a volume: a cube, flattened where the volume is thin.
func For(size volume.Vec) Shape {
	shape := Shape{Bits: volume.Vec{cubeBits, cubeBits, cubeBits}, Apron: volume.Vec{1, 1, 1}}
	needs := func(axis int) int { return min(bits.Len(uint(size[axis]-1)), longestBits) }
	// Each halving of an axis that the volume does not fill doubles the shortest one that it overfills.
	for thin := range 3 {
		for shape.Bits[thin] > needs(thin) {
			wide := -1
			for axis := range 3 {
				if shape.Bits[axis] < needs(axis) && (wide < 0 || shape.Bits[axis] < shape.Bits[wide]) {
					wide = axis
				}
			}
			if wide < 0 {
				break
			}
			shape.Bits[thin]--
			shape.Bits[wide]++
		}
	}
	return shape.withCells()
}

// Tile returns the microscope's brick: one voxel thick along an axis. It fits the slot of any 3D brick.
func Tile(axis int) Shape {
	bitsByAxis := [3]volume.Vec{{0, 8, 7}, {8, 0, 7}, {8, 7, 0}}
	shape := Shape{Bits: bitsByAxis[axis], Apron: volume.Vec{1, 1, 1}}
	shape.Apron[axis] = 0
	return shape.withCells()
}

// withCells cuts the brick into cells, by halving the longest edge again and again.
func (s Shape) withCells() Shape {
	s.CellBits = s.Bits
	for range kernels.CellBits {
		longest := 0
		for axis := range 3 {
			if s.CellBits[axis] > s.CellBits[longest] {
				longest = axis
			}
		}
		s.CellBits[longest]--
	}
	return s
}

// Sizes turns logarithms into sizes.
func Sizes(logarithms volume.Vec) volume.Vec {
	return volume.Vec{1 << logarithms[0], 1 << logarithms[1], 1 << logarithms[2]}
}

// IsTile reports whether the shape is one of the microscope's.
func (s Shape) IsTile() bool { return s.Apron != volume.Vec{1, 1, 1} }

// Core is the size of a brick without its apron.
func (s Shape) Core() volume.Vec { return Sizes(s.Bits) }

// Stored is the size of a brick with its apron.
func (s Shape) Stored() volume.Vec { return s.Core().Add(s.Apron).Add(s.Apron) }

// Box is the voxels that a run of bricks stores.
func (s Shape) Box(bricks volume.Box) volume.Box {
	return volume.Box{Min: bricks.Min.Mul(s.Core()), Max: bricks.Max.Mul(s.Core())}.Grow(s.Apron)
}

// Params describes the shape to the kernels.
func (s Shape) Params() kernels.BrickParams {
	return kernels.BrickParams{Bits: Ijk(s.Bits), CellBits: Ijk(s.CellBits), Apron: Ijk(s.Apron), Stored: Ijk(s.Stored())}
}

// Ijk converts a vector for the kernels.
func Ijk(v volume.Vec) kernels.Ijk {
	return kernels.Ijk{X: int32(v[0]), Y: int32(v[1]), Z: int32(v[2])}
}
