package notice

import (
	"math"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

const (
	maxTextBytes = 2000
	maxLines     = 8
)

// Sizes in points.
const (
	maxWidth   = 520
	lineHeight = 17
	// sideMargins is the room for the dot on the left and the close button on the right.
	sideMargins = 66
	// widthStep keeps a card from changing its width with every digit of a percentage.
	widthStep = 40
)

// Column is where cards are stacked: at the top of an area, centred.
func Column(area draw2d.Rect) *widget.Column {
	width := min(area.W-24, maxWidth)
	return &widget.Column{X: area.Centre().X - width/2, Y: area.Y + 12, W: width}
}

// Busy adds a card for work whose progress is unknown, and reports whether the user cancelled it.
func Busy(c *widget.Context, id string, column *widget.Column, text string) (cancelled bool) {
	_, cancelled = card(c, id, column, text, widget.Accent)
	return cancelled
}

// Progress is Busy with a bar for the fraction that is done.
func Progress(c *widget.Context, id string, column *widget.Column, text string, fraction float64) (cancelled bool) {
	box, cancelled := card(c, id, column, text, widget.Accent)
	c.Round(draw2d.Rect{X: box.X + 6, Y: box.Bottom() - 3, W: (box.W - 12) * fraction, H: 2}, 1, widget.Accent)
	return cancelled
}

// Offer adds a card with a warning, and returns the places of two buttons below its text, from left to right.
func Offer(c *widget.Context, id string, column *widget.Column, text string) (buttons [2]draw2d.Rect, dismissed bool) {
	const buttonWidth, buttonHeight, gap = 88, 26, 8
	box, dismissed := cardWithFooter(c, id, column, text, widget.Caution, buttonHeight+gap)
	for i := range buttons {
		buttons[i] = draw2d.Rect{X: box.X + 30 + float64(i)*(buttonWidth+gap), Y: box.Bottom() - buttonHeight - 11, W: buttonWidth, H: buttonHeight}
	}
	return buttons, dismissed
}

func card(c *widget.Context, id string, column *widget.Column, text string, color draw2d.Color) (box draw2d.Rect, dismissed bool) {
	return cardWithFooter(c, id, column, text, color, 0)
}

func cardWithFooter(
	c *widget.Context, id string, column *widget.Column, text string, color draw2d.Color, footerHeight float64,
) (box draw2d.Rect, dismissed bool) {
	text = strings.ToValidUTF8(text[:min(len(text), maxTextBytes)], "?")
	lines := c.Wrap(widget.Body, text, column.W-sideMargins)
	if len(lines) > maxLines {
		lines = append(lines[:maxLines-1], "…")
	}
	box = column.Take(19 + lineHeight*float64(len(lines)) + footerHeight)
	if len(lines) == 1 {
		needed := math.Ceil(c.TextWidth(widget.Body, lines[0])/widthStep)*widthStep + sideMargins
		box = box.Inset(max(box.W-needed, 0)/2, 0)
	}
	c.Surface(id, box)
	c.Card(box)
	c.Dot(draw2d.Point{X: box.X + 16, Y: box.Y + 18}, 4, color)
	for i, line := range lines {
		row := draw2d.Rect{X: box.X + 30, Y: box.Y + 9.5 + lineHeight*float64(i), H: lineHeight}
		c.Text(row, draw2d.Left, widget.Body, line)
	}
	closeButton := draw2d.Rect{X: box.Right() - 30, Y: box.Y + 6, W: 24, H: 24}
	return box, c.IconButton(id+"/close", closeButton, widget.IconCross, false)
}
