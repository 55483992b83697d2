// Package dialog has the window's modal dialogs: the frame that they share, and the one that picks a file.
package dialog

import (
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

// Host shows at most one dialog. Its zero value shows none. It belongs to the window's thread.
type Host struct {
	describe func(*widget.Context) // nil while no dialog is open
}

// Show replaces the open dialog, if any. Describe is called in every pass, and begins with Frame or Question.
func (h *Host) Show(describe func(*widget.Context)) { h.describe = describe }

// Close closes the open dialog, if any.
func (h *Host) Close() { h.describe = nil }

// IsOpen reports whether a dialog is open.
func (h *Host) IsOpen() bool { return h.describe != nil }

// Describe adds the open dialog, if any, to a pass.
func (h *Host) Describe(c *widget.Context) {
	if h.describe != nil {
		h.describe(c)
	}
}

// Frame dims the window behind a titled card, and returns the card's inside.
func (h *Host) Frame(c *widget.Context, title string, width, height float64) draw2d.Rect {
	outside := c.Surface("dialog/outside", c.Bounds)
	c.Fill(c.Bounds, draw2d.Fade(draw2d.RGB(0), 0.5))
	box := c.Bounds.Inset(max((c.Bounds.W-width)/2, 8), max((c.Bounds.H-height)/2, 8))
	c.Surface("dialog", box)
	c.Card(box)
	heading, closeButton := draw2d.Rect{X: box.X + 20, Y: box.Y + 14, W: box.W - 34, H: 26}.CutRight(26)
	c.Label(heading, draw2d.Left, widget.Title, title)
	if c.IconButton("dialog/close", closeButton, widget.IconCross, false) || outside.Clicked {
		h.Close()
	}
	return draw2d.Rect{X: box.X + 20, Y: box.Y + 54, W: box.W - 40, H: box.H - 72}
}

// Question frames a short text, and returns the places of three buttons below it, from left to right.
func (h *Host) Question(c *widget.Context, title, text string) (buttons [3]draw2d.Rect) {
	body := h.Frame(c, title, 440, 176)
	c.Paragraph(&widget.Column{X: body.X, Y: body.Y, W: body.W}, widget.Body.In(widget.Dim), text)
	row := draw2d.Rect{X: body.X, Y: body.Bottom() - 28, W: body.W, H: 28}
	for i := range buttons {
		buttons[i] = row.Column(i, len(buttons), 8)
	}
	return buttons
}
