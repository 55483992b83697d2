package ui

import (
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/ui/widget"
)

func (d *document) toggleRuler() {
	if d.measuring = !d.measuring; !d.measuring {
		d.view.Overlay.Ruler = nil
	}
}

// measure drags out the ruler, or moves one of its ends.
func (d *document) measure(at spot, r widget.Response) {
	options := &d.view.Overlay
	if r.Pressed {
		view := at.pane.Scene.Projection(d.Info().VoxelShape(), at.pane.Area.Dx(), at.pane.Area.Dy())
		for i := 0; options.Ruler != nil && i < 2; i++ {
			ends := *options.Ruler
			if x, y, _ := view.Project(d.space().Shape.Physical(ends[i])); math.Hypot(x-at.x, y-at.y) < 8*d.view.Scale {
				options.Ruler = &[2]scene.Point{ends[1-i], ends[i]}
				return
			}
		}
		options.Ruler = nil
		d.locate(at, func(point scene.Point) { options.Ruler = &[2]scene.Point{point, point} })
	} else if r.Drag != (draw2d.Point{}) {
		d.locateLatest(at, func(point scene.Point) {
			if options.Ruler != nil {
				options.Ruler = &[2]scene.Point{options.Ruler[0], point}
			}
		})
	}
}
