package render

import (
	"errors"
	"math"

	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// A level is used once its voxels are at most this many pixels wide. On levels that double, that is one pixel on
// average in 3D; the microscope, where blur shows more and costs less to avoid, stays a little finer.
const (
	widestVoxel      = math.Sqrt2
	widestSliceVoxel = 1.2
)

// maxSamples is how many samples along a ray single precision can count.
const maxSamples = 1 << 23

// setLevels places each level, and says along which stretch of the rays it is used.
func (p *Plan) setLevels(subject Subject, quality Quality) error {
	s, picture, layout := subject.Scene, &p.params.Picture, p.inputs[0].Space.Layout
	last := len(subject.Levels) - 1
	first := max(s.Level, 0)
	for number, level := range subject.Levels {
		params := &p.params.Levels[number]
		*params = p.placeLevel(level, &layout.Levels[number], layout.Shape)
		params.End = math.MaxFloat32
		if number < last && number >= first {
			end := p.levelEnd(subject, quality, subject.Levels[number+1])
			params.End = float32(min(end, math.MaxFloat32))
			if end <= 0 {
				first = number + 1
			}
		}
		if p.kernel == kernels.DrawSlice {
			blend := !s.Nearest && (number == 0 || number == s.Level)
			p.placePlane(params, level, s.Plane, blend)
		}
	}
	picture.FirstLevel, picture.LastLevel = int32(first), int32(last)

	finest := subject.Levels[first]
	if p.kernel == kernels.DrawSlice {
		var axis volume.Vec
		axis[s.Plane.Axis] = 1
		picture.Axis = brick.Ijk(axis)
		return nil
	}
	stepLength := float64(picture.Step) * p.rays.shortestEdge(finest, -1)
	if p.rays.thin {
		picture.Length = float32(stepLength / 2)
	}
	everywhere := float64(p.params.Levels[first].End) >= p.rays.length
	if everywhere && p.rays.length/stepLength > maxSamples {
		return errors.New("its rays would take millions of samples; use a coarser level or a longer step")
	}
	return nil
}

// levelEnd is the distance behind the near plane from which the next level is fine enough.
func (p *Plan) levelEnd(subject Subject, quality Quality, next volume.Level) float64 {
	s := subject.Scene
	if s.Level != scene.AutoLevel && quality.Coarseness == 1 {
		return math.Inf(1)
	}
	needed := p.rays.pixelFor(s, next)
	shortfall := needed/quality.Coarseness - p.rays.PixelSize(p.rays.near)
	if shortfall <= 0 {
		return 0
	}
	return shortfall / p.rays.PixelPerDepth
}

// pixelFor is the size of pixel from which a level is fine enough.
func (r *rays) pixelFor(s *scene.Scene, level volume.Level) float64 {
	if UsesTiles(s) {
		return r.shortestEdge(level, s.Plane.Axis) / widestSliceVoxel
	}
	return r.shortestEdge(level, -1) / widestVoxel
}

// shortestEdge is that of a level's voxel, leaving out one axis, and those along which it has one voxel if it can.
func (r *rays) shortestEdge(level volume.Level, except int) float64 {
	shortest, longest := math.Inf(1), 0.0
	for axis := range 3 {
		edge := level.Scale[axis] * r.shape[axis]
		if axis == except {
			continue
		}
		longest = max(longest, edge)
		if level.Size[axis] > 1 {
			shortest = min(shortest, edge)
		}
	}
	return min(shortest, longest)
}

// inLevel converts a position to a level's voxels, counted from the corner of its first one.
func inLevel(position scene.Point, level volume.Level, axis int) float64 {
	return (position[axis]-level.Offset[axis])/level.Scale[axis] + 0.5
}

func (p *Plan) placeLevel(level volume.Level, layout *vm.LevelLayout, shape brick.Shape) kernels.LevelParams {
	centre, core := p.rays.shape.Voxel(p.rays.centre()), shape.Core()
	var anchor volume.Vec
	var origin, scale [3]float64
	for axis := range 3 {
		position := inLevel(centre, level, axis)
		anchor[axis] = int(min(max(position/float64(core[axis]), 0), float64(layout.Bricks[axis]-1)))
		origin[axis] = position - float64(anchor[axis]*core[axis])
		scale[axis] = 1 / (level.Scale[axis] * p.rays.shape[axis])
	}
	return kernels.LevelParams{
		Anchor: brick.Ijk(anchor), LastBrick: brick.Ijk(layout.Bricks.Sub(volume.Vec{1, 1, 1})),
		PageShape: brick.Ijk(layout.PageBits), Grid: brick.Ijk(layout.Grid(layout.Depth)),
		Origin: xyz(origin), Scale: xyz(scale), Root: int32(layout.Root), Depth: int32(layout.Depth),
	}
}

// placePlane anchors a level at the plane of tiles that the slice lies in, or just after. Coarse levels that the viewer
// chose show their nearest plane, which halves what is loaded.
func (p *Plan) placePlane(params *kernels.LevelParams, level volume.Level, plane scene.Plane, blend bool) {
	axis := plane.Axis
	position := min(max(inLevel(plane.Target, level, axis)-0.5, 0), float64(level.Size[axis]-1))
	index := math.Floor(position + 0.5)
	if blend && math.Abs(position-index) > 1e-4 {
		index = math.Floor(position)
		params.NextPlane = float32(position - index)
	}
	switch axis {
	case 0:
		params.Anchor.X, params.Origin.X = int32(index), 0.5
	case 1:
		params.Anchor.Y, params.Origin.Y = int32(index), 0.5
	default:
		params.Anchor.Z, params.Origin.Z = int32(index), 0.5
	}
}
