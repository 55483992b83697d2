package ui

import (
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

// dialogBox dims the window behind a titled card, and returns the card's inside.
func (a *app) dialogBox(title string, width, height float64) draw2d.Rect {
	c := &a.ui
	outside := c.Surface("dialog/outside", c.Bounds)
	c.Fill(c.Bounds, draw2d.Fade(draw2d.RGB(0), 0.5))
	box := c.Bounds.Inset(max((c.Bounds.W-width)/2, 8), max((c.Bounds.H-height)/2, 8))
	c.Surface("dialog", box)
	c.Card(box)
	heading, cross := draw2d.Rect{X: box.X + 20, Y: box.Y + 14, W: box.W - 34, H: 26}.CutRight(26)
	c.Label(heading, draw2d.Left, widget.Title, title)
	if c.IconButton("dialog/close", cross, widget.IconCross, false) || outside.Clicked {
		a.dialog = nil
	}
	return draw2d.Rect{X: box.X + 20, Y: box.Y + 54, W: box.W - 40, H: box.H - 72}
}
