package render

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene"
	"voxview/kernels"
)

// opaqueDepth is the optical depth at which Absorb takes a ray to have ended. The kernels stop at about 4; the rest allows
// for voxels that are coarser than theirs.
const opaqueDepth = 6

// HostRay is a ray of a picture, for estimates on the host. No picture depends on it.
type HostRay struct {
	// A distance along the ray, in the kernels' unit, is at Start + distance × Direction in the scene's voxels.
	Start, Direction scene.Point
	// Between Near and Far the ray is inside the volume, the crop and the clip plane.
	Near, Far float64
}

// HostRays returns a grid of rays that reaches the picture's edges, and leaves out those that miss the volume. Where they
// leave it, they are about spacing voxels of the first level apart. A plan that draws tiles has none.
func (p *Plan) HostRays(spacing float64, maxAcross int) []HostRay {
	if p.kernel == kernels.DrawSlice {
		return nil
	}
	r := &p.rays
	// Up to the first level's end, pixels grow and voxels do not. After it, both grow alike.
	first := &p.params.Levels[p.params.Picture.FirstLevel]
	voxel := 1 / float64(max(first.Scale.X, first.Scale.Y, first.Scale.Z))
	pixelsApart := spacing * voxel / r.PixelSize(r.near+min(r.depth, float64(first.End)))
	width, height := float64(p.Width)*r.perPixel[0], float64(p.Height)*r.perPixel[1]
	across := int(max(1, min(math.Ceil(width/pixelsApart), float64(maxAcross))))
	down := int(max(1, min(math.Ceil(height/pixelsApart), float64(maxAcross))))
	var rays []HostRay
	for row := range down + 1 {
		for column := range across + 1 {
			x := r.x + width*(float64(column)/float64(across)-0.5)
			y := r.y + height*(float64(row)/float64(down)-0.5)
			if ray := p.hostRay(x, y); ray.Near <= ray.Far {
				rays = append(rays, ray)
			}
		}
	}
	return rays
}

func (p *Plan) hostRay(x, y float64) HostRay {
	r := &p.rays
	start := r.Unproject(x, y, r.near)
	direction := r3.Unit(r3.Sub(r.Unproject(x, y, r.near+1), start))
	ray := HostRay{Start: r.shape.Voxel(start), Direction: r.shape.Voxel(direction), Far: r.length}
	// keep cuts the ray to where height + distance × slope is not negative.
	keep := func(height, slope float64) {
		switch {
		case slope > 0:
			ray.Near = max(ray.Near, -height/slope)
		case slope < 0:
			ray.Far = min(ray.Far, -height/slope)
		case height < 0:
			ray.Far = -1
		}
	}
	low, high := r.shape.Voxel(r.box.Min), r.shape.Voxel(r.box.Max)
	for axis := range 3 {
		keep(ray.Start[axis]-low[axis], ray.Direction[axis])
		keep(high[axis]-ray.Start[axis], -ray.Direction[axis])
	}
	clip := p.params.Picture.Clip
	normal := r3.Vec{X: float64(clip.X), Y: float64(clip.Y), Z: float64(clip.Z)}
	keep(r3.Dot(r3.Sub(start, r.centre()), normal)+float64(clip.W), r3.Dot(direction, normal))
	return ray
}

// LevelAt is the level that rays sample at a distance, and the distance at which they stop doing so.
func (p *Plan) LevelAt(distance float64) (level int, end float64) {
	level = int(p.params.Picture.FirstLevel)
	for level < int(p.params.Picture.LastLevel) && distance >= float64(p.params.Levels[level].End) {
		level++
	}
	return level, float64(p.params.Levels[level].End)
}

// Occlusion is what a HostRay has passed through. The zero value is nothing.
type Occlusion struct {
	opticalDepth float64
	// saturated has a bit for each channel whose maximum can rise no further.
	saturated uint
}

// Absorb adds a stretch of a ray at some distance, given each channel's voxel there in the order of Interest. It reports
// whether what lies behind is hidden.
func (p *Plan) Absorb(o *Occlusion, voxels []float32, distance, length float64) (hidden bool) {
	traits, picture := &p.params.Traits, &p.params.Picture
	var opacity float32
	for i, voxel := range voxels {
		channel := &p.params.Channels[i]
		intensity := voxel*channel.Scale + channel.Bias
		if math.IsNaN(float64(intensity)) {
			intensity = 0
		}
		switch {
		case traits.Mode == kernels.ModeMaximum:
			if intensity >= 1 {
				o.saturated |= 1 << i
			}
		case traits.Coverage != 0 && i == len(voxels)-1:
			opacity *= min(max(intensity, 0), 1)
		case traits.Mode == kernels.ModeSurface:
			if intensity > channel.Floor {
				opacity = 1
			}
		default:
			opacity = max(opacity, p.opacityOf(i, min(max(intensity, 0), 1)))
		}
	}
	if opacity > 0 {
		if picture.PathAtStart != 0 || picture.PathPerLength != 0 {
			length /= max(distance*float64(picture.PathPerLength)+float64(picture.PathAtStart), 1)
		}
		o.opticalDepth -= length * math.Log1p(-float64(min(opacity, 1)))
	}
	return o.opticalDepth > opaqueDepth || o.saturated == 1<<len(voxels)-1
}

// opacityOf is that of a unit path, as the kernels' classify has it.
func (p *Plan) opacityOf(channel int, intensity float32) float32 {
	if p.params.Traits.Curves != 0 {
		entry := p.colors[channel*kernels.ColorEntries+int(intensity*(kernels.ColorEntries-1)+0.5)]
		root := float32(entry>>24&255) / 255
		intensity = root * root
	}
	return intensity * p.params.Channels[channel].Opacity
}
