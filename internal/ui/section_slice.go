package ui

import "voxview/internal/ui/widget"

// maxSlabSlices is bounded because a slab reads all of its slices for every picture.
const maxSlabSlices = 256

type sliceSection struct{ view *view }

func (s sliceSection) describe(c *widget.Context, column *widget.Column) {
	plane, space := &s.view.Scene.Plane, s.view.space()
	if s.view.Linked {
		c.Paragraph(column, widget.Small, "Linked slices stay at right angles. A single slice can be tilted.")
	} else {
		degrees := widget.Scale{Low: -90, High: 90, Whole: true}
		c.Slider("slice/tilt", column.Row(), "Tilt", "Degrees about the picture's horizontal", degrees, &plane.Tilt[0])
		c.Slider("slice/turn", column.Row(), "Turn", "Degrees about the picture's vertical", degrees, &plane.Tilt[1])
	}
	edge := space.Shape[plane.Axis]
	slices := max(plane.Thickness/edge, 1)
	scale := widget.Scale{Low: 1, High: float64(min(space.Size[plane.Axis], maxSlabSlices)), Power: 2, Whole: true}
	if c.Slider("slice/slab", column.Row(), "Slab", "Show the maximum over this many slices", scale, &slices) {
		plane.Thickness = slices * edge
		if slices == 1 {
			plane.Thickness = 0
		}
	}
}
