package ui

import (
	"fmt"
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/ui/widget"
)

// colorAt is a channel's colour at a position in its window, from 0 to 1.
func colorAt(channel *scene.Channel, colors colormap.Map, position float64) draw2d.Color {
	position = clamp(position, 0, 1)
	if channel.Gamma > 0 {
		position = math.Pow(position, channel.Gamma)
	}
	return draw2d.FromParts(colors.At(position))
}

// contrastEditor shows a channel's histogram, with the ends of its window to drag.
type contrastEditor struct {
	view *view

	// dragSpan is the histogram's range when the present drag began. The range follows the window, so it would
	// otherwise move under the pointer.
	dragSpan [2]float64
}

func (e *contrastEditor) describe(c *widget.Context, index int, area draw2d.Rect) {
	v := e.view
	channel := &v.Scene.Channels[index]
	response := c.Touch(fmt.Sprint("channel/", index, "/window"), area)
	c.Tip("Contrast: drag the two ends over the histogram")
	span := histogramSpan(v.survey.Stats(index, v.Scene.Filter), channel.Window)
	if response.Pressed {
		e.dragSpan = span
		v.channel = index
	} else if response.Held {
		span = e.dragSpan
	}
	window, inner := &channel.Window, area.Inset(5, 4)
	scale := widget.Scale{Low: span[0], High: span[1]}
	end, share := c.Handles(response, inner, scale.Share(window[0]), scale.Share(window[1]))
	if end >= 0 {
		// The ends cannot meet or cross.
		other := window[1-end]
		side := math.Copysign(1, window[end]-other)
		minGap := (span[1] - span[0]) / 500
		window[end] = other + side*max(side*(scale.Value(share)-other), minGap)
	}
	if c.Visible(area) {
		e.draw(c, index, area, scale)
	}
}

func (e *contrastEditor) draw(c *widget.Context, index int, area draw2d.Rect, scale widget.Scale) {
	v := e.view
	channel := &v.Scene.Channels[index]
	colors, err := colormap.Parse(channel.Colormap)
	if err != nil {
		return
	}
	c.Round(area, 4, widget.Sunken)
	window, inner := channel.Window, area.Inset(5, 4)
	position := func(value float64) float64 { return (value - window[0]) / (window[1] - window[0]) }
	barColor := func(value float64) draw2d.Color {
		if position(value) < 0 || position(value) > 1 {
			return widget.Lit
		}
		return draw2d.RGB(0x69717f)
	}
	if v.survey.Knows(index) {
		bars := draw2d.Rect{X: inner.X, Y: inner.Y, W: inner.W, H: inner.H - 7}
		drawHistogram(c, bars, v.survey.Stats(index, v.Scene.Filter), [2]float64{scale.Low, scale.High}, barColor)
	} else {
		c.Text(inner, draw2d.Centre, widget.Small.In(widget.Faint), "Reading…")
	}
	const stripes = 64
	colorBar := draw2d.Rect{X: inner.X, Y: inner.Bottom() - 5, W: inner.W, H: 5}
	for i := range stripes {
		value := scale.Value((float64(i) + 0.5) / stripes)
		c.Fill(colorBar.Column(i, stripes, 0), colorAt(channel, colors, position(value)))
	}
	for _, end := range window {
		x := inner.X + scale.Share(end)*inner.W
		c.Fill(draw2d.Rect{X: x - 0.5, Y: area.Y + 2, W: 1, H: area.H - 4}, widget.Accent)
		c.Round(draw2d.Rect{X: x - 3.5, Y: inner.Centre().Y - 11, W: 7, H: 16}, 3, widget.Accent)
	}
}
