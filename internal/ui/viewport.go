package ui

import (
	"fmt"
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/input"
	"voxview/internal/ui/widget"
)

const (
	degreesPerPoint = 0.4
	zoomPerStep     = 1.2
	longStep        = 10 // slices, with Shift
)

// spot is a pixel of a pane.
type spot struct {
	pane workspace.Pane
	x, y float64
}

func (s spot) inSlice() bool { return s.pane.Scene.Mode == scene.Slice }

// viewport lets the pointer work in the panes, and annotates them.
func (a *app) viewport() {
	c, d := &a.ui, a.doc
	panes := d.view.Panes(d.Info())
	var under *spot
	for i := range panes {
		pane := &panes[i]
		area := draw2d.FromPixels(pane.Area, c.Scale)
		r := c.Surface(fmt.Sprint("pane/", i), area)
		at := spot{*pane, (c.Pointer.X - area.X) * c.Scale, (c.Pointer.Y - area.Y) * c.Scale}
		if r.Held || r.Wheel != 0 {
			d.steer(at, r, c.Event, c.Scale)
		}
		if r.Hovered {
			under = &at
		}
		// Annotations go with the picture that is on screen, which may be a frame behind.
		if !d.hasPicture(i, pane.Area) {
			c.Fill(area, draw2d.FromParts(pane.Scene.Background))
		} else if shown := d.shown[i]; shown.Width == pane.Area.Dx() && shown.Height == pane.Area.Dy() {
			pane.Scene = shown.Scene
		}
	}
	d.hover(c, under)
	d.outlineBrush(c, under)
	d.view.Annotate(c.Canvas, d.Info(), panes)
	for i := range panes {
		pane := &panes[i]
		overlay.On(c.Canvas, pane.Area, d.Info(), &pane.Scene).Damaged(d.status.Damaged[i], widget.Alarm)
		if plane := pane.Scene.Plane; d.view.Linked && pane.Scene.Mode == d.view.Scene.Mode && (!d.inSlice() || plane.Axis == d.view.Scene.Plane.Axis) {
			c.Outline(draw2d.FromPixels(pane.Area, c.Scale), 1, draw2d.Fade(widget.Accent, 0.6))
		}
	}
	if filter := d.view.Scene.Filter; !filter.IsZero() && a.showStatus && !d.view.Linked {
		overlay.On(c.Canvas, panes[0].Area, d.Info(), &panes[0].Scene).Caption(filterCaption(filter))
	}
	a.overviewMap(panes[0])
}

// activate makes a pane of the linked layout the one that the keys and the panel work on.
func (d *document) activate(pane workspace.Pane) {
	if pane.Scene.Mode != d.view.Scene.Mode {
		d.setMode(pane.Scene.Mode)
	}
	if axis := pane.Scene.Plane.Axis; d.view.Linked && d.inSlice() {
		d.view.TurnPlane(d.Info(), axis)
	}
}

func (d *document) steer(at spot, r widget.Response, event input.Event, scale float64) {
	if r.Pressed || r.Wheel != 0 {
		d.activate(at.pane)
	}
	if r.Pressed {
		d.probe.panning = r.Button != input.Left || event.Shift
	}
	s, space := &d.view.Scene, navigate.In(d.Info(), at.pane.Area.Dx(), at.pane.Area.Dy())
	switch dx, dy := r.Drag.X*scale, r.Drag.Y*scale; {
	case r.Wheel != 0 && event.Ctrl:
		d.stepByWheel(r.Wheel, event.Shift)
	case r.Wheel != 0:
		d.zoom(at, math.Pow(zoomPerStep, min(max(r.Wheel, -10), 10)))
	case d.measuring && !d.probe.panning:
		d.measure(at, r)
	case d.brush.tool != noTool && !d.probe.panning:
		d.paint(at, r)
	case r.Double && r.Button == input.Left:
		d.locate(at, d.centreOn)
	case dx == 0 && dy == 0:
	case at.inSlice():
		s.Plane = space.PanPlane(s.Plane, dx, dy)
	case d.probe.panning:
		s.Camera, d.roamed = space.Pan(s.Camera, dx, dy), true
	default:
		s.Camera = space.Orbit(s.Camera, degreesPerPoint*r.Drag.X, degreesPerPoint*r.Drag.Y)
	}
}

// stepByWheel adds up the small turns of a touchpad.
func (d *document) stepByWheel(turn float64, far bool) {
	whole, rest := math.Modf(d.probe.wheel + turn)
	if d.probe.wheel = rest; far {
		whole *= longStep
	}
	d.step(int(whole))
}

// step goes through the slices: in the linked layout, those under the pointer.
func (d *document) step(slices int) {
	if at := d.probe.at; at != nil && at.inSlice() && d.view.Linked {
		d.activate(at.pane)
	}
	if plane := &d.view.Scene.Plane; d.hasSlice() && slices != 0 {
		*plane = d.space().Step(*plane, slices)
	}
}

func (d *document) zoom(at spot, factor float64) {
	s, space := &d.view.Scene, navigate.In(d.Info(), at.pane.Area.Dx(), at.pane.Area.Dy())
	if at.inSlice() {
		s.Plane = space.ZoomPlane(s.Plane, at.x, at.y, factor)
		return
	}
	if surface, known := d.surfaceAt(at); known {
		s.Camera = space.Approach(s.Camera, surface, at.x, at.y, factor)
	} else {
		s.Camera = space.Zoom(s.Camera, at.x, at.y, factor)
	}
	d.roamed, d.probe.urgent = true, true
}

// zoomCentre is for keys and buttons.
func (d *document) zoomCentre(factor float64) {
	size := d.view.PaneSize()
	pane := workspace.Pane{Scene: d.view.Scene}
	pane.Area.Max = size
	d.zoom(spot{pane, float64(size.X) / 2, float64(size.Y) / 2}, factor)
}

// nudge is a short drag by the arrow keys.
func (d *document) nudge(right, down float64) {
	if s, space := &d.view.Scene, d.space(); d.inSlice() {
		s.Plane = space.PanPlane(s.Plane, -right*float64(space.Height)/10, -down*float64(space.Height)/10)
	} else {
		s.Camera = space.Orbit(s.Camera, 5*right, 5*down)
	}
}

// centreOn brings a point to the middle. One from the 3D view also takes the slices there.
func (d *document) centreOn(point scene.Point) {
	s, space := &d.view.Scene, d.space()
	if d.inSlice() {
		s.Plane = space.CentrePlane(s.Plane, point)
		return
	}
	s.Camera, s.Plane.Target, d.roamed = space.CentreOn(s.Camera, point), space.Inside(point), true
	s.Plane = space.Step(s.Plane, 0)
}
