package ui

import "voxview/internal/ui/widget"

// thickestSlab is in slices. A slab reads them all for every picture.
const thickestSlab = 256

func (a *app) sliceSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	plane, space := &d.view.Scene.Plane, d.space()
	if d.view.Linked {
		c.Paragraph(column, widget.Small, "Linked slices stay at right angles. A single slice can be tilted.")
	} else {
		degrees := widget.Scale{Low: -90, High: 90, Whole: true}
		c.Slider("slice/tilt", column.Row(), "Tilt", "Degrees about the picture's horizontal", degrees, &plane.Tilt[0])
		c.Slider("slice/turn", column.Row(), "Turn", "Degrees about the picture's vertical", degrees, &plane.Tilt[1])
	}
	edge := space.Shape[plane.Axis]
	slices := max(plane.Thickness/edge, 1)
	scale := widget.Scale{Low: 1, High: float64(min(space.Size[plane.Axis], thickestSlab)), Power: 2, Whole: true}
	if c.Slider("slice/slab", column.Row(), "Slab", "Show the maximum over this many slices", scale, &slices) {
		if plane.Thickness = slices * edge; slices == 1 {
			plane.Thickness = 0
		}
	}
}
