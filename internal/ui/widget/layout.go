package widget

import "voxview/internal/render/draw2d"

// Column hands out rows from top to bottom.
type Column struct{ X, Y, W float64 }

// Row takes the next row of the usual height.
func (c *Column) Row() draw2d.Rect { return c.Take(RowHeight) }

// Take takes the next row, and leaves a gap after it.
func (c *Column) Take(height float64) draw2d.Rect {
	row := draw2d.Rect{X: c.X, Y: c.Y, W: c.W, H: height}
	c.Y += height + Gap
	return row
}

// Card paints the background of something that floats.
func (c *Context) Card(area draw2d.Rect) {
	c.Round(area, radius+2, Lit)
	c.Round(area.Inset(1, 1), radius+1, Ground)
}

// Label writes text that is shortened to fit.
func (c *Context) Label(area draw2d.Rect, align float64, style draw2d.Style, text string) {
	c.Text(area, align, style, c.Shorten(style, text, area.W))
}

// Labelled writes a name at the left of a row, and returns the rest of it.
func (c *Context) Labelled(row draw2d.Rect, name string) draw2d.Rect {
	left, rest := row.CutLeft(labelWidth)
	c.Label(left, draw2d.Left, Body.In(Dim), name)
	return rest
}

// Paragraph writes text over as many lines as it needs.
func (c *Context) Paragraph(column *Column, style draw2d.Style, text string) {
	for _, line := range c.Wrap(style, text, column.W) {
		c.Text(column.Take(style.Size+4), draw2d.Left, style, line)
		column.Y -= Gap
	}
	column.Y += Gap
}
