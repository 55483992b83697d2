package navigate

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
)

// InSight is a box around the part of another that a camera sees. It is empty if the camera sees none.
func (s Space) InSight(c scene.Camera, box volume.Box) volume.Box {
	// Each round cuts the box into cells, and shrinks it to those that are seen.
	const rounds, cuts = 3, 12
	view := c.Projection(s.Shape, s.Width, s.Height)
	for round := 0; round < rounds && !box.Empty(); round++ {
		var seen volume.Box
		cell := box.Size().CeilDiv(volume.Vec{cuts, cuts, cuts})
		for index := range box.Blocks(cell).Cells() {
			part := volume.Block(index, cell).Intersect(box)
			if !s.sees(view, part) {
				continue
			}
			if seen.Empty() {
				seen = part
			}
			seen = seen.Union(part)
		}
		box = seen
	}
	return box
}

// sees is false if all corners of a box lie behind the eye, or beyond one edge of the picture.
func (s Space) sees(view scene.Projection, box volume.Box) bool {
	var crop scene.Crop
	for axis := range 3 {
		crop.Min[axis], crop.Max[axis] = float64(box.Min[axis])-0.5, float64(box.Max[axis])-0.5
	}
	var beyond [5]int
	corners := Corners(crop)
	for _, corner := range corners {
		offset := r3.Sub(s.Shape.Physical(corner), view.Origin)
		right, down, depth := r3.Dot(offset, view.Right), r3.Dot(offset, view.Down), r3.Dot(offset, view.Forward)
		width, height := float64(s.Width)/2*view.PixelSize(depth), float64(s.Height)/2*view.PixelSize(depth)
		outside := [5]bool{right < -width, right > width, down < -height, down > height, depth < 0}
		for side := range outside {
			if outside[side] {
				beyond[side]++
			}
		}
	}
	return slices.Max(beyond[:]) < len(corners)
}
