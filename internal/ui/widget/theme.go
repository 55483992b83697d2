package widget

import "voxview/internal/paint"

// The colours.
var (
	Ground  = paint.RGB(0x181a1f)
	Sunken  = paint.RGB(0x101115)
	Raised  = paint.RGB(0x272a32)
	Lit     = paint.RGB(0x353945)
	Border  = paint.RGB(0x2b2e36)
	Ink     = paint.RGB(0xdfe2e8)
	Dim     = paint.RGB(0x9299a6)
	Faint   = paint.RGB(0x5a606c)
	Accent  = paint.RGB(0x62a3f5)
	Chosen  = paint.RGB(0x2d4f7f)
	Alarm   = paint.RGB(0xf0716b)
	Caution = paint.RGB(0xe8c468)
)

// The styles of text.
var (
	Body    = paint.Style{Size: 12.5, Color: Ink}
	Small   = paint.Style{Size: 11.5, Color: Dim}
	Heading = paint.Style{Size: 12.5, Bold: true, Color: Ink}
	Title   = paint.Style{Size: 15, Bold: true, Color: Ink}
)

// Sizes in points.
const (
	RowHeight  = 24
	Gap        = 6
	radius     = 4
	labelWidth = 72
	fieldWidth = 58
)

// Column hands out rows from top to bottom.
type Column struct{ X, Y, W float64 }

// Row takes the next row of the usual height.
func (c *Column) Row() paint.Rect { return c.Take(RowHeight) }

// Take takes the next row, and leaves a gap after it.
func (c *Column) Take(height float64) paint.Rect {
	row := paint.Rect{X: c.X, Y: c.Y, W: c.W, H: height}
	c.Y += height + Gap
	return row
}

// Card paints the ground of something that floats.
func (c *Context) Card(area paint.Rect) {
	c.Round(area, radius+2, Lit)
	c.Round(area.Inset(1, 1), radius+1, Ground)
}

// Label writes text that is shortened to fit.
func (c *Context) Label(area paint.Rect, align float64, style paint.Style, text string) {
	c.Text(area, align, style, c.Shorten(style, text, area.W))
}

// Labelled writes a name at the left of a row, and returns the rest of it.
func (c *Context) Labelled(row paint.Rect, name string) paint.Rect {
	left, rest := row.CutLeft(labelWidth)
	c.Label(left, paint.Left, Body.In(Dim), name)
	return rest
}

// Paragraph writes text over as many lines as it needs.
func (c *Context) Paragraph(column *Column, style paint.Style, text string) {
	for _, line := range c.Wrap(style, text, column.W) {
		c.Text(column.Take(style.Size+4), paint.Left, style, line)
		column.Y -= Gap
	}
	column.Y += Gap
}
