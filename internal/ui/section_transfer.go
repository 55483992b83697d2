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

const mostCurvePoints = 32

func (d *document) hasTransferFunction() bool { return defaults.Solid(d.view.Scene.Mode) }

func (a *app) transferSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	s := &d.view.Scene
	if visible := s.VisibleChannels(); len(visible) == 0 {
		c.Paragraph(column, widget.Small, "No channel is shown.")
		return
	} else if !slices.Contains(visible, d.channel) {
		d.channel = visible[0]
	}
	channel, stats := &s.Channels[d.channel], d.survey.Stats(d.channel, s.Filter)
	if len(s.Channels) > 1 {
		c.Label(column.Take(14), draw2d.Left, widget.Small, "Of "+d.channelName(d.channel))
	}
	if s.Mode == scene.Iso {
		span := histogramSpan(stats, channel.Window)
		c.Slider("transfer/iso", column.Row(), "Iso value", "The value at which the surface lies", widget.Scale{Low: span[0], High: span[1]}, &channel.Iso)
		return
	}
	a.curveEditor(column.Take(104), channel, stats)
	c.Slider("transfer/opacity", column.Row(), "Opacity", "The opacity of one voxel at the top of the curve", widget.Scale{High: 1, Power: 3}, &channel.Opacity)
}

// curveEditor shows opacity over the contrast range, with points to drag.
func (a *app) curveEditor(area draw2d.Rect, channel *scene.Channel, stats *defaults.Stats) {
	c, inner := &a.ui, area.Inset(7, 7)
	r := c.Touch("transfer/curve", area)
	c.Tip("Opacity over the contrast range. Drag a point, click to add one, right-click to remove one.")
	place := func(p scene.CurvePoint) draw2d.Point {
		return draw2d.Point{X: inner.X + p.S*inner.W, Y: inner.Bottom() - p.Share*inner.H}
	}
	curve := channel.Curve
	if len(curve) == 0 {
		curve = []scene.CurvePoint{{}, {S: 1, Share: 1}}
	}
	near, reach := -1, 9.0
	for i, point := range curve {
		if distance := place(point).Distance(c.Pointer); distance < reach {
			near, reach = i, distance
		}
	}
	if r.Held {
		pointed := scene.CurvePoint{
			S: min(max((c.Pointer.X-inner.X)/inner.W, 0), 1), Share: min(max((inner.Bottom()-c.Pointer.Y)/inner.H, 0), 1),
		}
		if r.Pressed || r.Drag != (draw2d.Point{}) {
			curve = a.editCurve(slices.Clone(curve), r, near, pointed)
			channel.Curve = curve
		}
		near = a.panel.point
	}

	c.Round(area, 4, widget.Sunken)
	if a.doc.survey.Knows(a.doc.channel) {
		a.histogram(inner, stats, channel.Window, func(float64) draw2d.Color { return widget.Raised })
	}
	colors, err := colormap.Parse(channel.Colormap)
	for i, stripes := 0, int(inner.W/2); i < stripes && err == nil; i++ {
		s := (float64(i) + 0.5) / float64(stripes)
		stripe, height := inner.Column(i, stripes, 0), channel.Share(s)*inner.H
		c.Fill(draw2d.Rect{X: stripe.X, Y: inner.Bottom() - height, W: stripe.W, H: height}, draw2d.Fade(colorAt(channel, colors, s), 0.55))
	}
	points := []draw2d.Point{place(scene.CurvePoint{Share: curve[0].Share})}
	for _, point := range curve {
		points = append(points, place(point))
	}
	c.Path(1.5, widget.Ink, append(points, place(scene.CurvePoint{S: 1, Share: curve[len(curve)-1].Share}))...)
	for i, point := range points[1:] {
		color := widget.Ink
		if i == near && (r.Hovered || r.Held) {
			color = widget.Accent
		}
		c.Dot(point, 5.5, widget.Sunken)
		c.Dot(point, 4, color)
	}
}

// editCurve answers a press or a drag. Near is the point under the pointer, or -1.
func (a *app) editCurve(curve []scene.CurvePoint, r widget.Response, near int, pointed scene.CurvePoint) []scene.CurvePoint {
	held := &a.panel.point
	switch {
	case !r.Pressed && *held >= 0 && *held < len(curve):
		if *held > 0 {
			pointed.S = max(pointed.S, curve[*held-1].S)
		}
		if *held < len(curve)-1 {
			pointed.S = min(pointed.S, curve[*held+1].S)
		}
		curve[*held] = pointed
	case !r.Pressed:
	case r.Button != input.Left || r.Double:
		if *held = -1; near >= 0 && len(curve) > 2 {
			return slices.Delete(curve, near, near+1)
		}
	case near < 0 && len(curve) < mostCurvePoints:
		if *held = slices.IndexFunc(curve, func(p scene.CurvePoint) bool { return p.S > pointed.S }); *held < 0 {
			*held = len(curve)
		}
		return slices.Insert(curve, *held, pointed)
	default:
		*held = near
	}
	return curve
}
