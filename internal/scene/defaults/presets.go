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

func curve(pairs ...float64) []scene.CurvePoint {
	points := make([]scene.CurvePoint, len(pairs)/2)
	for i := range points {
		points[i] = scene.CurvePoint{S: pairs[2*i], Share: pairs[2*i+1]}
	}
	return points
}

func either[T any](solid bool, ifSolid, ifFlat T) T {
	if solid {
		return ifSolid
	}
	return ifFlat
}

// thresholdAt is where the threshold lies in the channel's window, kept clear of its ends.
func thresholdAt(c *scene.Channel, stats *Stats) float64 {
	return min(max((stats.Threshold-c.Window[0])/(c.Window[1]-c.Window[0]), 0.08), 0.7)
}

// surface makes what is brighter than the background solid.
func surface(c *scene.Channel, stats *Stats) {
	t := thresholdAt(c, stats)
	c.Opacity, c.Curve = 0.7, curve(0, 0, 0.7*t, 0, 1.3*t, 0.6, 1, 1)
}

// glow leaves even bright things translucent, and what is dim nearly clear, or it would veil them.
func glow(c *scene.Channel, stats *Stats) {
	t := thresholdAt(c, stats)
	c.Iso = stats.Bright(0.6)
	c.Opacity, c.Curve = 0.25, curve(0, 0, 0.6*t, 0, (1+t)/2, 0.15, 1, 1)
}

// stain is for red, green and blue. In brightfield, the curve rises with how much light is absorbed.
func stain(c *scene.Channel, brightfield bool) {
	if c.Opacity = 0.6; brightfield {
		c.Opacity, c.Curve = 1, curve(0, 0, 0.08, 0, 0.25, 1, 1, 1)
	}
}

// fractal spreads the colours over the values that the demo has at its surface, from crevices to tips.
func fractal(c *scene.Channel, solid bool) {
	c.Opacity, c.Iso, c.Curve = 1, 90, curve(0, 0, 0.2, 0, 0.55, 1, 1, 1)
	if solid {
		c.Window = [2]float64{60, 180}
	}
}

// outlines is for the edge filter's result, where even weak edges are of interest.
func outlines(c *scene.Channel, stats *Stats) {
	c.Opacity, c.Iso, c.Curve = 0.35, min(stats.Threshold, c.Window[1]/2), curve(0, 0, 0.25, 0, 0.6, 0.25, 1, 1)
}

func ctBone(c *scene.Channel, _ *Stats, solid bool) {
	c.Window, c.Colormap = either(solid, [2]float64{0, 1000}, [2]float64{-450, 1050}), either(solid, "bone", "gray")
	c.Gamma, c.Opacity, c.Iso, c.Curve = 0, 0.8, 300, curve(0, 0, 0.13, 0, 0.4, 0.7, 1, 1)
}

func ctSoftTissue(c *scene.Channel, _ *Stats, solid bool) {
	c.Window, c.Colormap = either(solid, [2]float64{-200, 700}, [2]float64{-160, 240}), either(solid, "bone", "gray")
	c.Gamma, c.Opacity, c.Iso, c.Curve = 0, 0.6, -300, curve(0, 0, 0.18, 0, 0.3, 0.12, 0.55, 0.7, 1, 1)
}

func mri(c *scene.Channel, stats *Stats, solid bool) {
	c.Window, c.Colormap, c.Gamma, c.Iso = stats.Window(), either(solid, "flesh", "gray"), 0, stats.Threshold
	surface(c, stats)
}

func fluorescence(c *scene.Channel, stats *Stats, _ bool) {
	c.Window, c.Gamma, c.Iso = stats.Window(), 0.8, stats.Threshold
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
	c.Window, c.Colormap, c.Gamma, c.Iso = stats.Window(), either(solid, "inverted", "gray"), 0, stats.Threshold
	t := thresholdAt(c, stats)
	c.Opacity, c.Curve = 0.6, curve(0, 1, 0.6*t, 0.5, t, 0, 1, 0)
}
