package overlay

import (
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
)

// scaleBar draws a round length. It is true at the target's depth, in a perspective picture.
func (p Picture) scaleBar() {
	_, _, depth := p.view.Project(p.shape.Physical(p.scene.Camera.Target))
	unit := unitOf(p.info).Along(p.view.Right)
	perPoint := p.view.PixelSize(depth) * p.canvas.Scale
	length := unit.round(min(p.area.W/4, 150) * perPoint)
	text, width := unit.Format(length), length/perPoint
	back := draw2d.Rect{W: max(width, p.canvas.TextWidth(label, text)) + 16, H: 33}
	back.X = p.area.Right() - margin + 4 - back.W
	back.Y = p.area.Bottom() - margin + 4 - back.H
	p.canvas.Round(back, 4, plate)
	p.canvas.Text(draw2d.Rect{X: back.X, Y: back.Y + 3, W: back.W, H: 18}, draw2d.Centre, label, text)
	p.canvas.Fill(draw2d.Rect{X: back.Centre().X - width/2, Y: back.Bottom() - 10, W: width, H: 3}, ink)
}

func (p Picture) ruler(ends [2]scene.Point) {
	color := draw2d.RGB(0xffd24d)
	for _, end := range ends {
		// A line that leaves the slice is drawn faintly and without its length.
		_, _, depth := p.view.Project(p.shape.Physical(end))
		if plane := p.scene.Plane; p.scene.Mode == scene.Slice && math.Abs(depth) > max(p.shape[plane.Axis], plane.Thickness)/2 {
			p.line(ends[0], ends[1], 1, draw2d.Fade(color, 0.4))
			return
		}
	}
	p.line(ends[0], ends[1], 3.5, plate)
	p.line(ends[0], ends[1], 1.5, color)
	from, fromVisible := p.Locate(ends[0])
	to, toVisible := p.Locate(ends[1])
	if !fromVisible || !toVisible {
		return
	}
	for _, end := range []draw2d.Point{from, to} {
		p.canvas.Dot(end, 4.5, plate)
		p.canvas.Dot(end, 3, color)
	}
	if ends[0] != ends[1] {
		p.tag(draw2d.Point{X: (from.X + to.X) / 2, Y: (from.Y+to.Y)/2 - 18}, Distance(p.info, ends[0], ends[1]), color)
	}
}
