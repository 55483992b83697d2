package render

import (
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Projecting a box costs about as much as a few rays do, so the leap keeps to one box for every so many pixels: blocks
// of cells where it can afford them, else whole bricks, else nothing.
const pixelsPerBox = 4

// setLeaps finds the bricks that the rays can meet on each level.
func (p *Plan) setLeaps(subject Subject) {
	if p.rays.thin {
		return
	}
	layout, r := p.inputs[0].Space.Layout, &p.rays
	corners := cornersOf(subject.Part)
	// Levels take over at distances along a ray, and the picture's corners reach those at the smallest depth.
	obliquity := 1.0
	for _, corner := range corners {
		perDepth := r3.Sub(r.Unproject(corner.X, corner.Y, 1), r.Unproject(corner.X, corner.Y, 0))
		obliquity = max(obliquity, r3.Norm(perDepth))
	}

	var leaps []kernels.LeapParams
	var bricks, near float64
	for number := p.params.Picture.FirstLevel; number <= p.params.Picture.LastLevel && near < r.length; number++ {
		level, end := subject.Levels[number], min(float64(p.params.Levels[number].End), r.length)
		from := 0.99 * near / obliquity
		low, high := r.frustumBounds(corners, from, end, level)
		var first, count volume.Vec
		for axis, core := range layout.Shape.Core() {
			brickAt := func(position float64) int {
				return int(min(max(position/float64(core), 0), float64(layout.Levels[number].Bricks[axis]-1)))
			}
			first[axis] = brickAt(low[axis] - 1)
			count[axis] = brickAt(high[axis]+1) - first[axis] + 1
		}
		bricks += float64(count[0]) * float64(count[1]) * float64(count[2])
		leaps = append(leaps, kernels.LeapParams{
			First: brick.Ijk(first), Count: brick.Ijk(count), Level: number, Near: float32(from), Far: float32(1.01 * end),
			Right: vector(1/r.perPixel[0], r.Right), Down: vector(1/r.perPixel[1], r.Down),
			PixelAtStart: float32(r.PixelSize(r.near)), PixelPerDepth: float32(r.PixelPerDepth),
		})
		near = end
	}

	affordable := float64(p.Width*p.Height) / pixelsPerBox
	if bricks > affordable/4 {
		return
	}
	p.leaps, p.leapClusters = leaps, 1
	if bricks*kernels.BrickCells/8 <= affordable {
		for i := range leaps {
			leaps[i].InBlocks = 1
		}
		// A cluster is 4 cells along each axis, as far as a flat brick has them.
		cellBits := layout.Shape.Bits.Sub(layout.Shape.CellBits)
		clusterBits := cellBits.Sub(volume.Vec{2, 2, 2}).Max(volume.Vec{})
		p.leapClusters = int32(brick.Sizes(clusterBits).Count())
	}
}

func cornersOf(part image.Rectangle) []r2.Vec {
	left, right := float64(part.Min.X), float64(part.Max.X)
	top, bottom := float64(part.Min.Y), float64(part.Max.Y)
	return []r2.Vec{{X: left, Y: top}, {X: right, Y: top}, {X: left, Y: bottom}, {X: right, Y: bottom}}
}

// frustumBounds is the box, in a level's voxels, around what some corners of the picture see between two depths.
func (r *rays) frustumBounds(corners []r2.Vec, near, far float64, level volume.Level) (low, high [3]float64) {
	for axis := range 3 {
		low[axis], high[axis] = math.Inf(1), math.Inf(-1)
	}
	for _, corner := range corners {
		for _, depth := range []float64{near, far} {
			point := r.shape.Voxel(r.Unproject(corner.X, corner.Y, r.near+depth))
			for axis := range 3 {
				position := inLevel(point, level, axis)
				low[axis], high[axis] = min(low[axis], position), max(high[axis], position)
			}
		}
	}
	return low, high
}
