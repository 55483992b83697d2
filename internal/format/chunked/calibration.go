package chunked

import (
	"fmt"
	"slices"
	"strings"
)

// Calibration is the attributes with which programs describe a Zarr or N5 array outside OME-NGFF.
type Calibration struct {
	// These lists are in the order of the format's own shape, and may cover only its fastest dimensions.
	Axes        Optional[axisNames]
	AxisNames   Optional[axisNames] `json:"axis_names"`
	XarrayNames Optional[axisNames] `json:"_ARRAY_DIMENSIONS"`
	Resolution  Optional[[]float64]
	VoxelSize   Optional[[]float64] `json:"voxel_size"`
	Offset      Optional[[]float64]
	Units       Optional[[]string]

	// Those of N5 Viewer, BigDataViewer and Paintera start with x in either format.
	PixelResolution Optional[pixelResolution]
	Factors         Optional[factors] `json:"downsamplingFactors"`
	Scales          Optional[factors]

	Transform Optional[cosemTransform]

	// Fiji writes these when it exports with ImageJ's metadata.
	PixelWidth, PixelHeight, PixelDepth, FrameInterval Optional[float64]
	PixelUnit                                          Optional[string]
	NumChannels, NumSlices, NumFrames, ImagePlusType   Optional[int]
}

// axisNames is a list, or a string with a letter for each axis.
type axisNames []string

func (a *axisNames) UnmarshalJSON(text []byte) error {
	var letters string
	if ParseJSON(text, &letters) == nil {
		*a = strings.Split(letters, "")
		return nil
	}
	return ParseJSON(text, (*[]string)(a))
}

// pixelResolution is an object, or a bare list in micrometres.
type pixelResolution struct {
	Dimensions []float64
	Unit       string
}

func (p *pixelResolution) UnmarshalJSON(text []byte) error {
	if text[0] == '[' {
		p.Unit = "um"
		return ParseJSON(text, &p.Dimensions)
	}
	type plain pixelResolution
	return ParseJSON(text, (*plain)(p))
}

// factors is one list on a dataset, or a list per level on its group.
type factors struct {
	own      []float64
	perLevel [][]float64
}

func (f *factors) UnmarshalJSON(text []byte) error {
	if ParseJSON(text, &f.own) == nil {
		return nil
	}
	f.own = nil
	return ParseJSON(text, &f.perLevel)
}

// cosemTransform runs from the slowest dimension to the fastest, unless its ordering is "F".
type cosemTransform struct {
	Axes, Units      []string
	Scale, Translate []float64
	Ordering         string
}

func (t cosemTransform) geometry() Geometry {
	g := Geometry{Axes: make([]Axis, len(t.Scale)), Scale: t.Scale}
	for i := range g.Axes {
		g.Axes[i] = Axis{Name: entry(t.Axes, i), Unit: entry(t.Units, i)}
	}
	if len(t.Translate) == len(t.Scale) {
		g.Translation = t.Translate
	}
	if t.Ordering == "F" {
		return g.Reversed()
	}
	return g
}

// Order is that in which a format lists dimensions.
type Order int

// The orders.
const (
	SlowestFirst Order = iota // Zarr
	FastestFirst              // N5
)

// padded lists a value for every dimension, slowest first, from a list that may cover only the fastest. It is nil if the
// list is empty or too long.
func padded[V any](list []V, order Order, dimensions int) []V {
	if len(list) == 0 || len(list) > dimensions {
		return nil
	}
	if order == FastestFirst {
		list = Reversed(list)
	}
	return append(make([]V, dimensions-len(list)), list...)
}

func firstStated[V any](lists ...[]V) []V {
	for _, list := range lists {
		if len(list) > 0 {
			return list
		}
	}
	return nil
}

// Geometry describes an array with these attributes, whose shape is given slowest first. It is a level, counted from 0,
// of a group whose attributes fill in what its own lack.
func (c *Calibration) Geometry(shape []int, order Order, group *Calibration, level int) Geometry {
	dimensions := len(shape)
	if len(c.Transform.Value.Scale) == dimensions {
		return c.Transform.Value.geometry()
	}
	if c.PixelWidth.Stated || c.NumSlices.Stated {
		return c.imageJGeometry(shape)
	}
	names := firstStated(c.names(order), group.names(order))
	units := firstStated(c.Units.Value, group.Units.Value)
	factors := firstStated(c.Factors.Value.own, entry(group.Factors.Value.perLevel, level), entry(group.Scales.Value.perLevel, level))
	g := Geometry{
		Axes:    make([]Axis, dimensions),
		Factors: padded(factors, FastestFirst, dimensions),
		Origin:  padded(firstStated(c.Offset.Value, group.Offset.Value), order, dimensions),
	}
	names = padded(names, order, dimensions)
	units = padded(units, order, dimensions)
	for _, stated := range []*Calibration{group, c} {
		pixel := stated.PixelResolution.Value
		size := firstStated(stated.VoxelSize.Value, stated.Resolution.Value)
		if len(pixel.Dimensions) > 0 {
			g.Scale = padded(pixel.Dimensions, FastestFirst, dimensions)
			units = slices.Repeat([]string{pixel.Unit}, dimensions)
		} else if len(size) > 0 && slices.Min(size) > 0 {
			g.Scale = padded(size, order, dimensions)
		}
	}
	for i := range g.Axes {
		g.Axes[i] = Axis{Name: entry(names, i), Unit: entry(units, i)}
	}
	return g
}

func (c *Calibration) names(order Order) []string {
	axes := c.Axes.Value
	// The N5 library writes this attribute in its own order, also to Zarr.
	if order == SlowestFirst && entry(axes, 0) == "x" {
		axes = Reversed(axes)
	}
	return firstStated(c.XarrayNames.Value, c.AxisNames.Value, axes)
}

// imageJGeometry follows ImageJ's order of x, y, channel, z and time, from which Fiji leaves out those of length 1.
func (c *Calibration) imageJGeometry(shape []int) Geometry {
	const packedRGB = 4
	unit := c.PixelUnit.Value
	g := Geometry{
		Axes:  []Axis{{Name: "x", Unit: unit}, {Name: "y", Unit: unit}},
		Scale: []float64{c.PixelWidth.Value, c.PixelHeight.Value},
	}
	for _, d := range []struct {
		axis   Axis
		length int
		step   float64
	}{
		{Axis{Name: "c"}, c.NumChannels.Value, 1},
		{Axis{Name: "z", Unit: unit}, c.NumSlices.Value, c.PixelDepth.Value},
		{Axis{Name: "t", Unit: "s"}, c.NumFrames.Value, c.FrameInterval.Value},
	} {
		if d.length > 1 || len(shape) == roles {
			g.Axes = append(g.Axes, d.axis)
			g.Scale = append(g.Scale, d.step)
		}
	}
	if len(g.Axes) != len(shape) {
		g.Warnings = append(g.Warnings, fmt.Sprintf("its ImageJ attributes describe %d dimensions, but it has %d, whose meanings are guessed",
			len(g.Axes), len(shape)))
		g.Axes = g.Axes[:2]
		g.Scale = g.Scale[:2]
	}
	if c.ImagePlusType.Value == packedRGB {
		g.Warnings = append(g.Warnings, "its values are ImageJ's packed RGB, and are shown as numbers; export it as a composite image")
	}
	g.Axes = padded(g.Axes, FastestFirst, len(shape))
	g.Scale = padded(g.Scale, FastestFirst, len(shape))
	return g
}
