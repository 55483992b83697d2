package render

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Covers estimates whether the plan's rays would use a brick if nothing hid it: whether it is in the picture, at a
// depth where its level is in use.
func (p *Plan) Covers(level int, index volume.Vec) bool {
	if len(p.inputs) == 0 || level < int(p.params.Picture.FirstLevel) {
		return false
	}
	placed, core, r := &p.params.Levels[level], p.inputs[0].Space.Shape.Core(), &p.rays
	steps := index.Sub(volume.Vec{int(placed.Anchor.X), int(placed.Anchor.Y), int(placed.Anchor.Z)})
	origin, scale := parts(placed.Origin), parts(placed.Scale)
	var offset, half scene.Point
	for axis := range 3 {
		half[axis] = float64(core[axis]) / 2 / scale[axis]
		offset[axis] = (float64(steps[axis]*core[axis])-origin[axis])/scale[axis] + half[axis]
	}
	halfWidth := func(d r3.Vec) float64 {
		return math.Abs(d.X)*half[0] + math.Abs(d.Y)*half[1] + math.Abs(d.Z)*half[2]
	}
	toBrick := scene.Shape{1, 1, 1}.Physical(offset)
	depth, thickness := r3.Dot(toBrick, r.Forward), halfWidth(r.Forward)
	pixel := r.PixelSize(r.near + depth)
	inside := func(direction r3.Vec, pixels int) bool {
		across := r3.Dot(toBrick, direction)
		return math.Abs(across) <= halfWidth(direction)+pixel*float64(pixels)/2
	}
	from, to := 0.0, min(float64(placed.End), r.length)
	if level > int(p.params.Picture.FirstLevel) {
		from = float64(p.params.Levels[level-1].End)
	}
	return inside(r.Right, r.Width) && inside(r.Down, r.Height) && depth+thickness >= from && depth-thickness <= to
}

func parts(v kernels.Xyz) [3]float64 { return [3]float64{float64(v.X), float64(v.Y), float64(v.Z)} }
