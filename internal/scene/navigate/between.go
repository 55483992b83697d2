package navigate

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
)

// Between is the point a share t of the way from a to b.
func Between(a, b scene.Point, t float64) scene.Point {
	for axis := range a {
		a[axis] += (b[axis] - a[axis]) * t
	}
	return a
}

// zoomBetween changes the width of a view at a steady rate. The target moves in step with the width, so that
// zooming far in keeps its goal in sight.
func zoomBetween(from, to, t float64) (width, travelled float64) {
	width = from * math.Pow(to/from, t)
	if math.Abs(to/from-1) < 1e-6 {
		return width, t
	}
	return width, (width - from) / (to - from)
}

// PlaneBetween is the plane a share t of the way from a to b, which lie across the same axis.
func PlaneBetween(a, b scene.Plane, t float64) scene.Plane {
	width, travelled := zoomBetween(1/a.Zoom, 1/b.Zoom, t)
	depth := Between(a.Target, b.Target, t)[a.Axis]
	a.Zoom = 1 / width
	a.Target = Between(a.Target, b.Target, travelled)
	a.Target[a.Axis] = depth
	a.Thickness += (b.Thickness - a.Thickness) * t
	for i := range a.Tilt {
		a.Tilt[i] += (b.Tilt[i] - a.Tilt[i]) * t
	}
	return a
}

// CameraBetween is the camera a share t of the way from a to b.
func (s Space) CameraBetween(a, b scene.Camera, t float64) scene.Camera {
	from, to := s.cameraProjection(a), s.cameraProjection(b)
	// The line of sight swings the short way, and the picture rolls about it by what is then left over.
	pivot := r3.Cross(from.Forward, to.Forward)
	swing := math.Atan2(r3.Norm(pivot), r3.Dot(from.Forward, to.Forward))
	if r3.Norm(pivot) < 1e-9 {
		pivot = from.Down
	}
	carried := r3.Rotate(from.Down, swing, pivot)
	roll := math.Atan2(r3.Dot(r3.Cross(carried, to.Down), to.Forward), r3.Dot(carried, to.Down))
	forward := r3.Rotate(from.Forward, swing*t, pivot)
	down := r3.Rotate(r3.Rotate(from.Down, swing*t, pivot), roll*t, forward)

	// What cannot be blended, such as the kind of projection, changes halfway.
	c := a
	if t >= 0.5 {
		c = b
	}
	distance, _ := zoomBetween(s.Distance(a), s.Distance(b), t)
	height, travelled := zoomBetween(from.PixelSize(s.Distance(a)), to.PixelSize(s.Distance(b)), t)
	c.Target = Between(a.Target, b.Target, travelled)
	c.Up = s.Shape.Voxel(r3.Scale(-1, down))
	c.FOV = fovOf(height*float64(s.Height), distance)
	c.Eye = s.moved(c.Target, r3.Scale(-distance, forward))
	return c
}
