package ui

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/ui/widget"
)

type cutSection struct{ view *view }

func (cut cutSection) describe(c *widget.Context, column *widget.Column) {
	cut.describeCrop(c, column)
	cut.describeClip(c, column)
}

func (cut cutSection) describeCrop(c *widget.Context, column *widget.Column) {
	s, space := &cut.view.Scene, cut.view.space()
	box := space.Bounds()
	if s.Crop != nil {
		box = *s.Crop
	}
	for axis, size := range space.Size {
		name := axisName(axis)
		// The box runs along the faces of voxels, half a voxel from their centres.
		from, to := math.Round(box.Min[axis]+0.5), math.Round(box.Max[axis]+0.5)
		label, rest := column.Row().CutLeft(46)
		track, numbers := rest.CutRight(max(60, c.TextWidth(widget.Small, fmt.Sprintf("%d:%d", size, size))+6))
		c.Label(label, draw2d.Left, widget.Body.In(widget.Dim), "Crop "+name)
		if c.Track("crop/"+name, track, widget.Scale{High: float64(size), Whole: true}, &from, &to) && from < to {
			box.Min[axis], box.Max[axis] = from-0.5, to-0.5
			s.Crop = new(box)
			if box == space.Bounds() {
				s.Crop = nil
			}
		}
		c.Tip("The voxels to keep along " + name)
		c.Text(numbers, draw2d.Right, widget.Small, fmt.Sprintf("%.0f:%.0f", from, to))
	}
}

func (cut cutSection) describeClip(c *widget.Context, column *widget.Column) {
	s, space := &cut.view.Scene, cut.view.space()
	row, clipped := column.Row(), s.Clip != nil
	facingCamera := func(through scene.Point) *scene.Clip {
		forward := s.Camera.Projection(space.Shape, 1, 1).Forward
		return &scene.Clip{Point: through, Normal: scene.Shape{1, 1, 1}.Voxel(forward)}
	}
	if c.Check("clip", row.Column(0, 2, 4), "Clip plane", &clipped) {
		s.Clip = nil
		if clipped {
			s.Clip = facingCamera(s.Camera.Target)
		}
	}
	c.Tip("Cut away the near side of the volume")
	if s.Clip == nil {
		return
	}
	if c.Button("clip/face", row.Column(1, 2, 4), "Face the camera") {
		s.Clip = facingCamera(s.Clip.Point)
	}
	c.Tip("Turn the plane to face you as you look now")

	// The depth is in percent of the way through the volume, from its nearest corner to its farthest.
	normal := r3.Unit(scene.Shape{1, 1, 1}.Physical(s.Clip.Normal))
	first, last := math.Inf(1), math.Inf(-1)
	for _, corner := range navigate.Corners(space.Bounds()) {
		along := r3.Dot(space.Shape.Physical(corner), normal)
		first, last = min(first, along), max(last, along)
	}
	point := space.Shape.Physical(s.Clip.Point)
	before := 100 * (r3.Dot(point, normal) - first) / (last - first)
	depth := before
	if c.Slider("clip/depth", column.Row(), "Depth %", "How far the plane cuts into the volume", widget.Scale{High: 100}, &depth) {
		s.Clip.Point = space.Shape.Voxel(r3.Add(point, r3.Scale((depth-before)/100*(last-first), normal)))
	}
}
