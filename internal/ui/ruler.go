package ui

import (
	"voxview/internal/scene"
	"voxview/internal/ui/widget"
)

// ruler is the tool that measures a distance. Its ends are kept in the view's overlay, and so in saved views.
type ruler struct {
	view   *view
	picker *picker

	// active gives the ruler the left button, even while the brush is out.
	active bool
}

func (r *ruler) toggle() {
	r.active = !r.active
	if !r.active {
		r.view.Overlay.Ruler = nil
	}
}

// drag draws a new ruler, or moves one of its ends. The end that moves is always the second.
func (r *ruler) drag(at spot, response widget.Response) {
	options := &r.view.Overlay
	switch {
	case response.Pressed && !r.grabEnd(at):
		options.Ruler = nil
		r.picker.locate(at, func(point scene.Point) { options.Ruler = &[2]scene.Point{point, point} })
	case response.Moved():
		r.picker.locateLatest(at, func(point scene.Point) {
			if options.Ruler != nil {
				options.Ruler = &[2]scene.Point{options.Ruler[0], point}
			}
		})
	}
}

// grabEnd makes the end at a spot the second one, and reports whether there is such an end.
func (r *ruler) grabEnd(at spot) bool {
	const reach = 8 // points
	ends := r.view.Overlay.Ruler
	if ends == nil {
		return false
	}
	for i, end := range ends {
		if pixels, _ := at.distanceTo(end, r.view.space().Shape); pixels < reach*r.view.Scale {
			r.view.Overlay.Ruler = &[2]scene.Point{ends[1-i], end}
			return true
		}
	}
	return false
}
