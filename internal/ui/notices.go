package ui

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/widget"
)

const (
	noticeTime  = 5 * time.Second
	mostNotices = 3
	noticeLines = 8
)

// notice is a message over the panes.
type notice struct {
	text  string
	color draw2d.Color
	until time.Time // zero if it stays until it is dismissed
}

func (a *app) notify(n notice) {
	outdated := func(old notice) bool { return old.text == n.text || !old.until.IsZero() }
	a.notices = append(slices.DeleteFunc(a.notices, outdated), n)
	a.notices = a.notices[max(0, len(a.notices)-mostNotices):]
}

func (a *app) complain(err error) { a.notify(notice{text: err.Error(), color: widget.Alarm}) }

func (a *app) inform(format string, args ...any) {
	a.notify(notice{text: fmt.Sprintf(format, args...), color: widget.Accent, until: time.Now().Add(noticeTime)})
}

// drawNotices stacks the messages, and what is under way, at the top of an area.
func (a *app) drawNotices(area draw2d.Rect) {
	c := &a.ui
	width := min(area.W-24, 520)
	column := widget.Column{X: area.Centre().X - width/2, Y: area.Y + 12, W: width}
	if o := a.opening; o != nil {
		if _, dismissed := a.drawNotice("opening", &column, "Opening "+filepath.Base(o.dataset.String())+"…", widget.Accent); dismissed {
			a.cancelOpening()
		}
	}
	if job := a.export.job; job != nil {
		text := "Drawing " + filepath.Base(job.name) + "…"
		if job.frames > 1 {
			text += fmt.Sprintf("  frame %d of %d", job.frame+1, job.frames)
		}
		box, dismissed := a.drawNotice("export", &column, text, widget.Accent)
		c.Round(draw2d.Rect{X: box.X + 6, Y: box.Bottom() - 3, W: (box.W - 12) * float64(job.frame) / float64(job.frames), H: 2}, 1, widget.Accent)
		if dismissed {
			job.cancel()
			a.export.job = nil
		}
	}
	a.drawJob(&column)
	a.notices = slices.DeleteFunc(a.notices, func(n notice) bool {
		if !n.until.IsZero() {
			if c.Now.After(n.until) {
				return true
			}
			c.WakeAt(n.until)
		}
		_, dismissed := a.drawNotice("notice/"+n.text, &column, n.text, n.color)
		return dismissed
	})
}

func (a *app) drawNotice(id string, column *widget.Column, text string, color draw2d.Color) (box draw2d.Rect, dismissed bool) {
	c := &a.ui
	lines := c.Wrap(widget.Body, strings.ToValidUTF8(text[:min(len(text), 2000)], "?"), column.W-66)
	if len(lines) > noticeLines {
		lines = append(lines[:noticeLines-1], "…")
	}
	box = column.Take(19 + 17*float64(len(lines)))
	if len(lines) == 1 {
		box = box.Inset(max(box.W-math.Ceil(c.TextWidth(widget.Body, lines[0])/40)*40-66, 0)/2, 0)
	}
	c.Surface(id, box)
	c.Card(box)
	c.Dot(draw2d.Point{X: box.X + 16, Y: box.Y + 18}, 4, color)
	for i, line := range lines {
		c.Text(draw2d.Rect{X: box.X + 30, Y: box.Y + 9.5 + 17*float64(i), H: 17}, draw2d.Left, widget.Body, line)
	}
	return box, c.IconButton(id+"/close", draw2d.Rect{X: box.Right() - 30, Y: box.Y + 6, W: 24, H: 24}, widget.IconCross, false)
}
