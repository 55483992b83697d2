package ui

import (
	"image"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/widget"
)

const overviewEdge = 168 // points

// overview is the small picture of the whole slice, while the microscope shows only a part of it.
func (a *app) overview() []workspace.Pane {
	d := a.doc
	s, space := &d.view.Scene, d.space()
	if a.hideMap || d.has3D() || s.Plane.Tilt != [2]float64{} || s.Plane.Zoom < 1.5*space.FitPlane(s.Plane).Zoom {
		return nil
	}
	right, down := s.Plane.Axes()
	extent := space.Extent()
	pixel := max(extent[right], extent[down]) / min(overviewEdge*a.scale, float64(min(space.Width, space.Height))/3)
	size := image.Pt(max(int(extent[right]/pixel), 8), max(int(extent[down]/pixel), 8))
	margin := int(12 * a.scale)
	pane := workspace.Pane{Area: image.Rectangle{Max: size}.Add(image.Pt(space.Width-size.X-margin, margin)), Scene: s.Clone()}
	if !a.panel.shown {
		pane.Area = pane.Area.Add(image.Pt(0, int(32*a.scale))) // under the button that brings the panel back
	}
	small := &pane.Scene
	small.Plane = space.FitPlane(s.Plane)
	small.Plane.Zoom, small.Plane.Thickness, small.Level, small.ShowLevels = space.Shape[right]/pixel, 0, scene.AutoLevel, false
	return []workspace.Pane{pane}
}

// overviewMap marks on the overview what a pane shows, and goes where the user points on it.
func (a *app) overviewMap(main workspace.Pane) {
	c, d := &a.ui, a.doc
	for _, pane := range a.overview() {
		area := draw2d.FromPixels(pane.Area, c.Scale)
		if r := c.Surface("overview", area); r.Held {
			small := navigate.In(d.Info(), pane.Area.Dx(), pane.Area.Dy())
			point := small.PointAt(pane.Scene.Plane, (c.Pointer.X-area.X)*c.Scale, (c.Pointer.Y-area.Y)*c.Scale)
			d.centreOn(point)
		}
		c.Tip("The whole slice. Click or drag to go there.")
		if !d.hasPicture(1, pane.Area) {
			c.Fill(area, widget.Sunken)
		}
		c.Outline(area.Inset(-1, -1), 1, widget.Faint)
		if main.Scene.Mode != scene.Slice {
			return
		}
		space, picture := d.space(), overlay.On(c.Canvas, pane.Area, d.Info(), &pane.Scene)
		from, _ := picture.Locate(space.PointAt(main.Scene.Plane, 0, 0))
		to, _ := picture.Locate(space.PointAt(main.Scene.Plane, float64(space.Width), float64(space.Height)))
		seen := draw2d.Rect{X: from.X, Y: from.Y, W: to.X - from.X, H: to.Y - from.Y}
		seen = seen.Inset(min(seen.W-7, 0)/2, min(seen.H-7, 0)/2)
		c.Within(area, func() {
			c.Outline(seen.Inset(-1, -1), 1, draw2d.Fade(widget.Sunken, 0.7))
			c.Outline(seen, 1.5, draw2d.RGB(0xffd24d))
		})
	}
}
