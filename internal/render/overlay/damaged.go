package overlay

import (
	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
)

// Damaged marks boxes whose voxels could not be read: in 3D by their edges, and in a slice by a crossed-out outline.
func (p Picture) Damaged(places []scene.Crop, color draw2d.Color) {
	plane := p.scene.Plane
	flat := p.scene.Mode == scene.Slice && plane.Tilt == [2]float64{}
	p.canvas.Within(p.area, func() {
		for _, place := range places {
			if flat {
				p.crossOut(navigate.Corners(place), plane.Axis, color)
			} else {
				p.edges(navigate.Corners(place), color)
			}
		}
	})
}

func (p Picture) edges(corners []scene.Point, color draw2d.Color) {
	for corner := range corners {
		for axis := range 3 {
			if !atHighEnd(corner, axis) {
				p.line(corners[corner], corners[corner|1<<axis], 1.5, color)
			}
		}
	}
}

// crossOut draws the sides and diagonals of a box's face across an axis.
func (p Picture) crossOut(corners []scene.Point, axis int, color draw2d.Color) {
	lower, higher := scene.InPlaneAxes(axis)
	a, b := 1<<lower, 1<<higher
	for _, side := range [4][2]int{{0, a}, {0, b}, {a, a | b}, {b, a | b}} {
		p.line(corners[side[0]], corners[side[1]], 1.5, color)
	}
	p.line(corners[0], corners[a|b], 1, draw2d.Fade(color, 0.5))
	p.line(corners[a], corners[b], 1, draw2d.Fade(color, 0.5))
}
