package ui

import (
	"fmt"
	"math"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

// colorAt is a channel's colour at s.
func colorAt(channel *scene.Channel, colors colormap.Map, s float64) draw2d.Color {
	if s = min(max(s, 0), 1); channel.Gamma > 0 {
		s = math.Pow(s, channel.Gamma)
	}
	return draw2d.FromParts(colors.At(s))
}

// histogramSpan is the values that a channel's histogram covers: the data without far outliers, and the window.
func histogramSpan(stats *defaults.Stats, window [2]float64) [2]float64 {
	usual := stats.Window()
	reach := usual[1] - usual[0]
	return [2]float64{
		min(max(stats.Min, usual[0]-reach/2), window[0], window[1]),
		max(min(stats.Max, usual[1]+reach), window[0], window[1]),
	}
}

// histogram draws bars on a logarithmic scale for the values from span[0] to span[1], which may run downwards.
func (a *app) histogram(area draw2d.Rect, stats *defaults.Stats, span [2]float64, color func(value float64) draw2d.Color) {
	low, high := min(span[0], span[1]), max(span[0], span[1])
	width := (high - low) * 3 / area.W
	if grain := stats.Grain; grain > width/20 && grain < (high-low)/8 {
		// Each bar takes the same count of whole values, or some would stand out like the teeth of a comb.
		width = math.Ceil(width/grain) * grain
		low = stats.Quantile(0) + (math.Floor((low-stats.Quantile(0))/grain)-0.5)*grain
	}
	bins := math.Ceil((high - low) / width)
	if !(bins >= 1 && bins < 1000) {
		return
	}
	shares := stats.Histogram(low, low+bins*width, int(bins))
	level := func(share float64) float64 { return math.Log1p(share * 5000) }
	x := func(value float64) float64 { return area.X + (value-span[0])/(span[1]-span[0])*area.W }
	tallest := level(max(slices.Max(shares), 0.001))
	a.ui.Within(area, func() {
		for i, share := range shares {
			if from, height := low+float64(i)*width, max(level(share)/tallest*area.H, 1); share > 0 {
				left, right := min(x(from), x(from+width)), max(x(from), x(from+width))
				a.ui.Fill(draw2d.Rect{X: left, Y: area.Bottom() - height, W: right - left, H: height}, color(from+width/2))
			}
		}
	})
}

// contrast is a channel's histogram, with the ends of its window to drag.
func (a *app) contrast(index int, area draw2d.Rect) {
	c, d := &a.ui, a.doc
	channel, stats := &d.view.Scene.Channels[index], d.survey.Stats(index, d.view.Scene.Filter)
	r, inner := c.Touch(fmt.Sprint("channel/", index, "/window"), area), area.Inset(5, 4)
	c.Tip("Contrast: drag the two ends over the histogram")
	span, window := histogramSpan(stats, channel.Window), &channel.Window
	if r.Pressed {
		a.panel.span, d.channel = span, index
	} else if r.Held {
		span = a.panel.span
	}
	scale := widget.Scale{Low: span[0], High: span[1]}
	if end, share := c.Handles(r, inner, scale.Share(window[0]), scale.Share(window[1])); end >= 0 {
		// The ends cannot meet or cross.
		other, side := window[1-end], math.Copysign(1, window[end]-window[1-end])
		window[end] = other + side*max(side*(scale.Value(share)-other), (span[1]-span[0])/500)
	}
	colors, err := colormap.Parse(channel.Colormap)
	if err != nil || !c.Visible(area) {
		return
	}
	c.Round(area, 4, widget.Sunken)
	s := func(value float64) float64 { return (value - window[0]) / (window[1] - window[0]) }
	if d.survey.Knows(index) {
		a.histogram(draw2d.Rect{X: inner.X, Y: inner.Y, W: inner.W, H: inner.H - 7}, stats, span, func(value float64) draw2d.Color {
			if s(value) < 0 || s(value) > 1 {
				return widget.Lit
			}
			return draw2d.RGB(0x69717f)
		})
	} else {
		c.Text(inner, draw2d.Centre, widget.Small.In(widget.Faint), "Reading…")
	}
	const stripes = 64
	for i := range stripes {
		strip := draw2d.Rect{X: inner.X, Y: inner.Bottom() - 5, W: inner.W, H: 5}
		c.Fill(strip.Column(i, stripes, 0), colorAt(channel, colors, s(scale.Value((float64(i)+0.5)/stripes))))
	}
	for _, end := range window {
		x := inner.X + scale.Share(end)*inner.W
		c.Fill(draw2d.Rect{X: x - 0.5, Y: area.Y + 2, W: 1, H: area.H - 4}, widget.Accent)
		c.Round(draw2d.Rect{X: x - 3.5, Y: inner.Centre().Y - 11, W: 7, H: 16}, 3, widget.Accent)
	}
}
