package ui

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

// statusInterval is how often the status line may change: faster could not be read, and would cost frames.
const statusInterval = 250 * time.Millisecond

const separator = "   ·   "

// statusSampler holds the viewer's status as it was a moment ago.
type statusSampler struct {
	viewer.Status
	pyramid    voxels.Progress
	host       hostcache.Stats
	frameTimes []float64 // in milliseconds
	taken      time.Time
	reported   map[string]bool // errors that the user has seen
}

// watch samples the status, reports new errors, and asks for the passes that time will make due.
func (a *app) watch() {
	c, d := &a.ui, a.doc
	s := &d.status
	if d.player.playing && c.Now.Before(d.player.due) {
		c.WakeAt(d.player.due)
	} else if d.player.playing && d.loaded() {
		c.WakeAt(c.Now)
	}
	if due := s.taken.Add(statusInterval); c.Now.Before(due) {
		c.WakeAt(due)
		return
	}
	before := s.Notice
	s.Status, s.pyramid, s.host, s.taken = d.Viewer.Status(), d.Reader.Progress(), d.Cache.Stats(), c.Now
	if s.Notice != before && s.Notice != "" {
		a.notify(notice{text: s.Notice, color: widget.Caution})
	}
	if s.pyramid.Building || s.Loading > 0 {
		c.WakeAt(c.Now.Add(statusInterval))
	}
	for _, err := range []error{s.Err, s.pyramid.Err} {
		if err != nil && !s.reported[err.Error()] {
			if s.reported == nil {
				s.reported = map[string]bool{}
			}
			s.reported[err.Error()] = true
			a.complain(fmt.Errorf("%s: %w", d.Info().Name, err))
		}
	}
}

// statusLine has what is under the pointer on its left, and what the viewer is doing on its right.
func (a *app) statusLine(area draw2d.Rect) {
	c, d := &a.ui, a.doc
	if area.H == 0 {
		return
	}
	c.Surface("status", area)
	c.Fill(area, widget.Ground)
	c.Fill(draw2d.Rect{Y: area.Y, W: area.W, H: 1}, widget.Border)
	if d == nil {
		return
	}
	area = area.Inset(12, 0)
	s := &d.status
	parts := []string{s.Device, fmt.Sprint("level ", s.Level), overlay.Number(s.FrameTime.Seconds()*1000, 2) + " ms"}
	area, right := area.CutRight(c.TextWidth(widget.Small, strings.Join(parts, separator)))
	c.Text(right, draw2d.Right, widget.Small, strings.Join(parts, separator))
	if activity, color := s.activity(); activity != "" {
		area, right = area.CutRight(c.TextWidth(widget.Small, activity) + 24)
		c.Text(right, draw2d.Left, widget.Small.In(color), activity)
	}
	area.W -= 12
	switch p := &d.probe; {
	case p.voxel != nil:
		where := fmt.Sprintf("x %d   y %d   z %d", p.voxel[0], p.voxel[1], p.voxel[2])
		left, rest := area.CutLeft(min(c.TextWidth(widget.Small, where)+18, area.W))
		c.Label(left, draw2d.Left, widget.Small, where)
		c.Label(rest, draw2d.Left, widget.Small.In(widget.Ink), p.values)
	case d.brush.tool != noTool:
		a.hints(area, "Drag to paint", "right drag to pan", "Ctrl+Z to undo", "Esc puts the brush away")
	case d.measuring:
		a.hints(area, "Drag to measure", "right drag to pan", "Esc puts the ruler away")
	case d.inSlice():
		a.hints(area, "Drag to pan", "wheel to zoom", "Ctrl+wheel for slices", "Tab for 3D", "H for help")
	default:
		a.hints(area, "Drag to rotate", "wheel to zoom", "Tab for slices", "H for help")
	}
}

// hints writes as many as fit, and keeps the last for longest.
func (a *app) hints(area draw2d.Rect, hints ...string) {
	for len(hints) > 1 && a.ui.TextWidth(widget.Small, strings.Join(hints, separator)) > area.W {
		hints = slices.Delete(hints, len(hints)-2, len(hints)-1)
	}
	a.ui.Label(area, draw2d.Left, widget.Small, strings.Join(hints, separator))
}

func (s *statusSampler) activity() (text string, color draw2d.Color) {
	switch {
	case s.pyramid.Building:
		return fmt.Sprintf("rough preview; making coarse levels, %.0f%%", 100*s.pyramid.Fraction), widget.Caution
	case s.Loading > 0:
		return fmt.Sprint("loading ", s.Loading), widget.Accent
	case s.Loader.Failed > 0:
		return "the marked data could not be read; trying again", widget.Alarm
	case s.Err != nil:
		return "some data could not be read", widget.Alarm
	case s.pyramid.Provisional:
		return "coarse levels are rough", widget.Caution
	}
	return "", widget.Dim
}
