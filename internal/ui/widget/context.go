// Package widget is a small set of immediate-mode widgets. The whole interface is described anew in each pass, once
// for each event and once more to draw; a widget is known from pass to pass by its id.
package widget

import (
	"image"
	"time"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/input"
)

const tipDelay = 550 * time.Millisecond

// Context carries one window's widgets from pass to pass.
type Context struct {
	// Canvas is where widgets draw.
	*draw2d.Canvas
	// Event is that of this pass. A widget that takes a key clears it.
	Event   input.Event
	Pointer draw2d.Point
	Bounds  draw2d.Rect
	Now     time.Time
	// Due is when another pass is wanted though nothing happens; zero for never.
	Due time.Time

	back, front layer
	current     *layer
	// regions are those of the last pass, back to front: what is on top is not known until a pass ends.
	regions            []region
	hot, wheeled, held string
	heldButton         input.Button
	moved              draw2d.Point
	rested             time.Time // when the pointer came to the hot widget; zero after a press
	tip                string
	tipFor             draw2d.Rect
	menu               string // the id of the open one
	editor             editor
	scrolls            map[string]*scroll
	grab               grab
}

type layer struct {
	canvas  draw2d.Canvas
	regions []region
}

type region struct {
	id      string
	area    draw2d.Rect
	visible draw2d.Rect
	wheel   bool
}

// Begin starts a pass over a window of some size in pixels.
func (c *Context) Begin(event input.Event, size image.Point, scale float64) {
	c.Event, c.Now, c.Due, c.tip, c.moved = event, time.Now(), time.Time{}, "", draw2d.Point{}
	c.Bounds = draw2d.FromPixels(image.Rectangle{Max: size}, scale)
	for _, l := range []*layer{&c.back, &c.front} {
		l.canvas.Reset(size, scale)
		l.regions = l.regions[:0]
	}
	c.current, c.Canvas = &c.back, &c.back.canvas
	if event.Kind != input.None {
		c.moved, c.Pointer = draw2d.Point{X: event.At.X - c.Pointer.X, Y: event.At.Y - c.Pointer.Y}, event.At
	}
	before := c.hot
	c.hot, c.wheeled = "", ""
	for _, r := range c.regions {
		if r.visible.Contains(c.Pointer) {
			if c.hot = r.id; r.wheel {
				c.wheeled = r.id
			}
		}
	}
	if c.hot != before && event.Kind == input.Move {
		c.rested = c.Now
	} else if c.hot != before || event.Kind > input.Move {
		c.rested = time.Time{}
	}
	if event.Kind == input.Press && c.held == "" {
		c.held, c.heldButton = c.hot, event.Button
	} else if event.Kind == input.Press {
		c.Event.Kind = input.None // a second button during a drag
	}
	c.editor.seen = false
}

// End finishes the pass. Canvas then holds all that it drew.
func (c *Context) End() {
	c.Front(c.drawTip)
	if c.Event.Kind == input.Release && c.Event.Button == c.heldButton {
		c.held = ""
	}
	c.back.canvas.Append(&c.front.canvas)
	c.regions = append(append(c.regions[:0], c.back.regions...), c.front.regions...)
	if _, shown := c.Find(c.menu); !shown {
		c.menu = ""
	}
	if !c.editor.seen {
		c.editor = editor{}
	}
}

// Front describes widgets that lie above all others.
func (c *Context) Front(describe func()) {
	before := c.current
	c.current, c.Canvas = &c.front, &c.front.canvas
	describe()
	c.current, c.Canvas = before, &before.canvas
}

// WakeAt asks for a pass at some time.
func (c *Context) WakeAt(when time.Time) {
	if c.Due.IsZero() || when.Before(c.Due) {
		c.Due = when
	}
}

// Find says where a widget was in the last pass, also if it was scrolled out of sight.
func (c *Context) Find(id string) (draw2d.Rect, bool) {
	for _, r := range c.regions {
		if r.id == id {
			return r.area, true
		}
	}
	return draw2d.Rect{}, false
}

// Dragging reports whether a button is down on any widget.
func (c *Context) Dragging() bool { return c.held != "" }

// TakeKey reports whether this pass is for a key, and keeps that from anything else.
func (c *Context) TakeKey(name string) bool {
	if c.Event.Kind != input.Key || c.Event.Name != name {
		return false
	}
	c.Event.Kind = input.None
	return true
}

// Response is what the pointer does to a widget in this pass.
type Response struct {
	Hovered bool
	// Pressed, Held and Clicked are for Button. Held is set from the press to the release, both included.
	Pressed, Held, Clicked bool
	Double                 bool
	Button                 input.Button
	// Drag is how far the pointer moved while held.
	Drag  draw2d.Point
	Wheel float64
}

// Moved reports whether the pointer was dragged in this pass.
func (r Response) Moved() bool { return r.Drag != draw2d.Point{} }

// Touch makes an area answer the pointer.
func (c *Context) Touch(id string, area draw2d.Rect) Response { return c.touch(id, area, false) }

// Surface is like Touch for an area that also takes the wheel, and so hides all that is behind it.
func (c *Context) Surface(id string, area draw2d.Rect) Response { return c.touch(id, area, true) }

func (c *Context) touch(id string, area draw2d.Rect, wheel bool) Response {
	visible := area.Pixels(c.Scale).Intersect(c.Clip().Pixels(c.Scale))
	c.current.regions = append(c.current.regions, region{id, area, draw2d.FromPixels(visible, c.Scale), wheel})
	r := Response{Held: c.held == id, Button: c.heldButton}
	r.Hovered = c.hot == id && (c.held == "" || r.Held)
	switch kind := c.Event.Kind; {
	case kind == input.Wheel && c.wheeled == id:
		r.Wheel = c.Event.Steps
	case kind == input.Press && r.Held:
		r.Pressed, r.Double = true, c.Event.Double
	case kind == input.Release && r.Held:
		r.Clicked = r.Hovered && c.Event.Button == input.Left && r.Button == input.Left
	case kind == input.Move && r.Held:
		r.Drag = c.moved
	}
	return r
}

// Tip explains the widget that was described last, when the pointer rests on it.
func (c *Context) Tip(text string) {
	regions := c.current.regions
	if last := len(regions) - 1; last >= 0 && regions[last].id == c.hot && c.held == "" {
		c.tip, c.tipFor = text, regions[last].area
	}
}

func (c *Context) drawTip() {
	if c.tip == "" || c.rested.IsZero() {
		return
	}
	if due := c.rested.Add(tipDelay); c.Now.Before(due) {
		c.WakeAt(due)
		return
	}
	lines, width := c.Wrap(Small, c.tip, 250), 0.0
	for _, line := range lines {
		width = max(width, c.TextWidth(Small, line))
	}
	box := c.beside(c.tipFor, width+18, float64(len(lines))*16+10)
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
