package ui

import (
	"fmt"
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

func (a *app) viewSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	s := &d.view.Scene
	row := column.Take(26)
	for i, choice := range []struct {
		mode      scene.Mode
		name, tip string
	}{
		{scene.DVR, "Volume", "3D: emission and absorption (M)"},
		{scene.MIP, "MIP", "3D: maximum intensity (M)"},
		{scene.Iso, "Surface", "3D: isosurface (M)"},
		{scene.Slice, "Slice", "The microscope (Tab)"},
	} {
		if c.Toggle("mode/"+string(choice.mode), row.Column(i, 4, 4), choice.name, s.Mode == choice.mode) {
			d.setMode(choice.mode)
		}
		c.Tip(choice.tip)
	}

	row = column.Row()
	axes := row.Column(0, 2, 4)
	for axis, name := range []string{"X", "Y", "Z"} {
		if c.Toggle("axis/"+name, axes.Column(axis, 3, 4), name, d.inSlice() && s.Plane.Axis == axis) {
			d.lookAlong(axis)
		}
		c.Tip(fmt.Sprintf("Look along %s: %s (%s)", "xyz"[axis:axis+1], defaults.Orient(d.Info()).PlaneName(axis), name))
	}
	for i, name := range []string{"−", "+"} {
		if c.Button("zoom/"+name, row.Column(2, 4, 4).Column(i, 2, 4), name) {
			d.zoomCentre([]float64{1 / 1.5, 1.5}[i])
		}
		c.Tip([]string{"Zoom out (−)", "Zoom in (+)"}[i])
	}
	if c.Button("reset", row.Column(3, 4, 4), "Reset") {
		d.reset()
	}
	c.Tip("Show all of the volume again (R)")

	row = column.Row()
	if c.Toggle("layout", row.Column(0, 2, 4), "3 slices + 3D", d.view.Linked) {
		d.toggleLayout()
	}
	c.Tip("Three linked slices beside the 3D view (Space)")
	if c.Toggle("edges", row.Column(1, 2, 4), "Edge filter", s.Filter == scene.Preview("edges")) {
		d.toggleEdges()
	}
	c.Tip("3D edge detection, computed for what is in view (E)")

	for axis, size := range d.Info().Size() {
		if size == 1 || !d.view.Linked && (!d.inSlice() || axis != s.Plane.Axis) {
			continue
		}
		name, at := "xyz"[axis:axis+1], math.Round(s.Plane.Target[axis])
		if a.stepper("slice/"+name, c.Labelled(column.Row(), "Slice "+name), "Slice (, and . or Ctrl+wheel)", size, &at) {
			s.Plane.Target[axis] = at
		}
	}
}

// stepper is a slider over a count of things, between buttons for the one before and the one after.
func (a *app) stepper(id string, row draw2d.Rect, tip string, count int, value *float64) (changed bool) {
	c := &a.ui
	row.X, row.W = row.X-22, row.W+22
	for i, icon := range []widget.Icon{widget.IconBack, widget.IconShut} {
		var button draw2d.Rect
		if button, row = row.CutLeft(18); c.IconButton(id+[]string{"/previous", "/next"}[i], button, icon, false) {
			*value, changed = min(max(*value+float64(2*i-1), 0), float64(count-1)), true
		}
		c.Tip(tip)
	}
	return c.BareSlider(id, row, tip, widget.Scale{High: float64(count - 1), Whole: true}, value) || changed
}
