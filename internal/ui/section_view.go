package ui

import (
	"fmt"
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

type viewSection struct {
	view      *view
	navigator *navigator
	filters   *filters
}

func (s viewSection) describe(c *widget.Context, column *widget.Column) {
	s.describeModes(c, column.Take(26))
	s.describeNavigation(c, column.Row())
	s.describeToggles(c, column.Row())
	s.describeSlices(c, column)
}

func (s viewSection) describeModes(c *widget.Context, row draw2d.Rect) {
	modes := []choice[scene.Mode]{
		{scene.DVR, "Volume", "3D: emission and absorption (M)"},
		{scene.MIP, "MIP", "3D: maximum intensity (M)"},
		{scene.Iso, "Surface", "3D: isosurface (M)"},
		{scene.Slice, "Slice", "The microscope (Tab)"},
	}
	for i, mode := range modes {
		if c.Toggle("mode/"+string(mode.value), row.Column(i, 4, 4), mode.name, s.view.Scene.Mode == mode.value) {
			s.navigator.setMode(mode.value)
		}
		c.Tip(mode.tip)
	}
}

func (s viewSection) describeNavigation(c *widget.Context, row draw2d.Rect) {
	v := s.view
	axes := row.Column(0, 2, 4)
	for axis, name := range []string{"X", "Y", "Z"} {
		if c.Toggle("axis/"+name, axes.Column(axis, 3, 4), name, v.inSlice() && v.Scene.Plane.Axis == axis) {
			s.navigator.lookAlong(axis)
		}
		c.Tip(fmt.Sprintf("Look along %s: %s (%s)", axisName(axis), defaults.Orient(v.info()).PlaneName(axis), name))
	}
	zooms := []choice[float64]{{1 / zoomPerKey, "−", "Zoom out (−)"}, {zoomPerKey, "+", "Zoom in (+)"}}
	for i, zoom := range zooms {
		if c.Button("zoom/"+zoom.name, row.Column(2, 4, 4).Column(i, 2, 4), zoom.name) {
			s.navigator.zoomCentre(zoom.value)
		}
		c.Tip(zoom.tip)
	}
	if c.Button("reset", row.Column(3, 4, 4), "Reset") {
		s.navigator.reset()
	}
	c.Tip("Show all of the volume again (R)")
}

func (s viewSection) describeToggles(c *widget.Context, row draw2d.Rect) {
	if c.Toggle("layout", row.Column(0, 2, 4), "3 slices + 3D", s.view.Linked) {
		s.view.toggleLinked()
	}
	c.Tip("Three linked slices beside the 3D view (Space)")
	if c.Toggle("edges", row.Column(1, 2, 4), "Edge filter", s.filters.showsEdges()) {
		s.filters.toggleEdges()
	}
	c.Tip("3D edge detection, computed for what is in view (E)")
}

// describeSlices has a slider for each slice that a pane shows.
func (s viewSection) describeSlices(c *widget.Context, column *widget.Column) {
	v := s.view
	plane := &v.Scene.Plane
	for axis, size := range v.info().Size() {
		shown := v.Linked || (v.inSlice() && axis == plane.Axis)
		if size == 1 || !shown {
			continue
		}
		name, at := axisName(axis), math.Round(plane.Target[axis])
		if stepper(c, "slice/"+name, c.Labelled(column.Row(), "Slice "+name), "Slice (, and . or Ctrl+wheel)", size, &at) {
			plane.Target[axis] = at
		}
	}
}

// stepper is a slider over a count of things, after buttons for the one before and the one after.
func stepper(c *widget.Context, id string, row draw2d.Rect, tip string, count int, value *float64) (changed bool) {
	const overhang = 22 // into the space of the row's label
	row.X -= overhang
	row.W += overhang
	last := float64(count - 1)
	button := func(name string, icon widget.Icon, step float64) {
		var area draw2d.Rect
		area, row = row.CutLeft(18)
		if c.IconButton(id+"/"+name, area, icon, false) {
			*value = clamp(*value+step, 0, last)
			changed = true
		}
		c.Tip(tip)
	}
	button("previous", widget.IconLeft, -1)
	button("next", widget.IconRight, 1)
	slid := c.BareSlider(id, row, tip, widget.Scale{High: last, Whole: true}, value)
	return changed || slid
}
