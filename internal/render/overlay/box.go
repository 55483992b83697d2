package overlay

import (
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
	"voxview/internal/volume"
)

// Defaults are the annotations of a first picture. The box is among them if all of it shows.
func Defaults(info *volume.Info, camera scene.Camera, width, height int) Options {
	space := navigate.In(info, width, height)
	fitted := space.Fit(camera, navigate.Corners(space.Bounds()), 1)
	return Options{Box: space.Distance(fitted) <= space.Distance(camera), Axes: true, ScaleBar: true, Crosshair: true}
}

// atHighEnd says where a corner, numbered as by navigate.Corners, lies along an axis.
func atHighEnd(corner, axis int) bool { return corner&(1<<axis) != 0 }

// box outlines the volume, or the part that the crop box keeps.
func (p Picture) box() {
	bounds := navigate.In(p.info, 1, 1).Bounds()
	if p.scene.Crop != nil {
		bounds = *p.scene.Crop
	}
	corners := navigate.Corners(bounds)
	// facesCamera is for the face across an axis that a corner lies on.
	facesCamera := func(corner, axis int) bool {
		toEye := r3.Sub(p.view.Origin, p.shape.Physical(corners[corner]))
		if p.view.PixelPerDepth == 0 {
			toEye = r3.Scale(-1, p.view.Forward)
		}
		eyeOnHighSide := p.shape.Voxel(toEye)[axis] > 0
		return eyeOnHighSide == atHighEnd(corner, axis)
	}
	for corner := range corners {
		for axis := range 3 {
			if atHighEnd(corner, axis) {
				continue // each edge is drawn from its low end
			}
			// There is no depth buffer, so edges at the back are faint, and left out behind solid things.
			lower, higher := scene.InPlaneAxes(axis)
			atBack := !facesCamera(corner, lower) && !facesCamera(corner, higher)
			if atBack && defaults.Solid(p.scene.Mode) {
				continue
			}
			opacity := 0.3
			if atBack {
				opacity = 0.12
			}
			p.line(corners[corner], corners[corner|1<<axis], 1, draw2d.Fade(p.onBackground(), opacity))
		}
	}
}

// Crosshair marks a point with lines along the axes, each in its axis's colour.
func (p Picture) Crosshair(point scene.Point) {
	bounds := navigate.In(p.info, 1, 1).Bounds()
	_, _, depth := p.view.Project(p.shape.Physical(point))
	p.canvas.Within(p.area, func() {
		for axis := range 3 {
			if p.scene.Mode == scene.Slice && axis == p.scene.Plane.Axis {
				continue
			}
			// A gap leaves the point itself in view.
			gap := 7 * p.canvas.Scale * p.view.PixelSize(max(depth, 0)) / p.shape[axis]
			for _, span := range [2][2]float64{{bounds.Min[axis], point[axis] - gap}, {point[axis] + gap, bounds.Max[axis]}} {
				from, to := point, point
				from[axis], to[axis] = span[0], span[1]
				if from[axis] < to[axis] {
					p.line(from, to, 1, draw2d.Fade(AxisColors[axis], 0.7))
				}
			}
		}
	})
}
