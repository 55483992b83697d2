package widget

import "voxview/internal/render/draw2d"

func (r Response) shade(resting draw2d.Color) draw2d.Color {
	if r.Hovered {
		return Lit
	}
	return resting
}

// Button reports whether it was clicked.
func (c *Context) Button(id string, area draw2d.Rect, text string) bool {
	return c.Toggle(id, area, text, false)
}

// Toggle is a button that shows whether it is on.
func (c *Context) Toggle(id string, area draw2d.Rect, text string, on bool) bool {
	r := c.Touch(id, area)
	ground := r.shade(Raised)
	if on {
		ground = Chosen
	}
	c.Round(area, radius, ground)
	c.Label(area.Inset(2, 0), draw2d.Centre, Body, text)
	return r.Clicked
}

// Disabled looks like a button that cannot be used now. A Tip may say why.
func (c *Context) Disabled(id string, area draw2d.Rect, text string) {
	c.Touch(id, area)
	c.Round(area, radius, draw2d.Fade(Raised, 0.5))
	c.Label(area, draw2d.Centre, Body.In(Faint), text)
}

// IconButton is a toggle with a picture and no ground of its own.
func (c *Context) IconButton(id string, area draw2d.Rect, icon Icon, on bool) bool {
	r, color := c.Touch(id, area), Dim
	if on {
		c.Round(area, radius, Chosen)
	} else if r.Hovered {
		c.Round(area, radius, Lit)
	}
	if on || r.Hovered {
		color = Ink
	}
	c.Icon(icon, area.Centre(), color)
	return r.Clicked
}

// Check flips a value when it is clicked, and reports that.
func (c *Context) Check(id string, area draw2d.Rect, text string, value *bool) bool {
	r := c.Touch(id, area)
	if r.Clicked {
		*value = !*value
	}
	left, rest := area.CutLeft(22)
	box := draw2d.Around(draw2d.Point{X: left.X + 7.5, Y: left.Centre().Y}, 7.5)
	if *value {
		c.Round(box, 3, Chosen)
		c.Icon(IconTick, box.Centre(), Ink)
	} else {
		c.Round(box, 3, Lit)
		c.Round(box.Inset(1, 1), 2, r.shade(Sunken))
	}
	c.Label(rest, draw2d.Left, Body, text)
	return r.Clicked
}

// Item is a line of a list.
func (c *Context) Item(id string, area draw2d.Rect, chosen bool) Response {
	r := c.Touch(id, area)
	if chosen {
		c.Round(area, radius, Chosen)
	} else if r.Hovered {
		c.Round(area, radius, Raised)
	}
	return r
}

// Header is a section's title, which opens and shuts it.
func (c *Context) Header(id string, area draw2d.Rect, title string, open *bool) {
	r, icon, color := c.Touch(id, area), IconShut, Faint
	if r.Clicked {
		*open = !*open
	}
	if *open {
		icon = IconOpen
	}
	if r.Hovered {
		color = Ink
	}
	c.Text(area, draw2d.Left, Heading, title)
	c.Icon(icon, draw2d.Point{X: area.Right() - 8, Y: area.Centre().Y}, color)
}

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
	c.Icon(IconOpen, draw2d.Point{X: arrow.X + 4, Y: arrow.Centre().Y}, Dim)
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
				if column.Y -= Gap; c.Item(id+"/"+name, row, name == shown).Clicked {
					picked, c.menu = i, ""
				}
				entry(row, name)
			}
		})
	})
	return picked
}
