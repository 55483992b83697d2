// Package scene is what a picture shows, as plain data: camera, channels and transfer functions. Positions are in
// full-resolution voxels in stored order, with voxel centres at whole numbers.
package scene

import "slices"

// Mode is the kind of picture.
type Mode string

// The modes, as --mode names them.
const (
	DVR   Mode = "dvr"
	MIP   Mode = "mip"
	Iso   Mode = "iso"
	Slice Mode = "slice"
)

// AutoLevel asks for about one voxel per pixel.
const AutoLevel = -1

// MaxVisibleChannels is how many channels one picture can show.
const MaxVisibleChannels = 8

// Point is a position or direction in the order x, y, z.
type Point [3]float64

// Scene decides a finished picture, together with the volume and the picture's size.
type Scene struct {
	Mode Mode `json:"mode"`
	// Camera serves the 3D modes, and Plane the microscope.
	Camera Camera `json:"camera"`
	Plane  Plane  `json:"plane"`

	// Channels has an entry for each channel of the volume.
	Channels []Channel `json:"channels"`
	Time     int       `json:"time"`
	// Filter is what is shown in place of the stored values. Windows and iso values then apply to its result.
	Filter Filter `json:"filter,omitzero"`
	// Brightfield says that the data is dark on white, as stained tissue is: in 3D, white is clear.
	Brightfield bool `json:"brightfield,omitempty"`

	Level int `json:"level"`
	// Step is the distance between samples in voxels of the level in use. Zero lets the renderer choose, and dither.
	Step    float64 `json:"step,omitempty"`
	Shading bool    `json:"shading"`
	Nearest bool    `json:"nearest,omitempty"`
	// ScaleFree measures opacity per pixel-sized path wherever a pixel is larger than a voxel, so that a surface is
	// equally solid at every zoom.
	ScaleFree bool `json:"scale_free,omitempty"`

	// Crop and Clip cut the 3D picture.
	Crop *Crop `json:"crop,omitempty"`
	Clip *Clip `json:"clip,omitempty"`

	// Labels lays the viewer's label image, if it has one, over the picture.
	Labels Labels `json:"labels"`

	// Background is the colour where there is no data, each part from 0 to 1.
	Background [3]float64 `json:"background"`
	// ShowLevels tints the picture by the resolution level in use.
	ShowLevels bool `json:"show_levels,omitempty"`
}

// Channel is how one channel is drawn. Visible channels add up.
type Channel struct {
	Visible bool `json:"visible"`
	// Window is the contrast range in true values, which gives s = clamp((value - low) / (high - low)).
	Window [2]float64 `json:"window"`
	// Colormap is a name from package colormap, or #rrggbb for a ramp from black.
	Colormap string `json:"colormap"`
	// Gamma bends the colour to colormap(s^Gamma). Zero means 1.
	Gamma float64 `json:"gamma,omitempty"`
	// Opacity is that of a path one voxel long at s = 1.
	Opacity float64 `json:"opacity"`
	// Curve, if it has points, replaces the straight rise of opacity with s. Its points are in order of S.
	Curve []CurvePoint `json:"curve,omitempty"`
	// Iso is the true value at which the isosurface lies.
	Iso float64 `json:"iso"`
	// Coverage marks the alpha channel of RGBA data, which fades the others and has no colour of its own.
	Coverage bool `json:"coverage,omitempty"`
	// NoDataAbove, unless it is 0, says that values above it mark where there is no data. They are drawn as empty, except
	// while the window reaches them.
	NoDataAbove float64 `json:"no_data_above,omitempty"`
	// Baseline is BaselineFor the range of the data itself. It serves filters such as edges, whose window says nothing
	// about the values that they read.
	Baseline float64 `json:"baseline,omitempty"`
}

// HidesNoData reports whether the values above NoDataAbove are drawn as empty.
func (c *Channel) HidesNoData() bool {
	return c.NoDataAbove != 0 && max(c.Window[0], c.Window[1]) < c.NoDataAbove
}

// CurvePoint gives the share of a channel's opacity at one s. Both run from 0 to 1.
type CurvePoint struct {
	S     float64 `json:"s"`
	Share float64 `json:"share"`
}

// Labels is how a label image is drawn.
type Labels struct {
	Visible bool    `json:"visible"`
	Opacity float64 `json:"opacity"`
	// Drawn shows the labels that were drawn and applied in the window, in place of the dataset's.
	Drawn bool `json:"drawn,omitempty"`
	// Filter, if set, is shown in place of either: a threshold or the components of Channel, computed on demand.
	Filter  string `json:"filter,omitempty"`
	Channel int    `json:"channel,omitempty"`
}

// ShowsDrawn reports whether the labels that were drawn and applied in the window are in the picture.
func (l Labels) ShowsDrawn() bool { return l.Visible && l.Drawn && l.Filter == "" }

// Crop keeps what lies between two corners.
type Crop struct {
	Min Point `json:"min"`
	Max Point `json:"max"`
}

// Clip keeps the side of a plane that Normal points to. Normal is a direction in physical space.
type Clip struct {
	Point  Point `json:"point"`
	Normal Point `json:"normal"`
}

// Clone returns a copy that shares no memory with s.
func (s Scene) Clone() Scene {
	s.Channels = slices.Clone(s.Channels)
	for i := range s.Channels {
		s.Channels[i].Curve = slices.Clone(s.Channels[i].Curve)
	}
	if s.Crop != nil {
		s.Crop = new(*s.Crop)
	}
	if s.Clip != nil {
		s.Clip = new(*s.Clip)
	}
	return s
}

// VisibleChannels lists the channels that are shown.
func (s *Scene) VisibleChannels() []int {
	var visible []int
	for i, channel := range s.Channels {
		if channel.Visible {
			visible = append(visible, i)
		}
	}
	return visible
}

// Share is the part of the channel's opacity that applies at s.
func (c *Channel) Share(s float64) float64 {
	if len(c.Curve) == 0 {
		return s
	}
	before := c.Curve[0]
	for _, after := range c.Curve {
		if s < after.S {
			if after.S == before.S {
				return before.Share
			}
			return before.Share + (after.Share-before.Share)*(s-before.S)/(after.S-before.S)
		}
		before = after
	}
	return before.Share
}
