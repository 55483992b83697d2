package ui

import (
	"image"

	"voxview/internal/render/draw2d"
	"voxview/internal/session/workspace"
)

// Sizes in points.
const (
	panelWidth   = 300
	statusHeight = 26
)

// minPictureEdge is in pixels.
const minPictureEdge = 16

// layout is the window's size, and which of the parts around the pictures the user wants to see.
type layout struct {
	size  image.Point // in pixels
	scale float64     // pixels per point

	showPanel      bool
	showStatistics bool
	showOverview   bool
	// showStatus covers the status line, the filter's caption and the button that brings the panel back. It is off
	// only in a window that started plain, until the panel is first asked for.
	showStatus bool
}

// windowAreas divides the window, in points. A part that is hidden has no size.
type windowAreas struct{ pictures, status, panel draw2d.Rect }

func newLayout(plain bool) layout {
	return layout{showPanel: !plain, showStatus: !plain, showOverview: !plain}
}

func (l *layout) togglePanel() {
	l.showPanel = !l.showPanel
	l.showStatus = true
}

func (l *layout) toggleStatistics() { l.showStatistics = !l.showStatistics }

// areas leaves out the panel and the status line of a window that is too small for them.
func (l *layout) areas() windowAreas {
	a := windowAreas{pictures: draw2d.FromPixels(image.Rectangle{Max: l.size}, l.scale)}
	if l.showPanel && a.pictures.W > panelWidth+100 {
		a.pictures, a.panel = a.pictures.CutRight(panelWidth)
	}
	if l.showStatus && a.pictures.H > 4*statusHeight {
		a.pictures.H -= statusHeight
		a.status = draw2d.Rect{Y: a.pictures.H, W: a.pictures.W, H: statusHeight}
	}
	return a
}

// pictureSize is that of all panes together, in pixels.
func (l *layout) pictureSize() image.Point {
	size := l.areas().pictures.Pixels(l.scale).Size()
	return image.Pt(clamp(size.X, minPictureEdge, workspace.MaxEdge), clamp(size.Y, minPictureEdge, workspace.MaxEdge))
}

func clamp[T int | float64](value, low, high T) T { return min(max(value, low), high) }
