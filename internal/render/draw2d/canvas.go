// Package draw2d draws the lines, boxes and text that go over a picture and make up the panel. One software rasteriser
// serves the window and the files that are written, so both are drawn alike.
package draw2d

import (
	"image"
	"math"
)

type shape uint8

const (
	shapeBox shape = iota
	shapeLine
	shapeText
)

// op is one thing to draw, in pixels. It is comparable, so that a Backbuffer can tell what changed.
type op struct {
	shape    shape
	color    Color
	area     image.Rectangle // of a box
	bounds   image.Rectangle // the pixels that it may touch, after clipping
	from, to Point           // a line's ends; from is also the start of text's baseline
	radius   float64         // of a box's corners; half a line's width
	text     string
	face     *face
}

// Canvas records what is to be drawn, from back to front.
type Canvas struct {
	// Scale is pixels per point.
	Scale float64
	clip  image.Rectangle
	ops   []op
}

// NewCanvas starts an empty canvas of a size in pixels.
func NewCanvas(size image.Point, scale float64) *Canvas {
	c := new(Canvas)
	c.Reset(size, scale)
	return c
}

// Reset empties the canvas and keeps its memory.
func (c *Canvas) Reset(size image.Point, scale float64) {
	c.Scale = scale
	c.clip = image.Rectangle{Max: size}
	c.ops = c.ops[:0]
}

// Within runs draw with everything outside area cut off.
func (c *Canvas) Within(area Rect, draw func()) {
	outer := c.clip
	c.clip = outer.Intersect(area.Pixels(c.Scale))
	draw()
	c.clip = outer
}

// Clip is the area in which drawing has an effect.
func (c *Canvas) Clip() Rect { return FromPixels(c.clip, c.Scale) }

// Append puts what is on another canvas in front.
func (c *Canvas) Append(front *Canvas) { c.ops = append(c.ops, front.ops...) }

func (c *Canvas) add(o op) {
	o.bounds = o.bounds.Intersect(c.clip)
	if !o.bounds.Empty() && o.color.A > 0 {
		c.ops = append(c.ops, o)
	}
}

// Fill paints an area.
func (c *Canvas) Fill(area Rect, color Color) { c.Round(area, 0, color) }

// Round paints an area with rounded corners.
func (c *Canvas) Round(area Rect, radius float64, color Color) {
	pixels := area.Pixels(c.Scale)
	radius = min(radius*c.Scale, float64(min(pixels.Dx(), pixels.Dy()))/2)
	c.add(op{shape: shapeBox, color: color, area: pixels, bounds: pixels, radius: radius})
}

// Outline paints a band just inside an area's edge.
func (c *Canvas) Outline(area Rect, width float64, color Color) {
	c.Fill(Rect{area.X, area.Y, area.W, width}, color)
	c.Fill(Rect{area.X, area.Bottom() - width, area.W, width}, color)
	c.Fill(Rect{area.X, area.Y + width, width, area.H - 2*width}, color)
	c.Fill(Rect{area.Right() - width, area.Y + width, width, area.H - 2*width}, color)
}

// Dot paints a disc.
func (c *Canvas) Dot(centre Point, radius float64, color Color) {
	c.Line(centre, centre, 2*radius, color)
}

// Line paints a smooth line with round ends, which may lie far outside the canvas.
func (c *Canvas) Line(from, to Point, width float64, color Color) {
	radius := width * c.Scale / 2
	from, to = Point{from.X * c.Scale, from.Y * c.Scale}, Point{to.X * c.Scale, to.Y * c.Scale}
	from, to, visible := clipLine(from, to, FromPixels(c.clip, 1).Inset(-radius-1, -radius-1))
	if !visible {
		return
	}
	bounds := Rect{min(from.X, to.X), min(from.Y, to.Y), math.Abs(to.X - from.X), math.Abs(to.Y - from.Y)}
	c.add(op{shape: shapeLine, color: color, from: from, to: to, radius: radius, bounds: bounds.Inset(-radius-1, -radius-1).Pixels(1)})
}

// Path paints lines from each point to the next.
func (c *Canvas) Path(width float64, color Color, points ...Point) {
	for i := 1; i < len(points); i++ {
		c.Line(points[i-1], points[i], width, color)
	}
}

// clipLine keeps the part of a line inside an area (Liang and Barsky). A line that is not finite has none.
func clipLine(from, to Point, area Rect) (Point, Point, bool) {
	dx, dy := to.X-from.X, to.Y-from.Y
	if math.IsNaN(dx+dy) || math.IsInf(dx+dy, 0) {
		return from, to, false
	}
	enter, leave := 0.0, 1.0
	// For each side: how far the line moves towards it, and how far inside it the line starts.
	sides := [4]struct{ towards, room float64 }{
		{-dx, from.X - area.X}, {dx, area.Right() - from.X},
		{-dy, from.Y - area.Y}, {dy, area.Bottom() - from.Y},
	}
	for _, side := range sides {
		switch {
		case side.towards < 0:
			enter = max(enter, side.room/side.towards)
		case side.towards > 0:
			leave = min(leave, side.room/side.towards)
		case side.room < 0:
			return from, to, false
		}
	}
	return Point{from.X + enter*dx, from.Y + enter*dy}, Point{from.X + leave*dx, from.Y + leave*dy}, enter <= leave
}
