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
			corners := navigate.Corners(place)
			for from := range corners {
				if flat && from>>plane.Axis&1 == 1 {
					continue
				}
				for axis := range 3 {
					if from>>axis&1 == 0 && (!flat || axis != plane.Axis) {
						p.line(corners[from], corners[from|1<<axis], 1.5, color)
					}
				}
				if opposite := from ^ 7 ^ 1<<plane.Axis; flat && from < opposite {
					p.line(corners[from], corners[opposite], 1, draw2d.Fade(color, 0.5))
				}
			}
		}
	})
}
