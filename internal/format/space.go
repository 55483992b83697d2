package format

import (
	"cmp"
	"math"

	"voxview/internal/volume"
)

// Frame turns a file's world coordinates into RAS+ patient space: it holds the sign of each.
type Frame [3]float64

// The frames, named by where their x, y and z point.
var (
	RAS = Frame{1, 1, 1}
	LAS = Frame{-1, 1, 1}
	LPS = Frame{-1, -1, 1}
)

// Direction is the Info.Direction of stored axes that run along these vectors, which may have any length. A zero third
// vector, as of a single slice, is taken as the normal. It is nil if the vectors do not span space.
func (f Frame) Direction(axes [3][3]float64) *[3][3]float64 {
	if axes[2] == [3]float64{} {
		axes[2] = Cross(axes[0], axes[1])
	}
	for i, axis := range axes {
		for j := range axis {
			// Adding zero turns a negative zero into a plain one.
			axes[i][j] = f[j]*axis[j]/Length(axis) + 0
		}
	}
	if volume := math.Abs(Determinant(axes)); volume < 1e-3 || math.IsNaN(volume) {
		return nil
	}
	return &axes
}

// SetSpacing records the distance between voxels along an axis, in a unit of so many micrometres, or of 0 if it has
// none. The sign is dropped, and what is not a length is left unstated.
func SetSpacing(info *volume.Info, axis int, distance, micrometres float64) {
	if micrometres > 0 {
		distance *= micrometres
	}
	distance = math.Abs(distance)
	if distance > 0 && !math.IsInf(distance, 0) {
		info.Spacing[axis] = distance
		info.HasUnit[axis] = micrometres > 0
	}
}

// SetOrigin records the first voxel's position, given in the world coordinates in which the stored axes run along some
// vectors. Its unit is as for SetSpacing. What is no position is left unstated.
func SetOrigin(info *volume.Info, axes [3][3]float64, position [3]float64, micrometres float64) {
	directions := RAS.Direction(axes)
	length := Length(position)
	if directions == nil || math.IsNaN(length) || length > 1e100 {
		return
	}
	info.Origin = new([3]float64)
	// Cramer's rule solves for the distance along each axis, since the axes need not be perpendicular.
	for axis := range info.Origin {
		replaced := *directions
		replaced[axis] = position
		info.Origin[axis] = Determinant(replaced) / Determinant(*directions) * cmp.Or(micrometres, 1)
	}
}

// Upright is the axes of a grid that is not turned.
var Upright = [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// Dot is the scalar product.
func Dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Cross is the vector product.
func Cross(a, b [3]float64) [3]float64 {
	return [3]float64{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Length is the Euclidean norm.
func Length(a [3]float64) float64 { return math.Sqrt(Dot(a, a)) }

// Determinant is negative for axes that mirror space.
func Determinant(axes [3][3]float64) float64 { return Dot(Cross(axes[0], axes[1]), axes[2]) }
