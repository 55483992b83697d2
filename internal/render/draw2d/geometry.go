package draw2d

import (
	"image"
	"math"
)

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
