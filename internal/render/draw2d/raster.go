package draw2d

import (
	"image"
	"math"
)

// Draw paints the canvas over a picture.
func (c *Canvas) Draw(dst *image.RGBA) { c.drawPart(dst, dst.Rect) }

func (c *Canvas) drawPart(dst *image.RGBA, part image.Rectangle) {
	for i := range c.ops {
		o := &c.ops[i]
		if !o.bounds.Overlaps(part) {
			continue
		}
		clip := o.bounds.Intersect(part)
		switch o.shape {
		case shapeBox:
			o.drawBox(dst, clip)
		case shapeLine:
			o.drawLine(dst, clip)
		case shapeText:
			o.drawText(dst, clip)
		}
	}
}

// blend lays a colour, covering cover/255 of a pixel, over the premultiplied pixel that dst starts with.
func blend(dst []byte, c Color, cover uint32) {
	alpha := (uint32(c.A)*cover + 127) / 255
	keep := 255 - alpha
	dst = dst[:4]
	dst[0] = uint8((uint32(c.R)*alpha + uint32(dst[0])*keep + 127) / 255)
	dst[1] = uint8((uint32(c.G)*alpha + uint32(dst[1])*keep + 127) / 255)
	dst[2] = uint8((uint32(c.B)*alpha + uint32(dst[2])*keep + 127) / 255)
	dst[3] = uint8((255*alpha + uint32(dst[3])*keep + 127) / 255)
}

// coverage is how much of a pixel lies inside an edge that its centre is some way outside of.
func coverage(outside float64) uint32 { return uint32(min(max(0.5-outside, 0), 1)*255 + 0.5) }

func row(picture *image.RGBA, from, to, y int) []byte {
	start := picture.PixOffset(from, y)
	return picture.Pix[start : start+4*(to-from)]
}

func fillRow(pixels []byte, c Color) {
	if c.A < 255 {
		for i := 0; i < len(pixels); i += 4 {
			blend(pixels[i:], c, 255)
		}
		return
	}
	// Each copy doubles the part that is filled.
	for done := copy(pixels, []byte{c.R, c.G, c.B, 255}); done < len(pixels); done *= 2 {
		copy(pixels[done:], pixels[:done])
	}
}

func (o *op) drawBox(dst *image.RGBA, clip image.Rectangle) {
	// The box is all within its radius of this core.
	core := FromPixels(o.area, 1).Inset(o.radius, o.radius)
	for y := clip.Min.Y; y < clip.Max.Y; y++ {
		pixels := row(dst, clip.Min.X, clip.Max.X, y)
		dy := max(core.Y-float64(y)-0.5, float64(y)+0.5-core.Bottom())
		if dy <= 0 {
			fillRow(pixels, o.color)
			continue
		}
		for x := clip.Min.X; x < clip.Max.X; x++ {
			cover := uint32(255)
			if dx := max(core.X-float64(x)-0.5, float64(x)+0.5-core.Right()); dx > 0 {
				cover = coverage(math.Sqrt(dx*dx+dy*dy) - o.radius)
			}
			blend(pixels[4*(x-clip.Min.X):], o.color, cover)
		}
	}
}

// distance is how far a point is from the line's centre line.
func (o *op) distance(x, y float64) float64 {
	dx, dy := o.to.X-o.from.X, o.to.Y-o.from.Y
	x, y = x-o.from.X, y-o.from.Y
	if length2 := dx*dx + dy*dy; length2 > 0 {
		along := min(max((x*dx+y*dy)/length2, 0), 1)
		x, y = x-along*dx, y-along*dy
	}
	return math.Sqrt(x*x + y*y)
}

func (o *op) drawLine(dst *image.RGBA, clip image.Rectangle) {
	dx, dy := o.to.X-o.from.X, o.to.Y-o.from.Y
	// In each row, only the pixels within halfSpan of where the line crosses it can be touched.
	halfSpan := (o.radius + 1) * math.Hypot(dx, dy) / math.Abs(dy)
	for y := clip.Min.Y; y < clip.Max.Y; y++ {
		from, to := clip.Min.X, clip.Max.X
		if math.Abs(dy) >= 1 {
			crossing := o.from.X + (float64(y)+0.5-o.from.Y)*dx/dy
			from, to = max(from, int(crossing-halfSpan)-1), min(to, int(crossing+halfSpan)+1)
		}
		for x := from; x < to; x++ {
			if cover := coverage(o.distance(float64(x)+0.5, float64(y)+0.5) - o.radius); cover > 0 {
				blend(dst.Pix[dst.PixOffset(x, y):], o.color, cover)
			}
		}
	}
}
