package navigate

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// MaxZoom is where zooming the microscope stops, in pixels per voxel.
const MaxZoom = 256.0

func (s Space) planeProjection(p scene.Plane) scene.Projection {
	return p.Projection(s.Shape, s.Width, s.Height)
}

// PointAt is the point of the plane that is seen at pixel x, y.
func (s Space) PointAt(p scene.Plane, x, y float64) scene.Point {
	return s.Shape.Voxel(s.planeProjection(p).Unproject(x, y, 0))
}

// PanPlane moves the picture by some pixels, as far as keeps the volume under its centre.
func (s Space) PanPlane(p scene.Plane, dx, dy float64) scene.Plane {
	return s.CentrePlane(p, s.PointAt(p, float64(s.Width)/2-dx, float64(s.Height)/2-dy))
}

// CentrePlane puts a point of the plane at the picture's centre, or the nearest point of the volume.
func (s Space) CentrePlane(p scene.Plane, point scene.Point) scene.Plane {
	if p.Tilt == [2]float64{} {
		point[p.Axis] = p.Target[p.Axis] // not even rounding may change the slice
	}
	p.Target = s.Inside(point)
	return p
}

// ZoomPlane magnifies by a factor about pixel x, y.
func (s Space) ZoomPlane(p scene.Plane, x, y, factor float64) scene.Plane {
	// A zoom that is beyond the limits already, as a flag may set it, does not jump back to them.
	lowest := min(p.Zoom, s.FitPlane(p).Zoom/8)
	highest := max(p.Zoom, MaxZoom)
	zoom := min(max(p.Zoom*factor, lowest), highest)
	share := 1 - p.Zoom/zoom
	p = s.PanPlane(p, share*(float64(s.Width)/2-x), share*(float64(s.Height)/2-y))
	p.Zoom = zoom
	return p
}

// Step goes some slices further along the plane's axis. An upright plane lands on voxel centres; an oblique one moves
// along its normal.
func (s Space) Step(p scene.Plane, slices int) scene.Plane {
	if p.Tilt == [2]float64{} {
		p.Target[p.Axis] = math.Round(p.Target[p.Axis]) + float64(slices)
	} else {
		normal := s.planeProjection(p).Forward
		length := math.Copysign(s.Shape[p.Axis], s.Shape.Voxel(normal)[p.Axis])
		p.Target = s.moved(p.Target, r3.Scale(length*float64(slices), normal))
	}
	p.Target = s.Inside(p.Target)
	return p
}

// Seen is a box around the voxels that the picture shows, which is empty if it shows none.
func (s Space) Seen(p scene.Plane) volume.Box {
	seen := volume.Box{Min: s.Size}
	width, height := float64(s.Width), float64(s.Height)
	for _, corner := range [4][2]float64{{0, 0}, {width, 0}, {0, height}, {width, height}} {
		voxel := Nearest(s.PointAt(p, corner[0], corner[1]))
		seen = volume.Box{Min: seen.Min.Min(voxel), Max: seen.Max.Max(voxel.Add(volume.Vec{1, 1, 1}))}
	}
	return seen.Intersect(volume.Box{Max: s.Size})
}

// Nearest is the voxel that a point lies in.
func Nearest(p scene.Point) volume.Vec {
	var voxel volume.Vec
	for axis, at := range p {
		voxel[axis] = int(math.Floor(min(max(at, -1e9), 1e9) + 0.5))
	}
	return voxel
}

// FitPlane centres the slice and zooms until all of it just shows.
func (s Space) FitPlane(p scene.Plane) scene.Plane {
	right, down := p.Axes()
	centre, extent := s.Centre(), s.Extent()
	p.Target[right], p.Target[down] = centre[right], centre[down]
	const filled = 0.94 // of the picture, which leaves a margin
	pixelsPerLength := min(float64(s.Width)/extent[right], float64(s.Height)/extent[down])
	p.Zoom = min(filled*pixelsPerLength*s.Shape[right], MaxZoom)
	return p
}

// Follow takes a plane to the place that a camera looks at from close by, at the same scale. A camera that sees much
// of the volume leaves it where it is.
func (s Space) Follow(p scene.Plane, c scene.Camera) scene.Plane {
	right, _ := p.Axes()
	zoom := min(s.Shape[right]/s.cameraProjection(c).PixelSize(s.Distance(c)), MaxZoom)
	if zoom < 3*s.FitPlane(p).Zoom {
		return p
	}
	p.Zoom = zoom
	p.Target = s.Inside(c.Target)
	return s.Step(p, 0)
}

// Turn gives a plane the axis and directions of another, at the same place and physical scale.
func (s Space) Turn(p, like scene.Plane) scene.Plane {
	oldRight, _ := p.Axes()
	newRight, _ := like.Axes()
	like.Target, like.Thickness = p.Target, p.Thickness
	like.Zoom = p.Zoom * s.Shape[newRight] / s.Shape[oldRight]
	return like
}
