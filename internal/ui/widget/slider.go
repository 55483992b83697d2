package widget

import (
	"math"

	"voxview/internal/render/draw2d"
)

// Scale relates a slider's length to its values.
type Scale struct {
	Low, High float64
	// Power above 1 gives more of the length to low values. Zero means 1.
	Power float64
	// Whole keeps to whole numbers.
	Whole bool
}

// Value is the value a share of the way along.
func (s Scale) Value(share float64) float64 {
	value := s.Low + (s.High-s.Low)*math.Pow(min(max(share, 0), 1), max(s.Power, 1))
	if s.Whole {
		return math.Round(value)
	}
	return value
}

// Share is the inverse of Value.
func (s Scale) Share(value float64) float64 {
	if s.High == s.Low {
		return 0
	}
	return math.Pow(min(max((value-s.Low)/(s.High-s.Low), 0), 1), 1/max(s.Power, 1))
}

func (s Scale) clamp(value float64) float64 {
	if s.Whole {
		value = math.Round(value)
	}
	return min(max(value, s.Low), s.High)
}

// grab is the handle that is being dragged, and how far from its middle it was taken.
type grab struct {
	handle int
	offset float64
}

const knobRadius = 6

// Handles lets the pointer drag the nearest of some handles, which stand at shares of an area's width. It returns the
// one that is dragged and where to, or else -1.
func (c *Context) Handles(r Response, area draw2d.Rect, shares ...float64) (handle int, share float64) {
	if r.Pressed {
		c.grab = grab{}
		offsetOf := func(i int) float64 { return area.X + shares[i]*area.W - c.Pointer.X }
		for i := range shares {
			// Of two in one place, the one on the pointer's side can be pulled out.
			nearer := math.Abs(offsetOf(c.grab.handle)) - math.Abs(offsetOf(i))
			if nearer > 0 || (nearer == 0 && offsetOf(i) < 0) {
				c.grab.handle = i
			}
		}
		// A press on the knob takes hold of it where it is. Any other press moves it there.
		if offset := offsetOf(c.grab.handle); math.Abs(offset) <= knobRadius+1 {
			c.grab.offset = offset
			return -1, 0
		}
	}
	if !r.Pressed && r.Drag.X == 0 {
		return -1, 0
	}
	return c.grab.handle, min(max((c.Pointer.X+c.grab.offset-area.X)/area.W, 0), 1)
}

// Track is a bare slider for one value, or for the two ends of a range. It reports whether one changed.
func (c *Context) Track(id string, area draw2d.Rect, scale Scale, values ...*float64) bool {
	r, rail := c.Touch(id, area), area.Inset(knobRadius, area.H/2-2)
	shares := make([]float64, len(values))
	for i, value := range values {
		shares[i] = scale.Share(*value)
	}
	handle, share := c.Handles(r, rail, shares...)
	if handle >= 0 {
		if len(values) == 2 {
			// The ends of a range cannot cross.
			if handle == 0 {
				share = min(share, shares[1])
			} else {
				share = max(share, shares[0])
			}
		}
		*values[handle] = scale.Value(share)
	}
	from, to := scale.Share(0), shares[len(shares)-1]
	if len(values) == 2 {
		from = shares[0]
	}
	c.Round(rail, 2, Lit)
	c.Round(draw2d.Rect{X: rail.X + min(from, to)*rail.W, Y: rail.Y, W: math.Abs(to-from) * rail.W, H: rail.H}, 2, draw2d.Fade(Accent, 0.8))
	color := draw2d.RGB(0xb9bfca)
	if r.Hovered || r.Held {
		color = draw2d.RGB(0xffffff)
	}
	for _, share := range shares {
		c.Dot(draw2d.Point{X: rail.X + share*rail.W, Y: rail.Centre().Y}, knobRadius, color)
	}
	return handle >= 0
}

// Slider fills a row with a name, a track and a field to type into, and reports whether the value changed.
func (c *Context) Slider(id string, row draw2d.Rect, name, tip string, scale Scale, value *float64) bool {
	return c.BareSlider(id, c.Labelled(row, name), tip, scale, value)
}

// BareSlider is a Slider without a name.
func (c *Context) BareSlider(id string, row draw2d.Rect, tip string, scale Scale, value *float64) bool {
	track, field := row.CutRight(fieldWidth)
	track.W -= Gap
	typed := c.Number(id+"/value", field, value)
	if typed {
		*value = scale.clamp(*value)
	}
	dragged := c.Track(id, track, scale, value)
	c.Tip(tip)
	return typed || dragged
}
