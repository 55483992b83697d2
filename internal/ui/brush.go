package ui

import (
	"context"
	"fmt"
	"math"

	"voxview/internal/edit/layer"
	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/ui/widget"
)

type tool int

const (
	noTool tool = iota
	brush
	eraser
)

type brushState struct {
	tool          tool
	radius, label float64
	// ball paints into the slices before and after too.
	ball bool

	// edit is the stroke under way, and last the point that it has reached.
	edit *layer.Edit
	last *scene.Point
	// painted is closed once all that has been asked for is on the layer.
	painted chan struct{}
}

func (b *brushState) idle() bool {
	select {
	case <-b.finished():
		return true
	default:
		return false
	}
}

func (b *brushState) finished() <-chan struct{} {
	if b.painted == nil {
		b.painted = make(chan struct{})
		close(b.painted)
	}
	return b.painted
}

// finish ends the stroke under way.
func (b *brushState) finish() <-chan struct{} {
	b.edit, b.last = nil, nil
	return b.finished()
}

func (a *app) toggleTool(t tool) {
	if !a.hasLayers() {
		return
	}
	d := a.doc
	if d.brush.tool == t {
		d.brush.tool = noTool
		return
	}
	if d.brush.tool = t; d.measuring {
		d.toggleRuler()
	}
	d.showDrawn()
	a.panel.open[brushTitle] = true
}

// paint draws in a slice, or on the surface under the pointer in 3D.
func (d *document) paint(at spot, r widget.Response) {
	b := &d.brush
	if r.Pressed {
		b.finish()
		d.showDrawn()
	} else if r.Drag == (draw2d.Point{}) {
		return
	}
	plane := at.pane.Scene.Plane
	stroke := layer.Stroke{Time: at.pane.Scene.Time, Radius: b.radius, Axis: plane.Axis, Flat: at.inSlice() && !b.ball && plane.Tilt == [2]float64{}}
	name := "the eraser"
	if b.tool == brush {
		name, stroke.Label = "the brush", uint32(b.label)
	}
	d.locateLatest(at, func(point scene.Point) {
		if b.edit == nil {
			b.edit = d.Work.Begin(name, d.Work.Labels)
		}
		// In 3D the surface may be far from where it was a pixel ago.
		if stroke.From, stroke.To = point, point; b.last != nil && at.inSlice() {
			stroke.From = *b.last
		}
		edit, before, painted := b.edit, b.finished(), make(chan struct{})
		b.last, b.painted = &point, painted
		background(&d.processing.tasks, func(ctx context.Context) (struct{}, error) {
			defer close(painted)
			if <-before; ctx.Err() != nil {
				return struct{}{}, nil
			}
			return struct{}{}, edit.Paint(stroke)
		}, func(_ struct{}, err error) {
			if err != nil {
				d.complain(fmt.Errorf("%s: %w", name, err))
			}
		})
	})
}

// outlineBrush shows in a slice what the brush would cover.
func (d *document) outlineBrush(c *widget.Context, at *spot) {
	if d.brush.tool == noTool || at == nil || !at.inSlice() {
		return
	}
	shape, size := d.space().Shape, at.pane.Area.Size()
	plane := at.pane.Scene.Plane
	right, _ := plane.Axes()
	view, beside := at.pane.Scene.Projection(shape, size.X, size.Y), plane.Target
	beside[right] += (d.brush.radius + 0.5) / shape[right]
	x0, y0, _ := view.Project(shape.Physical(plane.Target))
	x1, y1, _ := view.Project(shape.Physical(beside))
	radius := draw2d.Point{X: x0, Y: y0}.Distance(draw2d.Point{X: x1, Y: y1}) / c.Scale
	c.Within(draw2d.FromPixels(at.pane.Area, c.Scale), func() { c.Path(1, draw2d.Fade(widget.Ink, 0.8), circle(c.Pointer, radius)...) })
}

func circle(centre draw2d.Point, radius float64) []draw2d.Point {
	const corners = 48
	points := make([]draw2d.Point, corners+1)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		points[i] = draw2d.Point{X: centre.X + radius*cos, Y: centre.Y + radius*sin}
	}
	return points
}
