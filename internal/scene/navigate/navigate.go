// Package navigate moves cameras and slice planes, as pure functions. Screen positions are in pixels of the picture,
// from its top left corner.
package navigate

import (
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// Space is a volume seen in a picture of some size.
type Space struct {
	Size          volume.Vec
	Shape         scene.Shape
	Width, Height int
}

// In is the space of a volume in a picture.
func In(info *volume.Info, width, height int) Space {
	return Space{Size: info.Size(), Shape: info.VoxelShape(), Width: max(width, 1), Height: max(height, 1)}
}

// Centre is the middle of the volume.
func (s Space) Centre() scene.Point {
	return scene.Point{float64(s.Size[0]-1) / 2, float64(s.Size[1]-1) / 2, float64(s.Size[2]-1) / 2}
}

// Extent is the volume's physical size.
func (s Space) Extent() scene.Point {
	return scene.Point{float64(s.Size[0]) * s.Shape[0], float64(s.Size[1]) * s.Shape[1], float64(s.Size[2]) * s.Shape[2]}
}

// Bounds is the box around all voxels.
func (s Space) Bounds() scene.Crop {
	return scene.Crop{
		Min: scene.Point{-0.5, -0.5, -0.5},
		Max: scene.Point{float64(s.Size[0]) - 0.5, float64(s.Size[1]) - 0.5, float64(s.Size[2]) - 0.5},
	}
}

// Corners lists a box's corners. Bit a of a corner's index is set where it lies at the high end of axis a.
func Corners(box scene.Crop) []scene.Point {
	corners := make([]scene.Point, 8)
	for i := range corners {
		corners[i] = box.Min
		for axis := range 3 {
			if i>>axis&1 == 1 {
				corners[i][axis] = box.Max[axis]
			}
		}
	}
	return corners
}

// Inside is the nearest point that lies between the volume's outermost voxel centres.
func (s Space) Inside(p scene.Point) scene.Point {
	for axis := range p {
		p[axis] = min(max(p[axis], 0), float64(s.Size[axis]-1))
	}
	return p
}

// Along is the unit vector of an axis, times sign.
func Along(axis int, sign float64) scene.Point {
	var direction scene.Point
	direction[axis] = sign
	return direction
}

func (s Space) diagonal() float64 { return r3.Norm(scene.Shape{1, 1, 1}.Physical(s.Extent())) }

// moved is a point in voxels shifted by a physical offset.
func (s Space) moved(p scene.Point, offset r3.Vec) scene.Point {
	by := s.Shape.Voxel(offset)
	return scene.Point{p[0] + by[0], p[1] + by[1], p[2] + by[2]}
}
