package widget

import (
	"voxview/internal/render/draw2d"
)

// Tip explains the widget that was described last, when the pointer rests on it.
func (c *Context) Tip(text string) {
	regions := c.current.regions
	if last := len(regions) - 1; last >= 0 && regions[last].id == c.hovered && c.held == "" {
		c.tip, c.tipArea = text, regions[last].area
	}
}

func (c *Context) drawTip() {
	if c.tip == "" || c.hoverStart.IsZero() {
		return
	}
	if due := c.hoverStart.Add(tipDelay); c.Now.Before(due) {
		c.WakeAt(due)
		return
	}
	lines, width := c.Wrap(Small, c.tip, 250), 0.0
	for _, line := range lines {
		width = max(width, c.TextWidth(Small, line))
	}
	box := c.beside(c.tipArea, width+18, float64(len(lines))*16+10)
	c.Card(box)
	for i, line := range lines {
		c.Text(draw2d.Rect{X: box.X + 9, Y: box.Y + 5 + 16*float64(i), H: 16}, draw2d.Left, Small.In(Ink), line)
	}
}

// beside places a box under an area, or above it where there is more room, and inside the window.
func (c *Context) beside(area draw2d.Rect, width, height float64) draw2d.Rect {
	box := draw2d.Rect{X: max(4, min(area.X, c.Bounds.W-width-6)), Y: area.Bottom() + 4, W: width, H: min(height, c.Bounds.H-8)}
	if box.Bottom() > c.Bounds.H-4 {
		box.Y = max(4, area.Y-4-box.H)
	}
	return box
}
