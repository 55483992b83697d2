package ui

import (
	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

const panelMargin = 14 // points

// panel is the sections beside the pictures. It remembers which are unfolded from one document to the next.
type panel struct {
	unfolded map[string]bool // by title
}

func newPanel() panel {
	return panel{unfolded: map[string]bool{viewTitle: true, timeTitle: true, channelsTitle: true, transferTitle: true}}
}

// revealer returns a function that unfolds a section, for a part that has something new to show there.
func (p *panel) revealer(title string) func() {
	return func() { p.unfolded[title] = true }
}

func (p *panel) describeSections(c *widget.Context, area draw2d.Rect, sections []section) {
	below := draw2d.Rect{X: area.X, Y: toolbarHeight, W: area.W, H: area.H - toolbarHeight}
	c.Scroll("panel/sections", below, func(column *widget.Column) {
		column.X += panelMargin
		column.W -= 2 * panelMargin
		for _, s := range sections {
			if s.applies != nil && !s.applies() {
				continue
			}
			c.Fill(draw2d.Rect{X: area.X, Y: column.Y, W: area.W, H: 1}, widget.Border)
			unfolded := p.unfolded[s.title]
			c.Header("section/"+s.title, column.Take(32), s.title, &unfolded)
			p.unfolded[s.title] = unfolded
			column.Y -= widget.Gap
			if unfolded {
				s.content.describe(c, column)
				column.Y += widget.Gap
			}
		}
	})
}

func panelBackground(c *widget.Context, area draw2d.Rect) {
	c.Surface("panel", area)
	c.Fill(area, widget.Ground)
	c.Fill(draw2d.Rect{X: area.X, W: 1, H: area.H}, widget.Border)
}

// showPanelButton lies over the pictures' corner while the panel is hidden.
func showPanelButton(c *widget.Context, l *layout, pictures draw2d.Rect) {
	if l.showPanel || !l.showStatus {
		return
	}
	button := draw2d.Rect{X: pictures.Right() - 38, Y: 10, W: 28, H: 26}
	c.Round(button, 4, draw2d.Fade(widget.Ground, 0.8))
	if c.IconButton("tools/panel", button, widget.IconPanel, false) {
		l.togglePanel()
	}
	c.Tip("Show the panel (P)")
}
