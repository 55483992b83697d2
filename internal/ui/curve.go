package ui

import (
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/input"
	"voxview/internal/ui/widget"
)

const (
	maxCurvePoints = 32
	noPoint        = -1
)

// curveEditor shows a channel's opacity over its contrast range, with points to drag.
type curveEditor struct {
	// held is the index of the point that the last press took hold of, or noPoint.
	held int
}

// describe draws the curve over a histogram, unless stats is nil.
func (e *curveEditor) describe(c *widget.Context, area draw2d.Rect, channel *scene.Channel, stats *defaults.Stats) {
	response := c.Touch("transfer/curve", area)
	c.Tip("Opacity over the contrast range. Drag a point, click to add one, right-click to remove one.")
	plot := curvePlot{area.Inset(7, 7)}
	curve := slices.Clone(channel.Curve)
	if len(curve) == 0 {
		curve = []scene.CurvePoint{{}, {S: 1, Share: 1}}
	}
	highlighted := noPoint
	if response.Hovered || response.Held {
		highlighted = plot.nearest(curve, c.Pointer)
	}
	if response.Pressed {
		curve = e.press(curve, response, highlighted, plot.pointAt(c.Pointer))
		channel.Curve = curve
	} else if response.Moved() {
		e.move(curve, plot.pointAt(c.Pointer))
		channel.Curve = curve
	}
	if response.Held {
		highlighted = e.held
	}

	c.Round(area, 4, widget.Sunken)
	if stats != nil {
		drawHistogram(c, plot.Rect, stats, channel.Window, func(float64) draw2d.Color { return widget.Raised })
	}
	plot.fill(c, channel)
	plot.drawCurve(c, curve, highlighted)
}

// press removes, adds or takes hold of a point. Near is the one under the pointer, or noPoint.
func (e *curveEditor) press(curve []scene.CurvePoint, r widget.Response, near int, pointed scene.CurvePoint) []scene.CurvePoint {
	switch {
	case r.Button != input.Left || r.Double:
		e.held = noPoint
		if near != noPoint && len(curve) > 2 {
			return slices.Delete(curve, near, near+1)
		}
	case near == noPoint && len(curve) < maxCurvePoints:
		e.held = slices.IndexFunc(curve, func(p scene.CurvePoint) bool { return p.S > pointed.S })
		if e.held < 0 {
			e.held = len(curve)
		}
		return slices.Insert(curve, e.held, pointed)
	default:
		e.held = near
	}
	return curve
}

// move drags the held point, which cannot pass its neighbours.
func (e *curveEditor) move(curve []scene.CurvePoint, to scene.CurvePoint) {
	if e.held == noPoint || e.held >= len(curve) {
		return
	}
	if e.held > 0 {
		to.S = max(to.S, curve[e.held-1].S)
	}
	if e.held < len(curve)-1 {
		to.S = min(to.S, curve[e.held+1].S)
	}
	curve[e.held] = to
}

// curvePlot is the area that a curve spans.
type curvePlot struct{ draw2d.Rect }

func (p curvePlot) place(point scene.CurvePoint) draw2d.Point {
	return draw2d.Point{X: p.X + point.S*p.W, Y: p.Bottom() - point.Share*p.H}
}

func (p curvePlot) pointAt(at draw2d.Point) scene.CurvePoint {
	return scene.CurvePoint{S: clamp((at.X-p.X)/p.W, 0, 1), Share: clamp((p.Bottom()-at.Y)/p.H, 0, 1)}
}

// nearest is the index of the curve's point within reach of a place, or noPoint.
func (p curvePlot) nearest(curve []scene.CurvePoint, at draw2d.Point) int {
	nearest, reach := noPoint, 9.0
	for i, point := range curve {
		if distance := p.place(point).Distance(at); distance < reach {
			nearest, reach = i, distance
		}
	}
	return nearest
}

// fill paints the area under a channel's curve in its colours.
func (p curvePlot) fill(c *widget.Context, channel *scene.Channel) {
	colors, err := colormap.Parse(channel.Colormap)
	if err != nil {
		return
	}
	stripes := int(p.W / 2)
	for i := range stripes {
		position := (float64(i) + 0.5) / float64(stripes)
		stripe, height := p.Column(i, stripes, 0), channel.Share(position)*p.H
		color := draw2d.Fade(colorAt(channel, colors, position), 0.55)
		c.Fill(draw2d.Rect{X: stripe.X, Y: p.Bottom() - height, W: stripe.W, H: height}, color)
	}
}

func (p curvePlot) drawCurve(c *widget.Context, curve []scene.CurvePoint, highlighted int) {
	// The curve is flat before its first point and after its last.
	line := []draw2d.Point{p.place(scene.CurvePoint{Share: curve[0].Share})}
	for _, point := range curve {
		line = append(line, p.place(point))
	}
	line = append(line, p.place(scene.CurvePoint{S: 1, Share: curve[len(curve)-1].Share}))
	c.Path(1.5, widget.Ink, line...)
	for i, point := range curve {
		color := widget.Ink
		if i == highlighted {
			color = widget.Accent
		}
		c.Dot(p.place(point), 5.5, widget.Sunken)
		c.Dot(p.place(point), 4, color)
	}
}
