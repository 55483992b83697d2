package scene

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Shape is the extent of a voxel, as volume.Info.VoxelShape gives it. It leads from voxel coordinates to physical
// space, where lengths are the same in all directions.
type Shape [3]float64

// Physical converts a position or direction from voxel coordinates.
func (s Shape) Physical(p Point) r3.Vec {
	return r3.Vec{X: p[0] * s[0], Y: p[1] * s[1], Z: p[2] * s[2]}
}

// Voxel converts a position or direction from physical space.
func (s Shape) Voxel(v r3.Vec) Point { return Point{v.X / s[0], v.Y / s[1], v.Z / s[2]} }

// Projection relates the pixels of a picture to physical space. Pixel coordinates start at the top left corner, so
// the first pixel's centre is at 0.5, 0.5.
type Projection struct {
	// Origin lies on the ray through the picture's centre, at depth 0: it is the eye, or the microscope's target.
	Origin r3.Vec
	// Forward, Right and Down have unit length.
	Forward, Right, Down r3.Vec
	// A pixel at some depth is PixelAtOrigin + PixelPerDepth × depth wide.
	PixelAtOrigin, PixelPerDepth float64
	Width, Height                int
}

// Projection is that of the camera or the plane, as the mode asks.
func (s *Scene) Projection(shape Shape, width, height int) Projection {
	if s.Mode == Slice {
		return s.Plane.Projection(shape, width, height)
	}
	return s.Camera.Projection(shape, width, height)
}

// Projection places the camera's picture in physical space.
func (c Camera) Projection(shape Shape, width, height int) Projection {
	p := Projection{Origin: shape.Physical(c.Eye), Width: width, Height: height}
	toTarget := r3.Sub(shape.Physical(c.Target), p.Origin)
	p.Forward = r3.Unit(toTarget)
	p.Right = r3.Unit(r3.Cross(p.Forward, shape.Physical(c.Up)))
	p.Down = r3.Cross(p.Forward, p.Right)
	if c.Mirrored {
		p.Right = r3.Scale(-1, p.Right)
	}
	p.PixelPerDepth = 2 * math.Tan(c.FOV*math.Pi/360) / float64(height)
	if c.Orthographic {
		p.PixelAtOrigin = p.PixelPerDepth * r3.Norm(toTarget)
		p.PixelPerDepth = 0
	}
	return p
}

// Projection places the microscope's picture in physical space.
func (p Plane) Projection(shape Shape, width, height int) Projection {
	along := func(axis int, reversed bool) r3.Vec {
		var direction Point
		direction[axis] = 1
		if reversed {
			direction[axis] = -1
		}
		return r3.Vec{X: direction[0], Y: direction[1], Z: direction[2]}
	}
	rightAxis, downAxis := p.Axes()
	right, down := along(rightAxis, p.FlipRight), along(downAxis, p.FlipDown)
	down = r3.Rotate(down, p.Tilt[0]*math.Pi/180, right)
	right = r3.Rotate(right, p.Tilt[1]*math.Pi/180, down)
	return Projection{
		Origin: shape.Physical(p.Target), Forward: r3.Cross(right, down), Right: right, Down: down,
		PixelAtOrigin: shape[rightAxis] / p.Zoom, Width: width, Height: height,
	}
}

// PixelSize is the width of a pixel at a depth.
func (p Projection) PixelSize(depth float64) float64 { return p.PixelAtOrigin + p.PixelPerDepth*depth }

// Unproject is the point seen at pixel coordinates x, y at a depth along Forward.
func (p Projection) Unproject(x, y, depth float64) r3.Vec {
	across := r3.Add(r3.Scale(x-float64(p.Width)/2, p.Right), r3.Scale(y-float64(p.Height)/2, p.Down))
	return r3.Add(r3.Add(p.Origin, r3.Scale(depth, p.Forward)), r3.Scale(p.PixelSize(depth), across))
}

// Project is the inverse of Unproject. Behind a perspective camera's eye, x and y mean nothing.
func (p Projection) Project(point r3.Vec) (x, y, depth float64) {
	offset := r3.Sub(point, p.Origin)
	depth = r3.Dot(offset, p.Forward)
	pixel := p.PixelSize(depth)
	x = r3.Dot(offset, p.Right)/pixel + float64(p.Width)/2
	y = r3.Dot(offset, p.Down)/pixel + float64(p.Height)/2
	return x, y, depth
}
