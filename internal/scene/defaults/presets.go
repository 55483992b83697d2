package defaults

import (
	"slices"

	"voxview/internal/scene"
)

// Preset is a ready-made transfer function.
type Preset struct {
	Name string
	// Apply changes a channel whose values stats describes. Solid is as the function Solid gives it for the mode.
	Apply func(c *scene.Channel, stats *Stats, solid bool)
}

// Presets are in the order in which a menu shows them.
var Presets = []Preset{
	{"CT bone", ctBone},
	{"CT soft tissue", ctSoftTissue},
	{"MRI", mri},
	{"Fluorescence", fluorescence},
	{"EM", electronMicroscopy},
}

// curve makes an opacity curve from pairs of a position in the window and a share of the opacity.
func curve(pairs ...float64) []scene.CurvePoint {
	points := make([]scene.CurvePoint, len(pairs)/2)
	for i := range points {
		points[i] = scene.CurvePoint{S: pairs[2*i], Share: pairs[2*i+1]}
	}
	return points
}

// thresholdAt is where the threshold lies in the channel's window, kept clear of its ends.
func thresholdAt(c *scene.Channel, stats *Stats) float64 {
	return min(max((stats.Threshold-c.Window[0])/(c.Window[1]-c.Window[0]), 0.08), 0.7)
}

// surface makes what is brighter than the background solid.
func surface(c *scene.Channel, stats *Stats) {
	t := thresholdAt(c, stats)
	c.Opacity = 0.7
	c.Curve = curve(0, 0, 0.7*t, 0, 1.3*t, 0.6, 1, 1)
}

// glow leaves even bright things translucent, and what is dim nearly clear, or it would veil them.
func glow(c *scene.Channel, stats *Stats) {
	t := thresholdAt(c, stats)
	c.Iso = stats.Bright(0.6)
	c.Opacity = 0.25
	c.Curve = curve(0, 0, 0.6*t, 0, (1+t)/2, 0.15, 1, 1)
}

// stain is for red, green and blue. In brightfield, the curve rises with how much light is absorbed.
func stain(c *scene.Channel, brightfield bool) {
	c.Opacity = 0.6
	if brightfield {
		c.Opacity = 1
		c.Curve = curve(0, 0, 0.08, 0, 0.25, 1, 1, 1)
	}
}

// fractal spreads the colours over the values that the demo has at its surface, from crevices to tips.
func fractal(c *scene.Channel, solid bool) {
	c.Opacity = 1
	c.Iso = 90
	c.Curve = curve(0, 0, 0.2, 0, 0.55, 1, 1, 1)
	if solid {
		c.Window = [2]float64{60, 180}
	}
}

// outlines is for the edge filter's result, where even weak edges are of interest.
func outlines(c *scene.Channel, stats *Stats) {
	c.Opacity = 0.35
	c.Iso = min(stats.Threshold, c.Window[1]/2)
	c.Curve = curve(0, 0, 0.25, 0, 0.6, 0.25, 1, 1)
}

func ctBone(c *scene.Channel, _ *Stats, solid bool) {
	c.Window, c.Colormap = [2]float64{-450, 1050}, "gray"
	if solid {
		c.Window, c.Colormap = [2]float64{0, 1000}, "bone"
	}
	c.Gamma = 0
	c.Opacity = 0.8
	c.Iso = 300
	c.Curve = curve(0, 0, 0.13, 0, 0.4, 0.7, 1, 1)
}

func ctSoftTissue(c *scene.Channel, _ *Stats, solid bool) {
	c.Window, c.Colormap = [2]float64{-160, 240}, "gray"
	if solid {
		c.Window, c.Colormap = [2]float64{-200, 700}, "bone"
	}
	c.Gamma = 0
	c.Opacity = 0.6
	c.Iso = -300
	c.Curve = curve(0, 0, 0.18, 0, 0.3, 0.12, 0.55, 0.7, 1, 1)
}

// fullRange shows all of the data in plain grey.
func fullRange(c *scene.Channel, stats *Stats) {
	c.Window = stats.Window()
	c.Colormap = "gray"
	c.Gamma = 0
	c.Iso = stats.Threshold
}

func mri(c *scene.Channel, stats *Stats, solid bool) {
	fullRange(c, stats)
	if solid {
		c.Colormap = "flesh"
	}
	surface(c, stats)
}

func fluorescence(c *scene.Channel, stats *Stats, _ bool) {
	c.Window = stats.Window()
	c.Gamma = 0.8
	if median := stats.Quantile(0.5); median < stats.Threshold && median < c.Window[1] {
		c.Window[0] = median
	}
	if slices.Contains([]string{"gray", "bone", "flesh", "ice", "inverted"}, c.Colormap) {
		c.Colormap = "green"
	}
	glow(c, stats)
}

// electronMicroscopy shows the stained membranes, which are dark: in 3D they are the material.
func electronMicroscopy(c *scene.Channel, stats *Stats, solid bool) {
	fullRange(c, stats)
	if solid {
		c.Colormap = "inverted"
	}
	t := thresholdAt(c, stats)
	c.Opacity = 0.6
	c.Curve = curve(0, 1, 0.6*t, 0.5, t, 0, 1, 0)
}
