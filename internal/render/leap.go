package render

import (
	"math"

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
	layout, r := p.layers[0].Space.Layout, &p.rays
	corners := [4][2]float64{}
	for i := range corners {
		corners[i] = [2]float64{float64([2]int{subject.Part.Min.X, subject.Part.Max.X}[i&1]), float64([2]int{subject.Part.Min.Y, subject.Part.Max.Y}[i>>1])}
	}
	// Levels take over at distances along a ray, and the picture's corners reach those at the least depth.
	slant := 1.0
	for _, corner := range corners {
		slant = max(slant, r3.Norm(r3.Sub(r.Unproject(corner[0], corner[1], 1), r.Unproject(corner[0], corner[1], 0))))
	}

	var leaps []kernels.LeapParams
	var bricks, near float64
	for number := p.params.Picture.FirstLevel; number <= p.params.Picture.LastLevel && near < r.length; number++ {
		level, end := subject.Levels[number], min(float64(p.params.Levels[number].End), r.length)
		from := 0.99 * near / slant
		low, high := [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}, [3]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1)}
		for i := range 8 {
			point := r.shape.Voxel(r.Unproject(corners[i&3][0], corners[i&3][1], r.near+[2]float64{from, end}[i>>2]))
			for axis := range 3 {
				low[axis], high[axis] = min(low[axis], inLevel(point, level, axis)), max(high[axis], inLevel(point, level, axis))
			}
		}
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
		p.leapClusters = int32(brick.Sizes(layout.Shape.Bits.Sub(layout.Shape.CellBits).Sub(volume.Vec{2, 2, 2}).Max(volume.Vec{})).Count())
	}
}
