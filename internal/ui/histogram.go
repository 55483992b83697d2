package ui

import (
	"math"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

// histogramSpan is the values that a channel's histogram covers: the data without far outliers, and the window.
func histogramSpan(stats *defaults.Stats, window [2]float64) [2]float64 {
	usual := stats.Window()
	reach := usual[1] - usual[0]
	return [2]float64{
		min(max(stats.Min, usual[0]-reach/2), window[0], window[1]),
		max(min(stats.Max, usual[1]+reach), window[0], window[1]),
	}
}

// drawHistogram draws bars on a logarithmic scale for the values from span[0] to span[1], which may run downwards.
func drawHistogram(c *widget.Context, area draw2d.Rect, stats *defaults.Stats, span [2]float64, color func(value float64) draw2d.Color) {
	const barPoints, maxBins = 3, 1000
	low, high := min(span[0], span[1]), max(span[0], span[1])
	binWidth := (high - low) * barPoints / area.W
	if step := stats.MinGap; step > binWidth/20 && step < (high-low)/8 {
		// Each bin takes the same count of whole values, or some would stand out like the teeth of a comb.
		binWidth = math.Ceil(binWidth/step) * step
		lowest := stats.Quantile(0)
		low = lowest + (math.Floor((low-lowest)/step)-0.5)*step
	}
	bins := math.Ceil((high - low) / binWidth)
	if math.IsNaN(bins) || bins < 1 || bins >= maxBins {
		return
	}
	shares := stats.Histogram(low, low+bins*binWidth, int(bins))
	logarithm := func(share float64) float64 { return math.Log1p(share * 5000) }
	x := func(value float64) float64 { return area.X + (value-span[0])/(span[1]-span[0])*area.W }
	tallest := logarithm(max(slices.Max(shares), 0.001))
	c.Within(area, func() {
		for i, share := range shares {
			if share == 0 {
				continue
			}
			from := low + float64(i)*binWidth
			left, right := min(x(from), x(from+binWidth)), max(x(from), x(from+binWidth))
			height := max(logarithm(share)/tallest*area.H, 1)
			c.Fill(draw2d.Rect{X: left, Y: area.Bottom() - height, W: right - left, H: height}, color(from+binWidth/2))
		}
	})
}
