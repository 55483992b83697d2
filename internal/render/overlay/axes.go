package overlay

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
)

// axes shows which way the picture faces: by the patient's sides where they are known, else by the stored axes.
func (p Picture) axes() {
	orientation := defaults.Orient(p.info)
	if p.scene.Mode == scene.Slice && orientation.Anatomical {
		p.sides(orientation)
		return
	}
	const length, ball = 24, 7.5
	centre := draw2d.Point{X: p.area.X + margin + length + ball, Y: p.area.Bottom() - margin - length - ball}
	direction := func(axis int) r3.Vec {
		along := scene.Shape{1, 1, 1}.Physical(navigate.Along(axis, 1))
		if orientation.Anatomical && !strings.Contains("LAS", orientation.Letter(along)) {
			return r3.Scale(-1, along) // point to left, anterior and superior, which face the first camera
		}
		return along
	}
	farFirst := []int{0, 1, 2}
	slices.SortFunc(farFirst, func(a, b int) int {
		return cmp.Compare(r3.Dot(direction(b), p.view.Forward), r3.Dot(direction(a), p.view.Forward))
	})
	for _, axis := range farFirst {
		right, down := r3.Dot(direction(axis), p.view.Right), r3.Dot(direction(axis), p.view.Down)
		if p.scene.Mode == scene.Slice && math.Hypot(right, down) < 0.1 {
			continue
		}
		name := "xyz"[axis : axis+1]
		if orientation.Anatomical {
			name = orientation.Letter(direction(axis))
		}
		tip := draw2d.Point{X: centre.X + length*right, Y: centre.Y + length*down}
		p.canvas.Line(centre, tip, 3.8, draw2d.Fade(plate, 0.7))
		p.canvas.Dot(tip, ball+1, draw2d.Fade(plate, 0.7))
		p.canvas.Line(centre, tip, 1.8, AxisColors[axis])
		p.canvas.Dot(tip, ball, AxisColors[axis])
		if !orientation.Anatomical {
			tip.Y -= 1.2 // centres a lower-case letter in its ball
		}
		p.canvas.Text(draw2d.Around(tip, ball), draw2d.Centre, draw2d.Style{Size: 11, Bold: true, Color: draw2d.RGB(0x101216)}, name)
	}
}

// sides puts a letter at each edge of a slice.
func (p Picture) sides(orientation defaults.Orientation) {
	inner, centre := p.area.Inset(margin+4, margin+4), p.area.Centre()
	sides := []struct {
		at        draw2d.Point
		direction r3.Vec
	}{
		{draw2d.Point{X: inner.X, Y: centre.Y}, r3.Scale(-1, p.view.Right)},
		{draw2d.Point{X: inner.Right(), Y: centre.Y}, p.view.Right},
		{draw2d.Point{X: centre.X, Y: inner.Y}, r3.Scale(-1, p.view.Down)},
		{draw2d.Point{X: centre.X, Y: inner.Bottom()}, p.view.Down},
	}
	for _, side := range sides {
		p.tag(side.at, orientation.Letter(side.direction), draw2d.RGB(0xe8c468))
	}
}
