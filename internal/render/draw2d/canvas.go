// Package draw2d draws the lines, boxes and text that go over a picture and make up the panel. One software rasteriser
// serves the window and the files that are written, so both look the same.
package draw2d

import (
	"image"
	"image/color"
	"math"
)

// Color is not premultiplied.
type Color = color.NRGBA

// RGB is the opaque colour written 0xrrggbb.
func RGB(hex uint32) Color {
	return Color{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// FromParts is the opaque colour with red, green and blue from 0 to 1.
func FromParts(parts [3]float64) Color {
	part := func(i int) uint8 { return uint8(min(max(parts[i], 0), 1)*255 + 0.5) }
	return Color{R: part(0), G: part(1), B: part(2), A: 255}
}

// Fade scales a colour's opacity.
func Fade(c Color, opacity float64) Color {
	c.A = uint8(float64(c.A)*opacity + 0.5)
	return c
}

// Point is a position in points, which are Canvas.Scale pixels each.
type Point struct{ X, Y float64 }

// Distance is how far p is from q.
func (p Point) Distance(q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

// Rect is an area in points.
type Rect struct{ X, Y, W, H float64 }

// Around is the square that reaches radius from p on each side.
func Around(p Point, radius float64) Rect {
	return Rect{p.X - radius, p.Y - radius, 2 * radius, 2 * radius}
}

// Right is where the area ends across.
func (r Rect) Right() float64 { return r.X + r.W }

// Bottom is where the area ends downwards.
func (r Rect) Bottom() float64 { return r.Y + r.H }

// Centre is the area's middle.
func (r Rect) Centre() Point { return Point{r.X + r.W/2, r.Y + r.H/2} }

// Contains reports whether p lies in the area.
func (r Rect) Contains(p Point) bool {
	return p.X >= r.X && p.X < r.Right() && p.Y >= r.Y && p.Y < r.Bottom()
}

// Inset shrinks the area on all sides.
func (r Rect) Inset(dx, dy float64) Rect { return Rect{r.X + dx, r.Y + dy, r.W - 2*dx, r.H - 2*dy} }

// CutLeft splits off the leftmost width.
func (r Rect) CutLeft(width float64) (left, rest Rect) {
	return Rect{r.X, r.Y, width, r.H}, Rect{r.X + width, r.Y, r.W - width, r.H}
}

// CutRight splits off the rightmost width.
func (r Rect) CutRight(width float64) (rest, right Rect) { return r.CutLeft(r.W - width) }

// Column is part i of n equal parts, side by side with a gap between them.
func (r Rect) Column(i, n int, gap float64) Rect {
	width := (r.W - gap*float64(n-1)) / float64(n)
	return Rect{r.X + float64(i)*(width+gap), r.Y, width, r.H}
}

// Pixels is the area at a scale, with its edges on the nearest pixel borders.
func (r Rect) Pixels(scale float64) image.Rectangle {
	snap := func(v float64) int { return int(math.Round(min(max(v*scale, -1e8), 1e8))) }
	return image.Rectangle{image.Pt(snap(r.X), snap(r.Y)), image.Pt(snap(r.Right()), snap(r.Bottom()))}
}

// FromPixels is the inverse of Rect.Pixels.
func FromPixels(r image.Rectangle, scale float64) Rect {
	return Rect{float64(r.Min.X) / scale, float64(r.Min.Y) / scale, float64(r.Dx()) / scale, float64(r.Dy()) / scale}
}

type shape uint8

const (
	shapeBox shape = iota
	shapeLine
	shapeText
)

// op is one thing to draw, in pixels. It is comparable, so that a Layer can tell what changed.
type op struct {
	shape    shape
	color    Color
	area     image.Rectangle // of a box
	reach    image.Rectangle // the pixels that it may touch, after clipping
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
	c.Scale, c.clip, c.ops = scale, image.Rectangle{Max: size}, c.ops[:0]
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
	if o.reach = o.reach.Intersect(c.clip); !o.reach.Empty() && o.color.A > 0 {
		c.ops = append(c.ops, o)
	}
}

// Fill paints an area.
func (c *Canvas) Fill(area Rect, color Color) { c.Round(area, 0, color) }

// Round paints an area with rounded corners.
func (c *Canvas) Round(area Rect, radius float64, color Color) {
	pixels := area.Pixels(c.Scale)
	radius = min(radius*c.Scale, float64(min(pixels.Dx(), pixels.Dy()))/2)
	c.add(op{shape: shapeBox, color: color, area: pixels, reach: pixels, radius: radius})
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
	reach := Rect{min(from.X, to.X), min(from.Y, to.Y), math.Abs(to.X - from.X), math.Abs(to.Y - from.Y)}
	c.add(op{shape: shapeLine, color: color, from: from, to: to, radius: radius, reach: reach.Inset(-radius-1, -radius-1).Pixels(1)})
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
	for _, side := range [4][2]float64{{-dx, from.X - area.X}, {dx, area.Right() - from.X}, {-dy, from.Y - area.Y}, {dy, area.Bottom() - from.Y}} {
		switch towards, room := side[0], side[1]; {
		case towards < 0:
			enter = max(enter, room/towards)
		case towards > 0:
			leave = min(leave, room/towards)
		case room < 0:
			return from, to, false
		}
	}
	return Point{from.X + enter*dx, from.Y + enter*dy}, Point{from.X + leave*dx, from.Y + leave*dy}, enter <= leave
}
