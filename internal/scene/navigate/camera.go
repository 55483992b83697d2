package navigate

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
)

// DefaultFOV is the vertical field of view in degrees, where nobody chose one.
const DefaultFOV = 30.0

const (
	// Zooming brings the eye no nearer than this many voxels to what it aims at: from there it pushes on through.
	minDistance = 12.0
	// Zooming out stops when the picture is this many of the volume's diagonals high.
	maxViewDiagonals = 20.0
)

func (s Space) cameraProjection(c scene.Camera) scene.Projection {
	return c.Projection(s.Shape, s.Width, s.Height)
}

// Distance is the physical distance from the eye to the target.
func (s Space) Distance(c scene.Camera) float64 {
	return r3.Norm(r3.Sub(s.Shape.Physical(c.Target), s.Shape.Physical(c.Eye)))
}

// Orbit turns the volume about the target as on a turntable, by degrees: its near side goes right and down. The eye
// may pass over the poles.
func (s Space) Orbit(c scene.Camera, right, down float64) scene.Camera {
	view, up := s.cameraProjection(c), r3.Unit(s.Shape.Physical(c.Up))
	pitch := r3.NewRotation(-down*math.Pi/180, r3.Cross(view.Down, view.Forward))
	if c.Mirrored {
		right = -right
	}
	yaw := r3.NewRotation(-right*math.Pi/180, up)
	forward := yaw.Rotate(pitch.Rotate(view.Forward))
	screenDown := yaw.Rotate(pitch.Rotate(view.Down))
	upright := -r3.Dot(screenDown, up)
	switch {
	case math.Abs(upright) < 1e-6:
		// Exactly over a pole, up would not say which way the picture is turned.
		return s.Orbit(c, 0, down+0.01)
	case upright < 0: // the eye has passed over a pole
		c.Up = s.Shape.Voxel(r3.Scale(-1, s.Shape.Physical(c.Up)))
	}
	c.Eye = s.moved(c.Target, r3.Scale(-s.Distance(c), forward))
	return c
}

// Pan moves what is at the target's depth by some pixels.
func (s Space) Pan(c scene.Camera, dx, dy float64) scene.Camera {
	view := s.cameraProjection(c)
	offset := r3.Scale(-view.PixelSize(s.Distance(c)), r3.Add(r3.Scale(dx, view.Right), r3.Scale(dy, view.Down)))
	c.Eye, c.Target = s.moved(c.Eye, offset), s.moved(c.Target, offset)
	return c
}

// Focus slides the target along the line of sight to the depth of a point, so that zooming approaches that point and
// orbiting turns near it. The picture stays the same.
func (s Space) Focus(c scene.Camera, point scene.Point) scene.Camera {
	view := s.cameraProjection(c)
	_, _, depth := view.Project(s.Shape.Physical(point))
	if depth <= 1e-3 || math.IsNaN(depth) {
		return c
	}
	if c.Orthographic {
		c.FOV = fovOf(view.PixelAtOrigin*float64(s.Height), depth)
	}
	c.Target = s.moved(c.Eye, r3.Scale(depth, view.Forward))
	return c
}

// Zoom magnifies by a factor about pixel x, y, at the target's depth.
func (s Space) Zoom(c scene.Camera, x, y, factor float64) scene.Camera {
	view, distance := s.cameraProjection(c), s.Distance(c)
	height := view.PixelSize(distance) * float64(s.Height)
	factor = max(factor, min(1, height/(maxViewDiagonals*s.diagonal())))
	toAnchor := r3.Sub(view.Unproject(x, y, distance), s.Shape.Physical(c.Target))
	if c.Orthographic {
		// The eye keeps its distance, or it would cut into the volume.
		factor = min(factor, max(1, height/2))
		offset := r3.Scale(1-1/factor, toAnchor)
		c.Eye, c.Target = s.moved(c.Eye, offset), s.moved(c.Target, offset)
		c.FOV = fovOf(height/factor, distance)
		return c
	}
	// Close up, the eye goes on in steps of a fixed size and pushes the target ahead of it.
	stride := distance
	if factor > 1 {
		stride = max(distance, minDistance)
	}
	ray := r3.Add(view.Forward, r3.Scale(1/distance, toAnchor))
	c.Eye = s.moved(c.Eye, r3.Scale(stride*(1-1/factor), ray))
	c.Target = s.moved(c.Eye, r3.Scale(max(stride/factor, min(stride, minDistance)), view.Forward))
	return c
}

// Approach is Zoom towards a surface that is seen at the pixel, so that the eye comes ever nearer without passing it.
// The volume goes on turning about the same depth until the surface is much nearer than that.
func (s Space) Approach(c scene.Camera, surface scene.Point, x, y, factor float64) scene.Camera {
	zoomed := s.Zoom(s.Focus(c, surface), x, y, factor)
	pivot := s.Focus(zoomed, c.Target)
	ratio := s.Distance(pivot) / s.Distance(zoomed)
	if ratio > 1/1.5 && ratio < 1.5 && !c.Orthographic {
		return pivot
	}
	return zoomed
}

// CentreOn makes a point the target, keeping the direction of sight and the point's size.
func (s Space) CentreOn(c scene.Camera, point scene.Point) scene.Camera {
	c = s.Focus(c, point)
	c.Eye = s.moved(point, r3.Scale(-s.Distance(c), s.cameraProjection(c).Forward))
	c.Target = point
	return c
}

// LookAlong turns the camera about its target to face a physical direction.
func (s Space) LookAlong(c scene.Camera, forward, up r3.Vec) scene.Camera {
	c.Eye = s.moved(c.Target, r3.Scale(-s.Distance(c), r3.Unit(forward)))
	c.Up = s.Shape.Voxel(up)
	return c
}

// SetOrthographic changes the kind of projection, keeping the size of what is at the target.
func (s Space) SetOrthographic(c scene.Camera, orthographic bool) scene.Camera {
	view := s.cameraProjection(c)
	height := view.PixelSize(s.Distance(c)) * float64(s.Height)
	distance := height / (2 * math.Tan(DefaultFOV*math.Pi/360))
	if orthographic {
		distance = max(distance, 1.5*s.diagonal())
	}
	c.Eye = s.moved(c.Target, r3.Scale(-distance, view.Forward))
	c.FOV = fovOf(height, distance)
	c.Orthographic = orthographic
	return c
}

// Fit moves the eye along its line of sight until the points fill a share of the picture.
func (s Space) Fit(c scene.Camera, points []scene.Point, share float64) scene.Camera {
	view, target := s.cameraProjection(c), s.Shape.Physical(c.Target)
	slope := math.Tan(c.FOV*math.Pi/360) * share
	distance := 1.0
	for _, point := range points {
		offset := r3.Sub(s.Shape.Physical(point), target)
		across := math.Abs(r3.Dot(offset, view.Right)) * float64(s.Height) / float64(s.Width)
		needed := max(across, math.Abs(r3.Dot(offset, view.Down))) / slope
		if !c.Orthographic {
			needed -= r3.Dot(offset, view.Forward)
		}
		distance = max(distance, needed)
	}
	c.Eye = s.moved(c.Target, r3.Scale(-distance, view.Forward))
	return c
}

// fovOf is the angle in degrees that a height spans from a distance, within what a scene allows.
func fovOf(height, distance float64) float64 {
	return min(max(math.Atan(height/2/distance)*360/math.Pi, 1e-6), 170)
}
