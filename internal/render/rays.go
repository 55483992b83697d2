package render

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/kernels"
)

// rays is the picture's geometry in physical space, in double precision. The kernels get it relative to the centre of
// the near plane.
type rays struct {
	scene.Projection
	shape scene.Shape
	// box is what is drawn, near is the depth of the near plane, and depth and length how far behind it and along a ray
	// anything lies.
	box                 r3.Box
	near, depth, length float64
	// x, y is the part's centre in the picture's pixels, and perPixel the picture's pixels in a drawn one.
	x, y     float64
	perPixel [2]float64
	// thin is set for an oblique slice, which takes one sample.
	thin bool
}

func newRays(subject Subject) rays {
	s, part := subject.Scene, subject.Part
	r := rays{Projection: s.Projection(subject.Shape, subject.Width, subject.Height), shape: subject.Shape}
	r.x, r.y = float64(part.Min.X+part.Max.X)/2, float64(part.Min.Y+part.Max.Y)/2
	low, high := extentOf(subject.Levels[0])
	if s.Crop != nil && s.Mode != scene.Slice {
		for axis := range 3 {
			low[axis] = max(low[axis], s.Crop.Min[axis])
			high[axis] = max(min(high[axis], s.Crop.Max[axis]), low[axis])
		}
	}
	r.box = r3.Box{Min: r.shape.Physical(low), Max: r.shape.Physical(high)}
	if s.Mode == scene.Slice {
		r.near, r.length, r.thin = -s.Plane.Thickness/2, s.Plane.Thickness, s.Plane.Thickness == 0
		r.depth = r.length
		return r
	}
	nearest, deepest, furthest := math.Inf(1), 0.0, 0.0
	for _, corner := range r.box.Vertices() {
		depth := r3.Dot(r3.Sub(corner, r.Origin), r.Forward)
		nearest, deepest = min(nearest, depth), max(deepest, depth)
		furthest = max(furthest, r3.Norm(r3.Sub(corner, r.Origin)))
	}
	r.near = max(nearest, 0)
	r.depth, r.length = deepest-r.near, furthest-r.near
	if r.PixelPerDepth == 0 {
		r.length = r.depth
	}
	return r
}

// extentOf is the outer corners of a level's voxels.
func extentOf(level volume.Level) (low, high scene.Point) {
	for axis := range 3 {
		low[axis] = level.Offset[axis] - level.Scale[axis]/2
		high[axis] = low[axis] + float64(level.Size[axis])*level.Scale[axis]
	}
	return low, high
}

// centre is the centre of the near plane. It is the same for every part of a picture, so that parts fit exactly.
func (r *rays) centre() r3.Vec { return r3.Add(r.Origin, r3.Scale(r.near, r.Forward)) }

func (p *Plan) setRays(subject Subject) {
	r, picture, part := &p.rays, &p.params.Picture, subject.Part
	r.perPixel = [2]float64{float64(part.Dx()) / float64(p.Width), float64(part.Dy()) / float64(p.Height)}
	right, down := r3.Scale(r.perPixel[0], r.Right), r3.Scale(r.perPixel[1], r.Down)
	picture.StartRight, picture.StartDown = vector(r.PixelSize(r.near), right), vector(r.PixelSize(r.near), down)
	picture.TurnRight, picture.TurnDown = vector(r.PixelPerDepth, right), vector(r.PixelPerDepth, down)
	picture.Forward = vector(1, r.Forward)
	picture.FirstX = float32((float64(part.Min.X)-float64(subject.Width)/2)/r.perPixel[0] + 0.5)
	picture.FirstY = float32((float64(part.Min.Y)-float64(subject.Height)/2)/r.perPixel[1] + 0.5)
	picture.DitherX, picture.DitherY = int32(part.Min.X), int32(part.Min.Y)
	picture.BoxMin, picture.BoxMax = vector(1, r3.Sub(r.box.Min, r.centre())), vector(1, r3.Sub(r.box.Max, r.centre()))
	picture.Length = float32(r.length)
	p.params.Groups.SlabsPerDepth = float32(kernels.Slabs / max(r.depth, 1e-3))

	s := subject.Scene
	picture.Clip = kernels.Xyz{W: 1}
	if s.Clip != nil && s.Mode != scene.Slice {
		normal := r3.Unit(scene.Shape{1, 1, 1}.Physical(s.Clip.Normal))
		picture.Clip = vector(1, normal)
		picture.Clip.W = float32(r3.Dot(normal, r3.Sub(r.centre(), r.shape.Physical(s.Clip.Point))))
	}
	if s.ScaleFree {
		picture.PathAtStart, picture.PathPerLength = float32(r.PixelSize(r.near)), float32(r.PixelPerDepth)
	}

	toEye := r3.Scale(-1, r.Forward)
	key := r3.Unit(r3.Add(r3.Scale(0.62, toEye), r3.Add(r3.Scale(-0.48, r.Right), r3.Scale(-0.62, r.Down))))
	picture.KeyLight, picture.Highlight = vector(1, key), vector(1, r3.Unit(r3.Add(key, toEye)))
}

// pointAt is the place at a distance along the ray through the part's centre.
func (r *rays) pointAt(distance float64) scene.Point {
	start := r.Unproject(r.x, r.y, r.near)
	direction := r3.Unit(r3.Sub(r.Unproject(r.x, r.y, r.near+1), start))
	return r.shape.Voxel(r3.Add(start, r3.Scale(distance, direction)))
}

func vector(scale float64, v r3.Vec) kernels.Xyz {
	return xyz([3]float64{scale * v.X, scale * v.Y, scale * v.Z})
}
