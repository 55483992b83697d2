package widget

import "voxview/internal/render/draw2d"

// Menu is a button that drops a list of names, and returns the index of one that is picked, or else -1. If sample is
// not nil, it draws a picture beside each.
func (c *Context) Menu(id string, area draw2d.Rect, shown string, names []string, sample func(area draw2d.Rect, name string)) int {
	entry := func(area draw2d.Rect, name string) {
		area = area.Inset(8, 0)
		if sample != nil {
			var left draw2d.Rect
			left, area = area.CutLeft(38)
			sample(draw2d.Rect{X: left.X, Y: left.Centre().Y - 5, W: 30, H: 10}, name)
		}
		c.Label(area, draw2d.Left, Body, name)
	}
	r := c.Touch(id, area)
	c.Round(area, radius, r.shade(Raised))
	text, arrow := area.CutRight(16)
	entry(text, shown)
	c.Icon(IconDown, draw2d.Point{X: arrow.X + 4, Y: arrow.Centre().Y}, Dim)
	if r.Clicked {
		c.menu = id
	}
	picked := -1
	if c.menu != id {
		return picked
	}
	c.Front(func() {
		if c.Surface(id+"/outside", c.Bounds).Pressed || c.TakeKey("escape") {
			c.menu = ""
		}
		box := c.beside(area, max(area.W, 130), float64(len(names))*22+8)
		c.Card(box)
		c.Scroll(id+"/list", box.Inset(4, 4), func(column *Column) {
			for i, name := range names {
				row := column.Take(22)
				column.Y -= Gap
				if c.Item(id+"/"+name, row, name == shown).Clicked {
					picked = i
					c.menu = ""
				}
				entry(row, name)
			}
		})
	})
	return picked
}
